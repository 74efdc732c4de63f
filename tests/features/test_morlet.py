from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from paineeg.features.morlet import (
    BetaBispectrum,
    ComponentPower,
    morlet,
    pain_index,
    wavelet_coherence,
)

RATE = 128


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def convolved(row, rate, hertz, cycles):
    """A zero-mean Morlet wavelet with MNE's norm, applied in the time domain."""
    width = cycles / (2 * np.pi * hertz)
    half = np.ceil(5 * width * rate) - 1
    times = np.arange(-half, half + 1) / rate
    wave = np.exp(2j * np.pi * hertz * times) - np.exp(-(cycles**2) / 2)
    wave *= np.exp(-(times**2) / (2 * width**2))
    return np.convolve(row, wave * np.sqrt(2) / np.linalg.norm(wave), "same")


def test_transform_equals_direct_convolution():
    data = noise(2, 3, 400)
    expected = [convolved(data[1, 2], RATE, hertz, 7)[::2] for hertz in (10, 25)]
    assert_allclose(morlet(data, RATE, [10, 25], decimate=2)[1, 2], expected, atol=1e-8)


def test_a_short_window_still_has_low_frequencies():
    tone = np.sin(2 * np.pi * 3 * np.arange(RATE) / RATE)
    assert np.abs(morlet(tone, RATE, [1, 3, 9]))[:, RATE // 2].argmax() == 1


@pytest.mark.parametrize("share", [0.6, 0.8, 1])
def test_coherence_is_the_share_of_common_power(share):
    common, *own = noise(3, 120 * RATE)
    data = np.sqrt(share) * common + np.sqrt(1 - share) * np.array(own)
    # An estimate over 20 cycles is biased upwards, the more so the weaker the coupling.
    assert wavelet_coherence(*data, RATE, [10, 20]).mean() == pytest.approx(share, abs=0.08)
    assert pain_index(data, RATE) == pytest.approx(share, abs=0.08)


def test_coherence_finds_a_lagged_coupling_at_its_frequency_and_time():
    times = np.arange(60 * RATE) / RATE
    tones = 3 * np.sin(2 * np.pi * 10 * times + [[0], [1]]) * (times < 30)
    found = wavelet_coherence(*(tones + noise(2, len(times))), RATE, [10, 30])
    early, late = found[:, times < 28].mean(axis=1), found[:, times > 32].mean(axis=1)
    assert early[0] > 0.95
    assert max(early[1], *late) < 0.45
    assert 0 <= found.min() <= found.max() <= 1 + 1e-9


def test_pain_index_is_the_mean_over_pairs_in_any_unit():
    data = noise(4, 30 * RATE) + np.array([[2], [2], [1], [0]]) * noise(30 * RATE, seed=1)
    pairs = [wavelet_coherence(a, b, RATE, range(8, 13)) for a, b in combinations(data, 2)]
    assert pain_index(1e-6 * data, RATE) == pytest.approx(np.mean(pairs), abs=0.01)


def test_pain_index_needs_a_pair():
    with pytest.raises(ValueError, match="two or more channels"):
        pain_index(noise(1, 1000), RATE)


def test_bicoherence_tells_coupled_phases_from_free_ones():
    times = np.arange(40 * 250) / 250
    walks = 0.1 * noise(3, len(times)).cumsum(axis=1)
    a, b, free = 2 * np.pi * np.array([[14], [28], [42]]) * times + walks
    channels = [np.cos(a) + np.cos(b) + np.cos(third) for third in (a + b, free)]
    found = BetaBispectrum(250).transform([channels + noise(2, len(times), seed=1)]).reshape(4, 2)
    assert found[3, 0] > 0.8
    # Free phases at 14 and 28 Hz leave 14 + 14 uncoupled too.
    assert found[3, 1] < 0.3
    assert found[1, 0] > found[1, 1] + 1


def test_bispectrum_follows_its_definition():
    row = noise(500)
    sizes, bicoherences = [], []
    for a, b in [(14, 14), (14, 21), (14, 28), (21, 21), (21, 28), (28, 28)]:
        x, y, z = (convolved(row, 250, hertz, 7)[::4] for hertz in (a, b, a + b))
        sizes.append(abs(np.vdot(z, x * y)) / len(z))
        bicoherences.append(abs(np.vdot(z, x * y)) / np.linalg.norm(x * y) / np.linalg.norm(z))
    expected = [np.log(sizes).mean(), np.log(max(sizes)), np.mean(bicoherences), max(bicoherences)]
    assert_allclose(BetaBispectrum(250).transform([[row]])[0], expected, rtol=1e-6)


def test_components_recover_mixed_rhythms():
    times = np.arange(20 * 250) / 125
    sources = np.sin(2 * np.pi * np.array([[6], [10.3], [39.7]]) * times)
    X = (noise(5, 3) @ sources).reshape(5, 20, 250).swapaxes(0, 1)
    feature = ComponentPower(125).fit(X)
    found = feature.transform(X).reshape(20, 3, 5)
    assert sorted(found.mean(axis=0).argmax(axis=1)) == [1, 2, 4]
    course = convolved(feature.unmixing_[0] @ X[0], 125, 10.5, 4)[::2]
    assert found[0, 0, 2] == pytest.approx(np.log(np.mean(abs(course) ** 2)))

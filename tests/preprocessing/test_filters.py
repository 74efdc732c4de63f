import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from paineeg.config.base import BANDS
from paineeg.config.run import Evaluation
from paineeg.preprocessing.filters import bandpass, resample
from paineeg.preprocessing.spectra import in_decibels, mean_power

RATE = 500
TIME = np.arange(30 * RATE) / RATE
MIDDLE = slice(10 * RATE, 20 * RATE)


def gain(hertz, *band, **options):
    wave = np.sin(2 * np.pi * hertz * TIME)
    return bandpass(wave[None], RATE, *band, **options)[0, MIDDLE].std() / wave[MIDDLE].std()


@pytest.mark.parametrize(("low", "high"), BANDS.values(), ids=BANDS)
def test_a_band_equals_mnes_butterworth(low, high):
    data = np.random.default_rng(0).normal(size=(2, len(TIME)))
    design = {"order": 6, "ftype": "butter", "output": "sos"}
    expected = mne.filter.filter_data(
        data, RATE, low, high, method="iir", iir_params=design, verbose="error"
    )
    found = bandpass(data, RATE, low, high)
    np.testing.assert_allclose(found[:, MIDDLE], expected[:, MIDDLE], atol=1e-4)


@pytest.mark.parametrize(("low", "high"), BANDS.values(), ids=BANDS)
def test_a_band_passes_its_centre_and_halves_its_edges(low, high):
    assert gain((low * high) ** 0.5, low, high) == pytest.approx(1, abs=0.01)
    assert [gain(low, low, high), gain(high, low, high)] == pytest.approx([0.5, 0.5], abs=0.01)
    assert max(gain(low / 2, low, high), gain(2 * high, low, high)) < 1e-3


@pytest.mark.parametrize(("low", "high"), BANDS.values(), ids=BANDS)
def test_a_band_has_no_delay_and_rings_within_the_ring_time(low, high):
    impulse = signal.unit_impulse(len(TIME), "mid")
    energy = bandpass(impulse[None], RATE, low, high)[0] ** 2
    assert energy.argmax() == impulse.argmax()
    beyond = impulse.argmax() + round(Evaluation().ring_time * RATE)
    assert energy[beyond:].sum() < 0.01 * energy.sum()


def test_the_elliptic_filter_keeps_to_its_ripple_and_stop_band():
    options = {"order": 5, "family": "elliptic"}
    assert all(0.97 < gain(hertz, 0.5, 30, **options) < 1.001 for hertz in (1, 10, 29))
    assert gain(50, 0.5, 30, **options) < 2e-4


@pytest.mark.parametrize("mains", [50, 60])
def test_the_notch_takes_the_mains_and_its_harmonic_only(mains):
    assert max(gain(mains, 0.5, 140, mains=mains), gain(2 * mains, 0.5, 140, mains=mains)) < 0.01
    assert gain(mains - 10, 0.5, 140, mains=mains) > 0.98


def test_an_upper_edge_beyond_nyquist_is_dropped():
    assert gain(240, 1, 300) == pytest.approx(1, abs=0.01)


@given(st.integers(1, 400), st.floats(-2e5, 2e5), st.integers(0, 99))
def test_any_length_and_offset_gives_what_each_row_gives_alone(length, offset, seed):
    data = np.random.default_rng(seed).normal(size=(2, 3, length))
    together = bandpass(data + offset, 250, 1, 30)
    np.testing.assert_allclose(together[1, 2], bandpass(data[1, 2:], 250, 1, 30)[0], atol=1e-4)


@pytest.mark.parametrize(("rate", "new"), [(1024, 250), (160, 500), (500, 128), (499.98, 500)])
def test_resampling_keeps_a_wave_in_time(rate, new):
    found = resample(np.sin(20 * np.pi * np.arange(round(20 * rate)) / rate)[None], rate, new)[0]
    expected = np.sin(20 * np.pi * np.arange(len(found)) / new)
    assert len(found) == pytest.approx(20 * new, abs=1)
    np.testing.assert_allclose(found[new:-new], expected[new:-new], atol=0.015)


def test_resampling_does_not_alias():
    assert resample(np.sin(2 * np.pi * 100 * TIME)[None], RATE, 128)[0, 128:-128].std() < 0.01


def test_the_spectrum_equals_welchs_and_ends_at_nyquist():
    data = np.random.default_rng(0).normal(size=(3, 160 * 20))
    hertz, power = signal.welch(data, 160, nperseg=320, noverlap=0)
    found = in_decibels([mean_power([data], 160)], [1])
    assert found["hz"] == hertz[1:].tolist()
    np.testing.assert_allclose(found["db"][:-1], 10 * np.log10(power.mean(0)[1:-1]), atol=0.1)

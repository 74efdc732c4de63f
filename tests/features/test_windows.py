import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import train_test_split

from paineeg.features import windows as module
from paineeg.features.windows import Flatten, LogPower, MeanAmplitude, TimeSeries, Windows

EPOCHS = np.random.default_rng(0).normal(size=(7, 3, 20)).astype("f4")


@given(st.integers(1, 3), st.integers(1, 10), st.lists(st.integers(0, 30), min_size=1, max_size=8))
def test_windows_are_slices_of_the_signal(bands, length, starts):
    signal = np.arange(bands * 2 * 40.0).reshape(bands, 2, 40)
    windows = Windows(signal, np.array(starts), length)
    expected = np.stack([signal[..., start : start + length] for start in starts])
    assert_array_equal(windows, expected[:, 0] if bands == 1 else expected, strict=True)
    assert windows.shape == np.asarray(windows).shape


@pytest.mark.parametrize("epochs", [EPOCHS, np.stack([EPOCHS, -EPOCHS], axis=1)])
def test_an_array_survives_becoming_windows(epochs):
    assert_array_equal(Windows.of(epochs), epochs, strict=True)


def test_a_matrix_is_refused():
    with pytest.raises(ValueError, match="channels, samples"):
        Windows.of(EPOCHS[0])


def test_joined_windows_keep_their_own_signals():
    joined = Windows.join([Windows.of(EPOCHS)[[4, 1]], Windows.of(-EPOCHS)[2:4]])
    assert_array_equal(joined, np.concatenate([EPOCHS[[4, 1]], -EPOCHS[2:4]]))


def test_scikit_learn_splits_windows_without_copying_the_signal():
    windows = Windows.of(EPOCHS)
    train, _, expected, _ = train_test_split(windows, EPOCHS, random_state=0)
    assert train.signal is windows.signal
    assert_array_equal(train, expected)


def test_spread_takes_even_steps_and_repeats_nothing():
    assert_array_equal(Windows.of(EPOCHS).spread(3), EPOCHS[[0, 3, 6]])
    assert_array_equal(Windows.of(EPOCHS).spread(50), EPOCHS)


@pytest.mark.parametrize(
    ("feature", "of_one"),
    [
        (Flatten(), np.ravel),
        (TimeSeries(), np.transpose),
        (MeanAmplitude(4, 9), lambda epoch: [sum(row[4:9]) / 5 for row in epoch]),
        (LogPower(), lambda epoch: np.log(np.diag(np.cov(epoch, bias=True)))),
    ],
)
def test_simple_features_across_batches(feature, of_one, monkeypatch):
    monkeypatch.setattr(module, "_BATCH_VALUES", 2 * EPOCHS[0].size)
    expected = [of_one(epoch) for epoch in EPOCHS.astype(float)]
    assert_allclose(feature.transform(Windows.of(EPOCHS)), expected)

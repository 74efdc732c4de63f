import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from benchmarks.sweeps import mne_ecsp
from paineeg.errors import FitFailed
from paineeg.features.ecsp import ECSP, Covariances


def epochs(n_classes=3, channels=8, seed=0):
    """Each class has its own source powers, and each epoch its own size."""
    rng = np.random.default_rng(seed)
    y = np.arange(12 * n_classes) % n_classes
    gains = rng.uniform(0.5, 2, (n_classes, channels, 1))[y] * rng.uniform(1, 3, (len(y), 1, 1))
    sources = gains * rng.normal(size=(len(y), channels, 100))
    return (np.eye(channels) + 0.2 * rng.normal(size=(channels, channels))) @ sources, y


def test_covariances_equal_numpy():
    X = epochs()[0] + 5
    assert_allclose(Covariances().transform(X), [np.cov(epoch, bias=True) for epoch in X])


@pytest.mark.parametrize("n_classes", [2, 4])
def test_features_equal_those_of_mne_csp(n_classes):
    X, y = epochs(n_classes)
    train = np.arange(8 * n_classes)
    found = ECSP().fit(X[train], y[train]).transform(X).reshape(len(X), -1, 6)
    # MNE alternates between the ends, from the largest eigenvalue.
    expected = mne_ecsp(X, y, train).reshape(len(X), -1, 6)[..., [1, 3, 5, 4, 2, 0]]
    assert_allclose(found, expected, atol=1e-8)


@given(st.integers(0, 999), st.integers(2, 7), st.sampled_from([1e-6, 1]))
def test_rank_deficient_data_gives_the_features_of_its_subspace(seed, rank, unit):
    X, y = epochs(channels=rank, seed=seed)
    basis = np.linalg.qr(np.random.default_rng(seed).normal(size=(10, rank)))[0]
    found = ECSP().fit_transform((unit * basis @ X).astype("f4"), y)
    assert found.shape[1] == 3 * 2 * min(3, rank // 2)
    assert_allclose(found, ECSP().fit_transform(X, y), atol=1e-3)


def test_adjacent_pairs_are_among_all_pairs():
    X, y = epochs(4)
    every = ECSP(2).fit_transform(X, y).reshape(len(X), 6, 4)
    adjacent = ECSP(2, "adjacent", precomputed=True).fit_transform(Covariances().transform(X), y)
    assert_allclose(adjacent, every[:, [0, 3, 5]].reshape(len(X), -1))


def test_unusable_input_is_named():
    X, y = epochs()
    with pytest.raises(FitFailed, match="flat"):
        ECSP().fit(0 * X, y)
    with pytest.raises(ValueError, match="two or more classes"):
        ECSP().fit(X, 0 * y)
    with pytest.raises(ValueError, match="got shape"):
        ECSP().fit(X[:, 0], y)

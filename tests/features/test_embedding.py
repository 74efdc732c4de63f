import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.spatial.distance import cdist, pdist

from paineeg.features.embedding import CappedPCA, FixedMDS

X = np.random.default_rng(0).normal(size=(40, 6)) * [5, 3, 1, 1, 1, 1]


def test_pca_equals_the_training_data_svd():
    mean = X[:30].mean(axis=0)
    axes = np.linalg.svd(X[:30] - mean)[2][:2]
    found = CappedPCA(2).fit(X[:30]).transform(X[30:])
    assert_allclose(abs(found), abs((X[30:] - mean) @ axes.T))


def test_components_are_capped_by_trials_and_by_features():
    for embedding in (CappedPCA(64), FixedMDS(64)):
        assert embedding.fit(X[:4]).transform(X).shape == (40, 3)
        assert embedding.fit(X).transform(X).shape == (40, 6)


@pytest.mark.parametrize("seed", range(10))
def test_mds_keeps_distances_within_a_plane(seed):
    flat = X[:, :2] @ np.random.default_rng(seed).normal(size=(2, 9))
    assert_allclose(pdist(FixedMDS(2).fit(flat[:30]).transform(flat)), pdist(flat), atol=1e-5)


def test_mds_has_less_stress_than_pca():
    mds, pca = (pdist(each.fit_transform(X)) - pdist(X) for each in (FixedMDS(2), CappedPCA(2)))
    assert mds @ mds < 0.8 * pca @ pca


def test_a_new_trial_is_placed_where_its_own_stress_is_least():
    mds = FixedMDS(2).fit(X[:30])

    def stress(point, trial):
        return ((cdist([point], mds.embedding_) - cdist([trial], X[:30])) ** 2).sum()

    for trial, placed in zip(X[30:], mds.transform(X[30:]), strict=True):
        assert_allclose(minimize(stress, placed, args=(trial,)).x, placed, atol=1e-2)

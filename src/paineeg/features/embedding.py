"""PCA and MDS of flattened trials, fitted on training trials only."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.decomposition import PCA
from sklearn.manifold import smacof
from sklearn.metrics import euclidean_distances

from paineeg.registry import stored


@stored("CappedPCA")
class CappedPCA(TransformerMixin, BaseEstimator):
    """PCA with as many of `n_components` as the training data has."""

    def __init__(self, n_components: int = 64, random_state: int = 0) -> None:
        self.n_components = n_components
        self.random_state = random_state

    def fit(self, X: np.ndarray, y: Any = None) -> Self:
        count = min(self.n_components, len(X) - 1, X.shape[1])
        self.pca_ = PCA(count, random_state=self.random_state).fit(X)
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return self.pca_.transform(X)


@stored("FixedMDS")
class FixedMDS(TransformerMixin, BaseEstimator):
    """Metric MDS by SMACOF, started from PCA.

    `transform` places each trial against the fixed training embedding, by minimising that trial's
    own stress. It treats training trials alike, so that both sets have the same distribution.
    """

    def __init__(self, n_components: int = 64, n_iter: int = 100, random_state: int = 0) -> None:
        self.n_components = n_components
        self.n_iter = n_iter
        self.random_state = random_state

    def fit(self, X: np.ndarray, y: Any = None) -> Self:
        self.start_ = CappedPCA(self.n_components, self.random_state).fit(X)
        start = self.start_.transform(X)
        self.embedding_, _ = smacof(
            euclidean_distances(X),
            n_components=start.shape[1],
            init=start,
            n_init=1,
            max_iter=self.n_iter,
        )
        self.training_ = np.array(X)
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        wanted = euclidean_distances(X, self.training_)
        placed = self.start_.transform(X)
        for _ in range(self.n_iter):
            found = euclidean_distances(placed, self.embedding_)
            # A coinciding point gives no direction; a floor on `found` would magnify rounding.
            ratio = np.divide(wanted, found, out=np.zeros_like(found), where=found > 0)
            push = ratio.sum(axis=1, keepdims=True) * placed - ratio @ self.embedding_
            placed = self.embedding_.mean(axis=0) + push / len(self.embedding_)
        return placed

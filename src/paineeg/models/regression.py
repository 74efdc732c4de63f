"""Regressors of ratings, and the preparation of their features."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from scipy import linalg
from sklearn.base import BaseEstimator, RegressorMixin, TransformerMixin
from sklearn.metrics.pairwise import euclidean_distances
from sklearn.utils.extmath import randomized_svd
from sklearn.utils.validation import check_is_fitted, validate_data

from paineeg.registry import stored

_CLIP = 3
_SD_PER_IQR = 1 / 1.349


@stored("RobustFeatures")
class RobustFeatures(TransformerMixin, BaseEstimator):
    """Fills missing values with the training median, scales robustly, and clips at 3 SD.

    Each of `blocks`, a list of columns, is replaced by its first `components` principal
    components, so that thousands of related columns do not drown a few single ones.
    """

    def __init__(self, blocks: Sequence[Sequence[int]] = (), components: int = 10) -> None:
        self.blocks = blocks
        self.components = components

    def _scaled(self, X: np.ndarray) -> np.ndarray:
        return np.nan_to_num((X - self.centre_) / self.scale_).clip(-_CLIP, _CLIP)

    def fit(self, X: np.ndarray, y: Any = None) -> Self:
        known = np.where(np.isnan(X).all(axis=0), 0, X)
        percentile = np.nanpercentile if np.isnan(known).any() else np.percentile
        low, self.centre_, high = percentile(known, [25, 50, 75], axis=0)
        scale = np.where(high > low, _SD_PER_IQR * (high - low), np.nanstd(known, axis=0))
        # A column that was constant in training has nothing to say about new values.
        self.scale_ = np.where(scale > 0, scale, np.inf)
        scaled, self.axes_ = self._scaled(X), []
        for block in map(list, self.blocks):
            part = scaled[:, block] - scaled[:, block].mean(axis=0)
            _, sizes, axes = randomized_svd(part, min(self.components, *part.shape), random_state=0)
            # The first component gets unit variance, and the others keep their ratio to it.
            self.axes_.append(axes.T * np.sqrt(len(X)) / max(sizes[0], 1e-12))
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        scaled = self._scaled(X)
        reduced = [
            scaled[:, list(b)] @ axes for b, axes in zip(self.blocks, self.axes_, strict=True)
        ]
        single = np.delete(scaled, [column for block in self.blocks for column in block], axis=1)
        return np.hstack([single, *reduced])


@stored("KernelELMRegressor")
class KernelELMRegressor(RegressorMixin, BaseEstimator):
    """Kernel ELM with one output, on standardised (samples, features).

    The kernel is exp(-d^2 / sigma^2), where sigma is `width` times the root of the feature count.
    With more samples than `centres`, that many evenly spaced ones span the solution.
    """

    def __init__(self, width: float = 3, C: float = 1, centres: int = 200) -> None:
        self.width = width
        self.C = C
        self.centres = centres

    def _kernel(self, X: np.ndarray) -> np.ndarray:
        distances = euclidean_distances(X, self.centres_, squared=True)
        distances *= -1 / (self.width**2 * X.shape[1])
        return np.exp(distances, out=distances)

    def fit(self, X: Any, y: Any) -> Self:
        X, y = validate_data(self, X, y, dtype=float, y_numeric=True)
        chosen = np.linspace(0, len(X) - 1, min(len(X), self.centres)).round().astype(int)
        self.centres_, self.mean_ = X[chosen], float(y.mean())
        kernel = self._kernel(X)
        variances, axes = linalg.eigh(kernel[chosen])
        kept = variances > 1e-9 * variances[-1]
        whitening = axes[:, kept] / np.sqrt(variances[kept])
        gram = whitening.T @ (kernel.T @ kernel) @ whitening + np.eye(kept.sum()) / self.C
        self.alpha_ = whitening @ np.linalg.solve(gram, whitening.T @ (kernel.T @ (y - self.mean_)))
        return self

    def predict(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        return (
            self._kernel(validate_data(self, X, dtype=float, reset=False)) @ self.alpha_
            + self.mean_
        )

"""Fuzzy memberships."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from paineeg.registry import stored


@stored("FuzzyMemberships")
class FuzzyMemberships(TransformerMixin, BaseEstimator):
    """How low, middling and high each feature is: triangles on the training data's quantiles."""

    def fit(self, X: np.ndarray, y: Any = None) -> Self:
        self.peaks_ = np.quantile(X, [0.1, 0.5, 0.9], axis=0)
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        low, middle, high = self.peaks_
        is_low = np.clip((middle - X) / np.maximum(middle - low, 1e-12), 0, 1)
        is_high = np.clip((X - middle) / np.maximum(high - middle, 1e-12), 0, 1)
        return np.hstack([is_low, 1 - is_low - is_high, is_high])

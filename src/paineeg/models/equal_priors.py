"""LDA and k-NN that take every class as equally likely, however many trials it has."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.neighbors import KNeighborsClassifier
from sklearn.utils.validation import check_is_fitted

from paineeg.registry import stored


@stored("EqualPriorLDA")
class EqualPriorLDA(ClassifierMixin, BaseEstimator):
    """With Ledoit and Wolf's shrinkage, since features often outnumber trials."""

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_ = np.unique(y)
        priors = np.full(len(self.classes_), 1 / len(self.classes_))
        lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto", priors=priors)
        self.lda_ = lda.fit(X, y)
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        check_is_fitted(self)
        return self.lda_.predict_proba(X)

    def predict(self, X: np.ndarray) -> np.ndarray:
        check_is_fitted(self)
        return self.lda_.predict(X)


@stored("EqualPriorKNN")
class EqualPriorKNN(ClassifierMixin, BaseEstimator):
    """Each vote is divided by the size of its class. `n_neighbors` is capped by the data."""

    def __init__(self, n_neighbors: int = 3) -> None:
        self.n_neighbors = n_neighbors

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, self.counts_ = np.unique(y, return_counts=True)
        self.knn_ = KNeighborsClassifier(min(self.n_neighbors, len(X)), algorithm="brute").fit(X, y)
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        check_is_fitted(self)
        votes = self.knn_.predict_proba(X) / self.counts_
        return votes / votes.sum(axis=1, keepdims=True)

    def predict(self, X: np.ndarray) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

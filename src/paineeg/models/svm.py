"""scikit-learn's SVM, with the papers' kernel width."""

import warnings
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.svm import SVC
from sklearn.utils.validation import check_is_fitted

from paineeg.registry import stored

# With a large C and overlapping classes, libsvm would otherwise run for minutes.
MAX_ITER = 20_000


def fit_svc(X: np.ndarray, y: np.ndarray, **settings: Any) -> SVC:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return SVC(max_iter=MAX_ITER, **settings).fit(X, y)


def balancing_weights(y: np.ndarray) -> dict[Any, float]:
    classes, counts = np.unique(y, return_counts=True)
    return dict(zip(classes.tolist(), (len(y) / (len(classes) * counts)).tolist(), strict=True))


@stored("SVM")
class SVM(ClassifierMixin, BaseEstimator):
    """A class-balanced SVM: "linear", cubic "poly", or "rbf" with exp(-d^2 / sigma^2).

    Without a `sigma`, it is the root of the feature count, which suits standardised features.
    """

    def __init__(self, kernel: str = "rbf", C: float = 1.0, sigma: float | None = None) -> None:
        self.kernel = kernel
        self.C = C
        self.sigma = sigma

    def gamma(self, n_features: int) -> float:
        return 1 / (n_features if self.sigma is None else self.sigma**2)

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.svc_ = fit_svc(
            X,
            y,
            kernel=self.kernel,
            C=self.C,
            gamma=self.gamma(np.shape(X)[1]),
            coef0=1,
            class_weight="balanced",
        )
        self.classes_ = self.svc_.classes_
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        check_is_fitted(self)
        return self.svc_.decision_function(X)

    def predict(self, X: np.ndarray) -> np.ndarray:
        check_is_fitted(self)
        return self.svc_.predict(X)


@stored("TwoStageSVM")
class TwoStageSVM(ClassifierMixin, BaseEstimator):
    """The lowest class or not, and then which of the others."""

    def __init__(self, C: float = 1.0) -> None:
        self.C = C

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        X, y = np.asarray(X), np.asarray(y)
        self.classes_ = np.unique(y)
        above = y != self.classes_[0]
        self.detector_ = SVM(C=self.C).fit(X, above)
        self.grader_ = SVM(C=self.C).fit(X[above], y[above]) if len(self.classes_) > 2 else None
        return self

    def class_scores(self, X: np.ndarray) -> np.ndarray:
        """The detector's margin; levels that the grader did not pick score 1 lower."""
        check_is_fitted(self)
        margin = self.detector_.decision_function(X)[:, None]
        grade = self.grader_.predict(X) if self.grader_ else np.full(len(X), self.classes_[1])
        return np.hstack([-margin, margin - (grade[:, None] != self.classes_[1:])])

    def predict(self, X: np.ndarray) -> np.ndarray:
        best = self.class_scores(X).argmax(axis=1)
        return self.classes_[best]

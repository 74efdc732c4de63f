"""Scoring many settings on one inner fold, sharing the work that they have in common.

A sweep is built from a classifier, a search space and one fold. Called with a setting, it returns
the balanced accuracy that refitting the classifier would give. Classes are whole numbers.
"""

from functools import cached_property
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.base import clone

from paineeg.models.elm import gaussian_kernel, hidden_layer, ridge_path
from paineeg.models.search import Params, Space, balanced_accuracy
from paineeg.models.svm import balancing_weights, fit_svc


class Sweep:
    """The plain way: refit for every setting."""

    def __init__(
        self, classifier: Any, space: Space, X: Any, y: np.ndarray, X_held: Any, y_held: np.ndarray
    ) -> None:
        self.classifier, self.space = classifier, space
        self.X, self.y, self.X_held, self.y_held = X, y, X_held, y_held
        self._known: dict[Any, Any] = {}

    def __call__(self, params: Params) -> float:
        fitted = clone(self.classifier).set_params(**params).fit(self.X, self.y)
        return balanced_accuracy(self.y_held, fitted.predict(self.X_held))

    @cached_property
    def _products(self) -> np.ndarray:
        """Of the training rows, then the held-out rows, with the training rows."""
        return np.vstack([self.X, self.X_held]) @ self.X.T

    @cached_property
    def _distances(self) -> np.ndarray:
        rows = np.vstack([self.X, self.X_held])
        norms = np.einsum("ij,ij->i", rows, rows)
        return np.maximum(norms[:, None] + norms[: len(self.X)] - 2 * rows @ self.X.T, 0)


class _RidgeSweep(Sweep):
    """Solves for all C at once, whenever the other setting takes a new value."""

    other: str

    def _outputs(self, value: float, targets: np.ndarray, penalties: Any) -> np.ndarray:
        raise NotImplementedError

    def __call__(self, params: Params) -> float:
        value, penalties = params[self.other], self.space["C"]
        if value not in self._known:
            classes, codes = np.unique(self.y, return_inverse=True)
            outputs = self._outputs(value, np.eye(len(classes))[codes], penalties)
            best = outputs.reshape(len(outputs), len(penalties), -1).argmax(axis=-1)
            scores = balanced_accuracy(self.y_held, classes[best.T])
            self._known[value] = dict(zip(penalties, scores, strict=True))
        return self._known[value][params["C"]]


class ELMSweep(_RidgeSweep):
    other = "hidden_ratio"

    def _outputs(self, value: float, targets: np.ndarray, penalties: Any) -> np.ndarray:
        neurons = (
            clone(self.classifier).set_params(hidden_ratio=value).draw_neurons(self.X.shape[1])
        )
        hidden = hidden_layer(self.X, neurons)
        path = ridge_path(hidden.T @ hidden, hidden.T @ targets, penalties)
        return hidden_layer(self.X_held, neurons) @ path


class KernelELMSweep(_RidgeSweep):
    other = "sigma"

    def _outputs(self, value: float, targets: np.ndarray, penalties: Any) -> np.ndarray:
        kernel = gaussian_kernel(self._distances, value)
        return kernel[len(self.X) :] @ ridge_path(kernel[: len(self.X)], targets, penalties)


class SVMSweep(Sweep):
    """Reuses the kernel, and a solution that no larger C can change."""

    _last: tuple[float, np.ndarray] | None = None

    def _kernel(self, gamma: float) -> np.ndarray:
        if self._last is None or self._last[0] != gamma:
            if self.classifier.kernel == "rbf":
                self._last = gamma, gaussian_kernel(self._distances, gamma**-0.5)
            elif self.classifier.kernel == "poly":
                self._last = gamma, (gamma * self._products + 1) ** 3
            else:
                self._last = gamma, self._products
        return self._last[1]

    @cached_property
    def _weights(self) -> dict[Any, float]:
        return balancing_weights(self.y)

    def __call__(self, params: Params) -> float:
        settings = type(self.classifier)(**(vars(self.classifier) | params))
        gamma, count = settings.gamma(self.X.shape[1]), len(self.X)
        enough, score = self._known.get(gamma, (np.inf, 0.0))
        if enough <= settings.C:
            return score
        kernel = self._kernel(gamma)
        with config_context(assume_finite=True, skip_parameter_validation=True):
            svc = fit_svc(
                kernel[:count],
                self.y,
                kernel="precomputed",
                C=settings.C,
                class_weight=self._weights,
            )
            score = balanced_accuracy(self.y_held, svc.predict(kernel[count:]))
        unbounded = np.abs(svc.dual_coef_).max() < 0.999 * settings.C * min(self._weights.values())
        # Only a grid climbs through C in order; elsewhere a score would depend on earlier trials.
        if unbounded and svc.fit_status_ == 0 and self._climbs:
            self._known[gamma] = settings.C, score
        return score

    @cached_property
    def _climbs(self) -> bool:
        return isinstance(self.space.get("C"), list)

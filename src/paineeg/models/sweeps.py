"""Scoring many settings on one inner fold, sharing the work that they have in common.

A sweep is built from a classifier, a search space and one fold. Called with a setting, it returns
the balanced accuracy that refitting the classifier would give.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.base import clone

from paineeg.models.elm import gaussian_kernel, hidden_layer, kernel_outputs, ridge_path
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
    def _listed_penalties(self) -> list[float]:
        """The space's values of C, rising; none if it gives a range."""
        values = self.space.get("C", [])
        return [] if isinstance(values, Mapping) else sorted(values)

    @cached_property
    def _products(self) -> np.ndarray:
        """Of the training rows, then the held-out rows, with the training rows."""
        return np.vstack([self.X, self.X_held]) @ self.X.T

    @cached_property
    def _distances(self) -> np.ndarray:
        rows = np.vstack([self.X, self.X_held])
        norms = np.einsum("ij,ij->i", rows, rows)
        distances = np.maximum(norms[:, None] + norms[: len(self.X)] - 2 * rows @ self.X.T, 0)
        # Under a narrow kernel, rounding errors here would outweigh every other entry.
        np.fill_diagonal(distances[: len(self.X)], 0)
        return distances


class _RidgeSweep(Sweep):
    """Solves for all C at once, whenever the other setting takes a new value."""

    other: str

    def _outputs(self, value: float, targets: np.ndarray, penalties: Any) -> np.ndarray:
        raise NotImplementedError

    def __call__(self, params: Params) -> float:
        settings = vars(self.classifier) | params
        value, c = settings[self.other], settings["C"]
        if (value, c) not in self._known:
            penalties = self._listed_penalties if c in self._listed_penalties else [c]
            classes, codes = np.unique(self.y, return_inverse=True)
            outputs = self._outputs(value, np.eye(len(classes))[codes], penalties)
            best = outputs.reshape(len(outputs), len(penalties), -1).argmax(axis=-1)
            scores = balanced_accuracy(self.y_held, classes[best.T])
            self._known |= {(value, p): s for p, s in zip(penalties, scores, strict=True)}
        return self._known[value, c]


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
        training, held = np.split(self._distances, [len(self.X)])
        path = ridge_path(gaussian_kernel(training, value), targets, penalties)
        return kernel_outputs(held, value, path)


class SVMSweep(Sweep):
    """Reuses the kernel, and a solution that no larger C can change."""

    _last: tuple[float, np.ndarray] | None = None

    def _kernel(self, gamma: float) -> np.ndarray:
        if self._last is None or self._last[0] != gamma:
            if self.classifier.kernel == "rbf":
                self._last = gamma, np.exp(-gamma * self._distances)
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
        gamma = settings.gamma(self.X.shape[1])
        # Always climbing from the smallest C keeps a score independent of the order of trials.
        for c in [*(c for c in self._listed_penalties if c < settings.C), settings.C]:
            if (gamma, c) not in self._known:
                self._known[gamma, c] = self._fit(gamma, c)
            score, final = self._known[gamma, c]
            if final:
                break
        return score

    def _fit(self, gamma: float, c: float) -> tuple[float, bool]:
        """The score, and whether every larger C has the same solution."""
        kernel, count = self._kernel(gamma), len(self.X)
        with config_context(assume_finite=True, skip_parameter_validation=True):
            svc = fit_svc(
                kernel[:count], self.y, kernel="precomputed", C=c, class_weight=self._weights
            )
            score = balanced_accuracy(self.y_held, svc.predict(kernel[count:]))
        unbounded = np.abs(svc.dual_coef_).max() < 0.999 * c * min(self._weights.values())
        return score, unbounded and svc.fit_status_ == 0

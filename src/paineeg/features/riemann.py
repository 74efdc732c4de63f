"""Tangent-space features. They equal pyRiemann's, which cannot be imported without torch."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from scipy import linalg
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.covariance import oas

from paineeg.features.ecsp import Covariances, principal_axes
from paineeg.features.windows import WindowFeature, evenly

_SHRINKAGE = 1e-3
_MOST_FOR_MEAN = 300
_MEAN_ITERATIONS, _MEAN_TOLERANCE = 50, 1e-4


def _shrunk(covariances: np.ndarray) -> np.ndarray:
    """ICA and interpolation leave covariances singular."""
    size = covariances.shape[-1]
    level = np.einsum("...ii->...", covariances)[..., None, None] / size
    return (1 - _SHRINKAGE) * covariances + (_SHRINKAGE * level + 1e-30) * np.eye(size)


def _on_eigenvalues(function: Callable, matrices: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2)


def _whitened(covariances: np.ndarray, reference: np.ndarray) -> np.ndarray:
    whitening = _on_eigenvalues(lambda values: values**-0.5, reference)
    return whitening @ covariances @ whitening


def _mean(covariances: np.ndarray) -> np.ndarray:
    """The Riemannian mean, by gradient descent whose step halves when it overshoots."""
    covariances = covariances[evenly(len(covariances), _MOST_FOR_MEAN)]
    mean, step, previous = covariances.mean(axis=0), 1.0, np.inf
    for _ in range(_MEAN_ITERATIONS):
        gradient = _on_eigenvalues(np.log, _whitened(covariances, mean)).mean(axis=0)
        size = float(np.linalg.norm(gradient))
        if size < _MEAN_TOLERANCE:
            break
        if size > 0.9 * previous:
            step /= 2
        root, previous = _on_eigenvalues(np.sqrt, mean), size
        mean = root @ _on_eigenvalues(np.exp, step * gradient) @ root
    return mean


def _means(covariances: np.ndarray) -> np.ndarray:
    return np.stack([_mean(band) for band in covariances.swapaxes(0, 1)])


class BandCovariances(WindowFeature):
    """Regular covariances, (windows, bands, channels, channels).

    With `recentre`, each band is whitened by the mean of all the windows in the call. That uses
    a subject's unlabelled test signal, so call it for one subject at a time, and say so.
    """

    def __init__(self, recentre: bool = False) -> None:
        self.recentre = recentre

    def compute(self, windows: np.ndarray) -> np.ndarray:
        return _shrunk(Covariances().compute(windows if windows.ndim == 4 else windows[:, None]))

    def transform(self, X: Any) -> np.ndarray:
        covariances = super().transform(X)
        return _whitened(covariances, _means(covariances)) if self.recentre else covariances


class BandTangentSpace(TransformerMixin, BaseEstimator):
    """Each band's covariances in the tangent space at their training mean, joined in one row."""

    def fit(self, X: np.ndarray, y: Any = None) -> Self:
        self.references_ = _means(X)
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        rows, columns = np.triu_indices(X.shape[-1])
        weights = np.where(rows == columns, 1, np.sqrt(2))
        bands = zip(X.swapaxes(0, 1), self.references_, strict=True)
        logs = (_on_eigenvalues(np.log, _whitened(band, reference)) for band, reference in bands)
        return np.hstack([each[:, rows, columns] * weights for each in logs])


class EvokedCovariances(TransformerMixin, BaseEstimator):
    """xDAWN covariances of (trials, channels, samples), shaped as one band.

    `xdawn_` holds `n_filters` spatial filters for each class, and `evoked_` the class means seen
    through them. Each covariance is of those means stacked on the filtered trial.
    """

    def __init__(self, n_filters: int = 3) -> None:
        self.n_filters = n_filters

    def fit(self, X: Any, y: Any) -> Self:
        X, y = np.asarray(X, float), np.asarray(y)
        samples = np.hstack(list(X))
        # Shrinkage would make the empty directions that ICA leaves look like the best filters.
        basis = principal_axes(np.atleast_2d(np.cov(samples)))[1]
        overall = oas(samples.T @ basis)[0]
        filters, evoked = [], []
        for label in np.unique(y):
            mean = X[y == label].mean(axis=0)
            best = linalg.eigh(oas(mean.T @ basis)[0], overall)[1].T[::-1][: self.n_filters]
            filters.append(best @ basis.T / np.linalg.norm(best, axis=1, keepdims=True))
            evoked.append(filters[-1] @ mean)
        self.xdawn_, self.evoked_ = np.vstack(filters), np.vstack(evoked)
        return self

    def transform(self, X: Any) -> np.ndarray:
        filtered = self.xdawn_ @ np.asarray(X, float)
        return np.stack([oas(np.vstack([self.evoked_, each]).T)[0] for each in filtered])[:, None]

"""What the designs share: features that change by themselves, and quick models."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin

from paineeg import Dataset

FEATURES = 8
Rng = np.random.Generator


class Design(NamedTuple):
    """`cohort` takes the size of the effect, in SD of a row's noise. `best` is what one of the
    size `clear` can earn. A design with a `limit` is known to mislead every test. A slow one
    runs only a `share` of the cohorts.
    """

    name: str
    best: str
    cohort: Callable[[Rng, float], Dataset]
    clear: float = 1.0
    covariates: Sequence[str] = ()
    protocols: Sequence[str] | None = None
    method: Any = None
    limit: bool = False
    share: float = 1


def direction(rng: Rng) -> np.ndarray:
    drawn = rng.standard_normal(FEATURES)
    return drawn / np.linalg.norm(drawn)


def wander(steps: int, memory: float, rng: Rng, columns: int = FEATURES) -> np.ndarray:
    """Stationary, with unit variance."""
    kept, shocks = np.exp(-1 / memory), rng.standard_normal((steps, columns))
    shocks[1:] *= np.sqrt(1 - kept**2)
    return lfilter([1], [1, -kept], shocks, axis=0)


def nuisance(data: Dataset, rng: Rng, strongest: float = 1.0) -> np.ndarray:
    """Each row's features without any effect.

    Each cause has its own strength in each cohort, from faint to `strongest` times a row's noise.
    Trends, settling and the step between files are half shared by all subjects, as fatigue is.
    """
    causes = ["slow", "fast", "trend", "settling", "file", "session", "person"]
    sizes = strongest * np.exp(rng.uniform(np.log(0.05), 0, len(causes)))[:, None, None]
    shared, parts = rng.standard_normal((len(causes), 4, FEATURES)), []
    for rows in data.rows_of_people:
        drawn = sizes * (shared + rng.standard_normal(shared.shape)) / 2**0.5
        own, when = dict(zip(causes, drawn, strict=True)), data.timing[rows]
        steps = (when.time // 2).astype(int)
        parts.append(
            rng.standard_normal((len(rows), FEATURES))
            + sizes[0] * wander(steps.max() + 1, 100, rng)[steps]
            + sizes[1] * wander(steps.max() + 1, 5, rng)[steps]
            + np.outer(when.time / 200, own["trend"][0])
            + np.outer(np.exp(-when.onset / 40), own["settling"][0])
            + own["file"][when.file]
            + own["session"][when.session]
            + sizes[-1] * rng.standard_normal(FEATURES)
        )
    return np.vstack(parts)


def with_features(data: Dataset, rng: Rng, *followed: Any, strongest: float = 1.0) -> Dataset:
    """The features follow each of these columns in a direction of its own, more in some people."""
    data.X = nuisance(data, rng, strongest)
    for column in followed:
        gains = rng.lognormal(0, 0.25, len(data.subjects))[data.person]
        data.X += np.outer(gains * np.asarray(column, float), direction(rng))
    return data


def with_artefacts(data: Dataset, rng: Rng) -> Dataset:
    """One row in 25 has eight times the noise."""
    data.X += 8 * (rng.random((len(data), 1)) < 0.04) * rng.standard_normal(data.X.shape)
    return data


def cohort_of(people: Sequence[dict[str, Any]]) -> Dataset:
    """From each person's columns, in order of time. It has no features yet."""
    sizes = [max(np.size(column) for column in own.values()) for own in people]
    table = {"subject": np.repeat([f"{n:03}" for n in range(len(people))], sizes)}
    for name in people[0]:
        columns = (np.broadcast_to(own[name], n) for own, n in zip(people, sizes, strict=True))
        table[name] = np.concatenate(list(columns))
    return Dataset(np.zeros((sum(sizes), 1)), pd.DataFrame(table))


class _Quick(BaseEstimator):
    """Without parameters or checks, which take scikit-learn's estimators most of their time."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {}

    def __sklearn_clone__(self) -> Self:
        return type(self)()


class Linear(ClassifierMixin, _Quick):
    """Shrunk linear discriminant analysis, with equal priors."""

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_ = np.arange(y.max() + 1)
        members = y[:, None] == self.classes_
        means = (members / members.sum(axis=0)).T @ X
        within = X - means[y]
        scatter = within.T @ within / len(X) + 0.1 * np.eye(X.shape[1])
        self.weights_ = np.linalg.solve(scatter, means.T)
        self.offsets_ = (means * self.weights_.T).sum(axis=1) / 2
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return X @ self.weights_ - self.offsets_

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.decision_function(X).argmax(axis=1)


class Kernel(Linear):
    """Local, so that it can recognise a moment, a file or a person."""

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        kept = np.r_[np.unique(y, return_index=True)[1], 0 : len(X) : 1 + len(X) // 300]
        self.classes_, self.rows_ = np.arange(y.max() + 1), X[kept]
        members = y[kept, None] == self.classes_
        self.shares_ = members / members.sum(axis=0)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        closeness = X @ self.rows_.T - (self.rows_**2).sum(axis=1) / 2
        near = np.exp((closeness - closeness.max(axis=1, keepdims=True)) / 4)
        return np.log(near @ self.shares_ + 1e-12)


class Line(RegressorMixin, _Quick):
    """Ridge regression."""

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        centred = X - X.mean(axis=0)
        self.weights_ = np.linalg.solve(centred.T @ centred + np.eye(X.shape[1]), centred.T @ y)
        self.offset_ = y.mean() - X.mean(axis=0) @ self.weights_
        return self

    def predict(self, X: np.ndarray) -> np.ndarray:
        return X @ self.weights_ + self.offset_

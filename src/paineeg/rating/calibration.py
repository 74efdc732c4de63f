"""Shifting a new person's predictions by their errors on their first ratings."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from paineeg.rating.rows import Rows

LEAST_LATER = 3
# Pulls the shift towards none where few training people show what it should be.
_PRIOR_PEOPLE = 5


def first_errors(rows: Rows, errors: np.ndarray, count: int) -> pd.Series:
    """Each person's mean error over their first `count` ratings, each weighing the same."""
    first = rows.event < count
    by_event = pd.Series(errors[first]).groupby([rows.subject[first], rows.event[first]]).mean()
    return by_event.groupby(level=0).mean()


def fit_shift(rows: Rows, errors: np.ndarray, count: int) -> tuple[float, float]:
    """The constant, and the weight of the first errors, that best predict the later errors.

    `errors` are of training people, from models that had not seen them. The constant allows for
    first ratings that run high or low in everyone.
    """
    later = rows.event >= count
    after = pd.Series(errors[later]).groupby(rows.subject[later]).mean()
    both = pd.concat([first_errors(rows, errors, count), after], axis=1).dropna().to_numpy()
    if not len(both):
        return 0.0, 0.0
    first, then = both.T
    trust = len(both) / (len(both) + _PRIOR_PEOPLE)
    weight = float(np.clip(first @ then / max(first @ first, 1e-12), 0, 1))
    return trust * float(np.mean(then - weight * first)), weight


def calibrated(rows: Rows, predicted: np.ndarray, count: int, shift: Sequence[float]) -> np.ndarray:
    """NaN for the first `count` ratings, which are used up."""
    errors = first_errors(rows, rows.rating - predicted, count).reindex(rows.subject).to_numpy()
    return np.where(
        rows.event < count, np.nan, (predicted + shift[0] + shift[1] * errors).clip(0, 10)
    )

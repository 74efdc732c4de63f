"""Scores of predicted ratings. Those within people and those between them are kept apart."""

from typing import Any

import numpy as np
import pandas as pd

from paineeg.evaluation.metrics import auc
from paineeg.evaluation.statistics import subject_interval

_LEAST_ROWS = 3
_TIME_DEGREE = 3


def correlation(first: np.ndarray, second: np.ndarray) -> float:
    """NaN where either does not vary."""
    if len(first) < _LEAST_ROWS or min(np.ptp(first), np.ptp(second)) < 1e-6:
        return np.nan
    first, second = first - first.mean(), second - second.mean()
    return float(first @ second / np.sqrt((first @ first) * (second @ second)))


def _levels(stimulus: np.ndarray) -> np.ndarray:
    """A column for each level. Where hardly any level repeats, a parabola stands in for them."""
    known = np.isfinite(stimulus)
    levels = np.unique(stimulus[known])
    if len(levels) > max(3, 0.8 * len(stimulus)):
        centred = np.where(known, stimulus - levels.mean(), 0)
        return np.column_stack([known, ~known, centred, centred**2])
    return np.column_stack([stimulus[:, None] == levels, ~known]).astype(float)


def _without(values: np.ndarray, causes: np.ndarray) -> np.ndarray:
    return values - causes @ np.linalg.lstsq(causes, values)[0]


def _time_course(time: np.ndarray, part: np.ndarray, clock: np.ndarray) -> np.ndarray:
    """Each file's level, a cubic over time, and what the clock has learnt from other people."""
    scaled = (time - time.mean()) / (np.ptp(time) or 1)
    degree = min(_TIME_DEGREE, max(1, len(time) // 8))
    powers = scaled[:, None] ** np.arange(1, degree + 1)
    return np.column_stack([part[:, None] == np.unique(part), powers, clock])


def _person(own: dict[str, np.ndarray], high_above: float) -> dict[str, float]:
    rating, predicted = own["true"], own["predicted"]
    both, levels = np.column_stack([rating, predicted]), _levels(own["stimulus"])
    course = _time_course(own["time"], own["part"], own["clock"])
    has_levels = np.isfinite(own["stimulus"]).any()
    return {
        "n_test": len(rating),
        "mae": float(np.abs(predicted - rating).mean()),
        "r_within": correlation(rating, predicted),
        "r_fixed_stimulus": correlation(*_without(both, levels).T) if has_levels else np.nan,
        "r_fixed_time": correlation(*_without(both, np.hstack([levels, course])).T),
        "auc": auc(rating > high_above, predicted),
        "by_time": _share_explained(rating, course),
        "mean_rating": rating.mean(),
        "mean_predicted": predicted.mean(),
    }


def _share_explained(values: np.ndarray, causes: np.ndarray) -> float:
    """R squared, adjusted for the number of causes."""
    spare = len(values) - np.linalg.matrix_rank(causes)
    if spare < 1 or not np.ptp(values):
        return np.nan
    return float(1 - (_without(values, causes) ** 2).sum() / spare / values.var(ddof=1))


def person_scores(predictions: pd.DataFrame, high_above: float) -> pd.DataFrame:
    """A row for each subject, from the columns true, predicted, stimulus, time, part and clock.

    `r_fixed_time` is the correlation left once the stimulus level and time are taken out, and
    `by_time` the share of the ratings' variance that time explains.
    """
    names = "true", "predicted", "stimulus", "time", "part", "clock"
    columns = {name: predictions[name].to_numpy(float) for name in names}
    return pd.DataFrame.from_dict(
        {
            subject: _person({name: values[rows] for name, values in columns.items()}, high_above)
            for subject, rows in sorted(predictions.groupby("subject").indices.items())
        },
        orient="index",
    )


def _with_interval(name: str, value: float, interval: tuple[float, float] | None) -> dict[str, Any]:
    low, high = interval or (None, None)
    return {name: value, f"{name}_ci_low": low, f"{name}_ci_high": high}


def mean_with_interval(name: str, values: Any) -> dict[str, Any]:
    """The interval comes from resampling subjects. Undefined values are left out."""
    values = np.asarray(values, float)
    values = values[np.isfinite(values)]
    return _with_interval(
        name, float(values.mean()) if len(values) else np.nan, subject_interval(values)
    )


def between_people(people: pd.DataFrame) -> dict[str, Any]:
    """The correlation of people's mean rating with their mean prediction, and Fisher's interval."""
    value = correlation(*people[["mean_rating", "mean_predicted"]].to_numpy().T)
    if np.isnan(value) or len(people) <= _LEAST_ROWS:
        return _with_interval("r_between", value, None)
    centre, reach = np.arctanh(np.clip(value, -0.999999, 0.999999)), 1.96 / np.sqrt(len(people) - 3)
    return _with_interval("r_between", value, (np.tanh(centre - reach), np.tanh(centre + reach)))

"""What other than the EEG could go with the target: time, order, sites and covariates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from paineeg.evaluation.adjustment import KNOTS, LEVELS
from paineeg.evaluation.checks import as_levels, is_levels
from paineeg.evaluation.dataset import Dataset
from paineeg.evaluation.specs import ACROSS, ALWAYS_COUNTED
from paineeg.evaluation.timing import changes

PAUSE, PREVIOUS, EARLIER = "time since a pause", "previous trial", "trial before the previous"
OF_TIME = "time", PAUSE, "file", "session", "block", "fold"
_FEW_PEOPLE, _FEW_KNOTS = 40, 3
_MOST_CODES, _ROWS_PER_CODE = 20, 6
# Shorter runs of one class come up in any random order.
_LONG_BLOCK = 4
# The share of people who make an order everyone's, and of a course that makes it one-way.
_NEARLY_ALL, _ONE_WAY = 0.85, 0.9


class Cause(NamedTuple):
    """`values` has an entry for each row, or NaN. With `knots` of None it is (rows, columns)."""

    values: np.ndarray
    knots: int | None
    interacts: bool = False


def _codes(data: Dataset, values: np.ndarray) -> int:
    """How many whole numbers there are, if they may stand for experimenters or rooms, and else 0.

    With as many knots, each gets its own mean, which is right for a scale too.
    """
    levels = np.unique(values[np.isfinite(values)])
    rows = len(data.subjects) if data.is_between else len(data) / len(data.subjects)
    is_few = len(levels) <= min(_MOST_CODES, rows / _ROWS_PER_CODE)
    return len(levels) if is_few and not (levels % 1).any() else 0


def covariate_causes(data: Dataset, covariates: Sequence[str]) -> dict[str, Cause]:
    """Those that the table has a value of."""
    found = {}
    is_few = data.is_between and len(data.subjects) < _FEW_PEOPLE
    for name in dict.fromkeys([*data.target.given, *ALWAYS_COUNTED, *covariates]):
        if name not in data.table:
            continue
        if is_levels(data.table[name]):
            values, knots = as_levels(data.table[name]), LEVELS
        else:
            is_dose = name == "stimulus" and not data.is_between
            knots = _FEW_KNOTS if is_few else KNOTS["stimulus" if is_dose else "covariate"]
            values = data.column(name)
            knots = knots if name == "age" else max(knots, _codes(data, values))
        if np.isfinite(values).any() or name in covariates:
            found[name] = Cause(values, knots, interacts=True)
    return found


def _has_transitions(data: Dataset) -> bool:
    """Where each file of trials has one target, the previous one says no more than the file."""
    previous = data.timing.previous[:, :1]
    return bool((np.isfinite(previous) & (previous != data.y[:, None])).any())


def order_causes(
    data: Dataset, rows: np.ndarray, fold: np.ndarray, protocol: str
) -> dict[str, Cause]:
    """For the tested `rows` of people whose target varies."""
    when = data.timing[rows]
    found = {"time": Cause(when.time, KNOTS["time"], interacts=True)}
    if np.any(
        np.abs(np.diff(when.time - when.since_pause))[~changes(data.person[rows])[1:]] > 0.01
    ):
        found[PAUSE] = Cause(when.since_pause, KNOTS["pause"])
    found |= {"file": Cause(when.file, LEVELS), "session": Cause(when.session, LEVELS)}
    if _has_transitions(data):
        for name, values in zip((PREVIOUS, EARLIER), when.previous.T, strict=True):
            found[name] = Cause(data.target.indicators(values, data.classes), None)
    if protocol not in (*ACROSS, "external"):
        # Each fold has a model of its own, and the folds depend on the labels.
        found["fold"] = Cause(fold, LEVELS)
        # Whatever changed when a block began lasts through it, so its other part gives it away.
        block = data.block[rows]
        is_split = np.bincount(block, changes(block, fold)) > 1
        is_split &= np.bincount(block) >= (_LONG_BLOCK if PREVIOUS in found else 1)
        if is_split.any():
            found["block"] = Cause(np.where(is_split[block], block, -1), LEVELS)
    return found


def _direction(heights: np.ndarray, starts: np.ndarray, share: float) -> int:
    """1 if a course that only rises between the `starts` explains this share, -1 if it falls."""
    parts, whole = np.split(heights, starts[1:]), heights.var() * len(heights)
    spread = sum(part.var() * len(part) for part in parts) if len(parts) > 1 else whole
    for sign in (1, -1) if spread > whole / 2 else ():
        missed = 0.0
        for part in parts:
            missed += ((isotonic_regression(part, increasing=sign > 0).x - part) ** 2).sum()
            if missed > (1 - share) * spread:
                break
        else:
            return sign
    return 0


def one_way(data: Dataset, each_alone: bool) -> str | None:
    """The clock along which the target never turns back, if there is one.

    Drift can take any such shape, so no spline is enough. Across people it must be the same way
    in nearly all of them; a model trained on `each_alone` learns either way.
    """
    when, people = (
        data.timing,
        [r for r, v in zip(data.rows_of_people, data.varies, strict=True) if v],
    )
    # A single trial's rating has noise of its own, which EEG can follow whatever the trend.
    share = 1 - 1e-9 if _has_transitions(data) else _ONE_WAY
    pauses = changes(data.person, when.file) | (np.diff(when.since_pause, prepend=0) < 0)
    for name, time, marks in (
        ("time", when.time, changes(data.person)),
        (PAUSE, when.since_pause, pauses),
    ):
        if name == PAUSE and marks.sum() == len(data.subjects):
            break
        heights = data.target.heights(data.y, time).astype(float)
        ways = np.array([_direction(heights[r], np.flatnonzero(marks[r]), share) for r in people])
        alike = np.sum(ways != 0) if each_alone else max(np.sum(ways > 0), np.sum(ways < 0))
        if people and alike >= _NEARLY_ALL * len(people):
            return name
    return None

"""Causes of a trial's target that would cost too much power to remove from every study.

In a balanced order the earlier trials give the next class away, and so does EEG that merely builds
up over painful trials. Each suspect is removed only where the output is seen to follow it.
"""

import numpy as np
from scipy.signal import lfilter

from paineeg.evaluation.dataset import Dataset
from paineeg.evaluation.timing import changes

# The share of a trial's influence that is left one trial later. With the two previous trials and
# the curve of time, this also stands in for faster and slower fading.
_LINGERS = 0.9
# Intervals that differ by less than this share are one interval, rounded to samples.
_JITTER = 0.02


def _lingering(data: Dataset, values: np.ndarray, kept: float = _LINGERS) -> np.ndarray:
    """The fading sum of the (rows, columns) before each row in its file. Gaps count as average."""
    parts = []
    for own in np.split(values, np.flatnonzero(changes(data.person, data.timing.file))[1:]):
        known = np.isfinite(own)
        own = np.where(known, own - np.nansum(own, axis=0) / known.sum(axis=0).clip(1), 0)
        parts.append(lfilter([0, 1], [1, -kept], own, axis=0))
    return np.vstack(parts)


def _interval(data: Dataset) -> np.ndarray:
    """Its logarithm. After a pause or a missing trial, it counts as the person's average."""
    when, found = data.timing, np.zeros((len(data), 1))
    is_next = (np.diff(when.slot, prepend=0) == 1) & (when.since_pause > 0)
    gaps = np.diff(when.onset, prepend=0) * is_next
    for rows in data.rows_of_people:
        known = rows[gaps[rows] > 0]
        if len(known) and (logs := np.log(gaps[known])).std() > _JITTER:
            found[known, 0] = logs - logs.mean()
    return found


def suspects(data: Dataset) -> dict[str, np.ndarray]:
    """Each is (rows, columns)."""
    targets = data.y, *data.timing.previous.T
    own, last, earlier = (data.target.indicators(each, data.classes) for each in targets)
    found = {
        "build-up over trials": _lingering(data, own),
        "repeated trials": np.nan_to_num(last * earlier),
        "intervals between trials": _interval(data),
    }
    for name in (each for each in data.target.given if each in data.table):
        level, file = data.column(name)[:, None], data.timing.file[:, None]
        before = _lingering(data, level, 0), _lingering(data, level)
        found[f"earlier {name} levels"] = np.hstack(before)
        found[f"each file's response to the {name}"] = np.nan_to_num(level) * (
            file == np.arange(1, file.max() + 1)
        )
    return found

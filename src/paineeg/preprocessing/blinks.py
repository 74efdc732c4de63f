"""Finding blinks without ICA, and checking afterwards whether they have gone."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import signal, stats

from paineeg.preprocessing import scalp
from paineeg.preprocessing.filters import bandpass

_LEAST_MICROVOLTS = 50
_LEAST_DEVIATIONS = 4
# Blinks count as removed once they have fallen by 80%, with a margin for how they are measured.
_MOST_LEFT = 0.18


def _forehead(channels: Sequence[str]) -> tuple[np.ndarray, bool]:
    """Weights for the front of the cap against its back, and whether no blink can escape them.

    A blink is positive in this difference under any reference.
    """
    distance = scalp.from_eyes(channels)
    if not (distance < scalp.FRONTAL).any():
        return np.zeros(len(channels)), False
    nearest, farthest = np.nanmin(distance), np.nanmax(distance)
    front = distance < nearest + 0.01
    back = distance > max(nearest + 0.04, farthest - 0.06)
    weights = front / front.sum() - back / max(1, back.sum())
    return weights, bool(nearest < scalp.AT_EYES and farthest > scalp.FRONTAL)


def _peaks(course: np.ndarray, rate: float) -> np.ndarray:
    slow = bandpass(course[None], rate, 1, 8, order=2)[0]
    spread = stats.median_abs_deviation(slow, scale="normal")
    height = max(_LEAST_MICROVOLTS, _LEAST_DEVIATIONS * spread)
    return signal.find_peaks(slow, height, distance=max(1, 0.3 * rate))[0]


def find_blinks(
    eeg: np.ndarray, eog: np.ndarray | None, channels: Sequence[str], rate: float
) -> tuple[np.ndarray, bool]:
    """The samples at which blinks peak, and whether this cap would show every blink."""
    weights, sure = _forehead(channels)
    if not sure and eog is not None:
        # An EOG channel has either sign, and a horizontal one shows no blinks.
        courses = [sign * row for row in eog if row.std() > 0 for sign in (1, -1)]
        if courses and len(peaks := _peaks(max(courses, key=stats.skew), rate)):
            return peaks, False
    return _peaks(weights.astype(np.float32) @ eeg, rate), sure


def around(data: np.ndarray, peaks: np.ndarray, rate: float) -> np.ndarray:
    """(channels, blinks, samples), with each peak in the middle."""
    reach = round(0.3 * rate)
    return data.take(peaks[:, None] + np.arange(-reach, reach + 1), axis=1, mode="clip")


def _share_left(before: np.ndarray, after: np.ndarray) -> float:
    """By the harsher of two measures: the size of the mean blink, and the size at the peaks."""
    swing, swing_left = (np.ptp(each.mean(axis=1), axis=-1) for each in (before, after))
    peak, peak_left = (np.abs(x[..., x.shape[-1] // 2]).mean(axis=1) for x in (before, after))
    strongest = swing >= 0.7 * swing.max()
    pairs = (swing, swing_left), (peak, peak_left)
    return float(max(new[strongest].sum() / (old[strongest].sum() or 1) for old, new in pairs))


def judge_blinks(before: np.ndarray, after: np.ndarray, sure: bool) -> dict[str, Any]:
    """`before` and `after` come from `around`. The result is for the quality page."""
    count = before.shape[1]
    if not count:
        text = (
            "No blinks were found."
            if sure
            else "Blinks could not be removed, if there are any: finding them takes an EOG "
            "channel, or an Fp or AF channel and one behind the frontal row."
        )
        return {"count": 0, "left": None, "remain": not sure, "text": text}
    left = _share_left(before, after)
    found = f"{count} blink{'s' if count > 1 else ''}"
    text = (
        f"Blinks could not be removed: the signal at {found} keeps {left:.0%} of its size."
        if left > _MOST_LEFT
        else f"The signal at {found} fell by {1 - left:.0%}."
    )
    return {"count": count, "left": round(left, 3), "remain": left > _MOST_LEFT, "text": text}

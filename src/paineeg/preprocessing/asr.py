"""Artefact subspace reconstruction, through meegkit's calibration and projection.

meegkit's `ASR` class is made for streams and never looks ahead, so it lets the start of each
artefact through. Here a window is centred on the moment that it corrects.
"""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy import stats

from paineeg.lean_imports import without_torch

LEAST_SECONDS = 10
_CALIBRATION_SECONDS = 60
_WINDOW_SECONDS = 0.5


def _calibration(clean: np.ndarray, rate: float) -> np.ndarray:
    """Quiet seconds from all over the session, so that no single state sets the thresholds."""
    second = round(rate)
    seconds = clean[:, : clean.shape[1] // second * second].reshape(len(clean), -1, second)
    level = seconds.std(axis=-1)
    spread = stats.median_abs_deviation(level, axis=1, scale="normal")
    loud = (level > (np.median(level, axis=1) + 3.5 * spread)[:, None]).mean(axis=0)
    quiet = np.flatnonzero(loud <= max(0.05, np.quantile(loud, 0.25)))
    picks = np.linspace(0, len(quiet) - 1, min(len(quiet), _CALIBRATION_SECONDS)).round()
    return seconds[:, quiet[picks.astype(int)]].reshape(len(clean), -1).astype(float)


def _half_window(rate: float) -> int:
    return round(_WINDOW_SECONDS * rate / 2)


def calibrate(clean: np.ndarray, rate: float, cutoff: float) -> tuple[np.ndarray, np.ndarray]:
    """The mixing matrix and the thresholds."""
    # Slow to import, and most recipes do without it.
    with without_torch():
        from meegkit.asr import asr_calibrate

    size = 2 * _half_window(rate)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        found = asr_calibrate(
            _calibration(clean, rate), rate, cutoff, blocksize=size, win_overlap=0.5
        )
    return np.real(found[0]), np.real(found[1])


def reconstruct(
    signals: Sequence[np.ndarray], clean: np.ndarray, rate: float, cutoff: float
) -> tuple[list[np.ndarray], float]:
    """Calibrate on `clean`, and return the repaired signals and the share of time changed."""
    return repair(signals, *calibrate(clean, rate, cutoff), rate)


def repair(
    signals: Sequence[np.ndarray], mixing: np.ndarray, thresholds: np.ndarray, rate: float
) -> tuple[list[np.ndarray], float]:
    with without_torch():
        from meegkit.asr import ASR, asr_process
        from meegkit.utils.asr import yulewalk_filter

    half = _half_window(rate)
    weighting = ASR(sfreq=rate).ab_
    repaired, changed = [], 0
    for data in signals:
        weighted, _ = yulewalk_filter(data, rate, ab=weighting)
        output, state = data.copy(), {"M": mixing, "T": thresholds, "R": None}
        for start in range(0, data.shape[1], half):
            stop = min(start + half, data.shape[1])
            window = weighted[:, max(0, min(start, data.shape[1] - 2 * half)) : stop + half]
            covariance = window @ window.T / window.shape[1]
            before = data[:, start:stop]
            after, state = asr_process(before, window, state, cov=covariance, method="euclid")
            if np.abs(after - before).max() > 1e-2:
                output[:, start:stop] = after
                changed += stop - start
        repaired.append(output)
    return repaired, changed / sum(data.shape[1] for data in signals)

"""Removing eye and heart components, by the DFB paper's criteria made automatic."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, signal, stats

from paineeg.preprocessing.filters import bandpass

_MOST_SAMPLES = 20_000
_NEAR_EYES = re.compile(r"Fp.*|AF.*|F(7|8|9|10)|FT(9|10)")


@dataclass
class Component:
    kind: str
    pattern: list[float]


def fit_ica(
    eeg: np.ndarray,
    references: dict[str, np.ndarray],
    channels: Sequence[str],
    rate: float,
    n_components: int,
    seed: int,
) -> tuple[np.ndarray, list[Component]]:
    """Return the matrix that removes the artefact components from `eeg`, and those components.

    `references` holds any "eog" and "ecg" channels over the same samples.
    """
    from picard import picard  # it loads scikit-learn, which recipes without ICA do not need

    eeg = bandpass(eeg, rate, 1, 45, order=4)
    sample = eeg[:, :: -(-eeg.shape[1] // _MOST_SAMPLES)].astype(float)
    covariance = np.atleast_2d(np.cov(sample))
    variances = np.linalg.eigvalsh(covariance)
    count = min(n_components, int((variances > 1e-7 * variances[-1]).sum()))
    if count < 2:
        return np.eye(len(eeg)), []
    with warnings.catch_warnings():
        # Near-Gaussian components never settle; artefact components do so early.
        warnings.filterwarnings("ignore", "Picard did not converge")
        whitening, rotation, _ = picard(
            sample, n_components=count, max_iter=100, tol=1e-4, random_state=seed
        )
    unmixing = rotation @ whitening
    patterns = covariance @ unmixing.T
    matrix, removed = np.eye(len(eeg)), []
    references = {kind: bandpass(data, rate, 1, 45, order=4) for kind, data in references.items()}
    for weights, pattern in zip(unmixing, patterns.T, strict=True):
        source = weights.astype(np.float32) @ eeg
        if _is_eye(source, pattern, channels, rate, references.get("eog")):
            kind = "eye"
        elif _is_heart(source, rate, references.get("ecg")):
            kind = "heart"
        else:
            continue
        matrix -= np.outer(pattern, weights)
        removed.append(Component(kind, pattern.round(3).tolist()))
    return matrix, removed


def _follows(source: np.ndarray, references: np.ndarray | None) -> bool:
    return references is not None and any(
        row.std() > 0 and abs(np.corrcoef(source, row)[0, 1]) > 0.6 for row in references
    )


def _is_eye(
    source: np.ndarray,
    pattern: np.ndarray,
    channels: Sequence[str],
    rate: float,
    eog: np.ndarray | None,
) -> bool:
    """Slow, and either following an EOG channel, or frontal and punctate."""
    second = min(len(source), round(rate))
    seconds = source[: len(source) // second * second].reshape(-1, second)
    power = (np.abs(fft.rfft(seconds * np.hanning(second))) ** 2).mean(axis=0)
    frequencies = fft.rfftfreq(second, 1 / rate)
    if power[frequencies <= 5].sum() < 0.5 * power.sum():
        return False
    if _follows(source, eog):
        return True
    near = np.array([bool(_NEAR_EYES.fullmatch(name)) for name in channels])
    if near.all() or not near.any():
        return False
    # The median stands in for a neutral reference.
    strength = np.abs(pattern - np.median(pattern))
    frontal = near[strength.argmax()] and strength[near].mean() > 2 * strength[~near].mean()
    return bool(frontal and stats.kurtosis(source) > 1)


def _is_heart(source: np.ndarray, rate: float, ecg: np.ndarray | None) -> bool:
    """Following an ECG channel, or spiking regularly at a heart's rate."""
    if _follows(source, ecg):
        return True
    sharp = np.abs(bandpass(source[None], rate, 8, 30, order=2)[0])
    beats, _ = signal.find_peaks(sharp, height=6 * np.median(sharp), distance=0.35 * rate)
    if len(beats) < 10 or not 40 <= 60 * rate * len(beats) / len(source) <= 150:
        return False
    return bool(stats.iqr(np.diff(beats)) < 0.25 * np.median(np.diff(beats)))

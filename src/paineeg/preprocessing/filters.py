"""Zero-phase filters and resampling along the last axis."""

from fractions import Fraction
from functools import lru_cache

import numpy as np
from scipy import signal

BAND_ORDER = 6
# SciPy filters in double precision and copies freely, so it gets a few rows at a time.
_SAMPLES_AT_ONCE = 200_000


@lru_cache(maxsize=64)
def design(
    rate: float, low: float, high: float, order: int, family: str, mains: float | None = None
) -> np.ndarray:
    """Second-order sections. An edge or notch at or beyond the Nyquist frequency is dropped."""
    reach = 0.98 * rate / 2
    edges, kind = ((low, high), "bandpass") if high < reach else (low, "highpass")
    if family == "elliptic":
        sections = signal.ellip(order, 0.1, 40, edges, kind, fs=rate, output="sos")
    else:
        sections = signal.butter(order, edges, kind, fs=rate, output="sos")
    lines = [line for line in (mains, 2 * mains) if line < min(reach, 2 * high)] if mains else []
    notches = [np.hstack(signal.iirnotch(line, Q=30, fs=rate)) for line in lines]
    return np.vstack([sections, *notches])


def bandpass(
    data: np.ndarray,
    rate: float,
    low: float,
    high: float,
    order: int = BAND_ORDER,
    family: str = "butterworth",
    mains: float | None = None,
) -> np.ndarray:
    """Filter forwards and backwards. With `mains`, also remove it and its first harmonic."""
    sections = design(rate, low, high, order, family, mains)
    length = data.shape[-1]
    # A mirror keeps the level at the ends, where SciPy's default would add a step.
    padding = min(length - 1, round(3 * rate / low))
    rows = data.reshape(-1, length)
    filtered = np.empty(rows.shape, dtype=np.float32)
    step = max(1, _SAMPLES_AT_ONCE // length)
    for first in range(0, len(rows), step):
        some = rows[first : first + step]
        some = some - some.mean(axis=-1, keepdims=True, dtype=np.float64)
        filtered[first : first + step] = signal.sosfiltfilt(
            sections, some, padtype="even", padlen=padding
        )
    return filtered.reshape(data.shape)


def resample(data: np.ndarray, rate: float, new_rate: float) -> np.ndarray:
    if rate == new_rate:
        return data
    ratio = Fraction(new_rate / rate).limit_denominator(20_000)
    resampled = signal.resample_poly(
        data, ratio.numerator, ratio.denominator, axis=-1, padtype="symmetric"
    )
    return resampled.astype(np.float32, copy=False)

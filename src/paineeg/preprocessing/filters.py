"""Zero-phase filters and resampling along the last axis."""

from fractions import Fraction

import numpy as np
from scipy import signal

BAND_ORDER = 6


def bandpass(
    data: np.ndarray,
    rate: float,
    low: float,
    high: float,
    order: int = BAND_ORDER,
    family: str = "butterworth",
) -> np.ndarray:
    """An upper edge at or beyond the Nyquist frequency is dropped."""
    edges, kind = ((low, high), "bandpass") if high < 0.98 * rate / 2 else (low, "highpass")
    if family == "elliptic":
        sections = signal.ellip(order, 0.1, 40, edges, kind, fs=rate, output="sos")
    else:
        sections = signal.butter(order, edges, kind, fs=rate, output="sos")
    # A mirror keeps the level at the ends, where SciPy's default would add a step.
    padding = min(data.shape[-1] - 1, round(3 * rate / low))
    filtered = np.empty(data.shape, dtype=np.float32)
    for index in range(len(data)):
        row = data[index] - data[index].mean(axis=-1, keepdims=True, dtype=np.float64)
        filtered[index] = signal.sosfiltfilt(sections, row, padtype="even", padlen=padding)
    return filtered


def notch(data: np.ndarray, rate: float, frequency: float) -> np.ndarray:
    """Remove the mains frequency and its first harmonic, where the rate holds them."""
    for line in (frequency, 2 * frequency):
        if line < 0.98 * rate / 2:
            b, a = signal.iirnotch(line, Q=30, fs=rate)
            padding = min(data.shape[-1] - 1, round(rate))
            data = np.stack(
                [signal.filtfilt(b, a, row, padlen=padding).astype("f4") for row in data]
            )
    return data


def resample(data: np.ndarray, rate: float, new_rate: float) -> np.ndarray:
    if rate == new_rate:
        return data
    ratio = Fraction(new_rate / rate).limit_denominator(20_000)
    resampled = signal.resample_poly(
        data, ratio.numerator, ratio.denominator, axis=-1, padtype="symmetric"
    )
    return resampled.astype(np.float32, copy=False)

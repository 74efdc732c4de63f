"""Activation patterns: what in the signal goes with a model's output (Haufe et al. 2014).

A model's weights also cancel noise, so large ones need not lie over a source. The covariance of
the signal with the output does not have that fault.
"""

import numpy as np

from paineeg.config.base import BANDS
from paineeg.features.pain import band_powers
from paineeg.features.windows import Windows

_DECIBELS = 10


def activation(features: np.ndarray, output: np.ndarray) -> np.ndarray | None:
    """Each feature's change for one SD of `output`; None if that does not vary."""
    if len(output) < 2 or not output.std() > 1e-9:
        return None
    centred = np.nan_to_num(features - np.nanmean(features, axis=0))
    return np.tensordot((output - output.mean()) / output.std(), centred, 1) / len(output)


def band_pattern(
    windows: Windows, output: np.ndarray, rate: float, bands: list[str]
) -> np.ndarray | None:
    """(channels, bands), in decibels."""
    power = band_powers(np.asarray(windows), rate, [BANDS[name] for name in bands])
    return activation(_DECIBELS * power, output)


def amplitude_bins(windows: Windows, size: int) -> np.ndarray:
    """(windows, channels, bins): the mean of each `size` samples."""
    data = np.asarray(windows)
    count = data.shape[-1] // size
    return data[..., : count * size].reshape(*data.shape[:2], count, size).mean(axis=-1)

"""Band filters as a scikit-learn step, for arrays of epochs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from paineeg.config.base import BANDS
from paineeg.features.windows import WindowFeature
from paineeg.preprocessing.filters import bandpass
from paineeg.registry import stored


@stored("FilterBank")
class FilterBank(WindowFeature):
    """(epochs, channels, samples) to (epochs, bands, channels, samples); one band adds no axis.

    A band is a name from delta to gamma, or (low, high) in Hz. Each epoch is filtered alone.
    """

    def __init__(self, rate: float, bands: Sequence[Any] = ("alpha", "beta", "gamma")) -> None:
        self.rate = rate
        self.bands = bands

    def compute(self, windows: np.ndarray) -> np.ndarray:
        limits = [BANDS[band] if isinstance(band, str) else band for band in self.bands]
        passed = [bandpass(windows, self.rate, low, high) for low, high in limits]
        return np.stack(passed, axis=1) if len(passed) > 1 else passed[0]

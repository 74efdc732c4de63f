"""One simulated cold pressor subject of the papers' size: 32 channels, 300 s of rest."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from paineeg.config.base import BANDS
from paineeg.config.data import Simulation
from paineeg.features.windows import Windows
from paineeg.preprocessing.filters import bandpass, resample
from paineeg.simulation.cohorts import Rows, cold_pressor
from paineeg.simulation.head import RATE

C19 = [BANDS[name] for name in ("alpha", "beta", "gamma")]


@cache
def _session() -> tuple[np.ndarray, Rows]:
    head, rows = cold_pressor(Simulation(), np.random.default_rng(0))
    return head.eeg, rows


def signal(bands: Sequence[tuple[float, float]], rate: int = RATE) -> np.ndarray:
    """(bands, channels, samples) in microvolts."""
    eeg = resample(_session()[0], RATE, rate)
    return np.stack([bandpass(eeg, rate, *band) for band in bands])


def classes(
    bands: Sequence[tuple[float, float]],
    periods: Sequence[int],
    window: float,
    rate: int = RATE,
) -> tuple[Windows, np.ndarray]:
    """Windows without overlap. Class 0 is rest; class k takes the next `periods[k]` of 20 s."""
    length, period = round(window * rate), Simulation().period
    onsets = [period * number for number in range(periods[0])]
    onsets += [row[0] for row in _session()[1][1 : 1 + sum(periods[1:])]]
    within = length * np.arange(int(period / window))
    starts = np.concatenate([round(onset * rate) + within for onset in onsets])
    labels = np.repeat(np.arange(len(periods)), np.multiply(periods, len(within)))
    return Windows(signal(bands, rate), starts, length), labels

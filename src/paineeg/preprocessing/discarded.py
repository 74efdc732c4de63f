"""The power of what cleaning throws away, for testing whether artefacts alone give the class."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from scipy import signal

from paineeg.preprocessing.ica import Component
from paineeg.preprocessing.prepared import FRAME, Discarded

# Power is gathered in finer bins before the trials are known, so that frames can start with them.
_BINS_IN_FRAME = 10
_BIN = FRAME / _BINS_IN_FRAME
_ABOVE_EEG, _MUSCLE = 55, 20
_LEAST_RATE = 140
_NOTCH_HERTZ, _HARMONICS = 4, 10
_FLOOR = 1e-6


@lru_cache(maxsize=16)
def _above(edge: float, rate: float, mains: float) -> np.ndarray:
    """Steep enough that gamma, up to 49 Hz, stays 60 dB below the band from 55 Hz."""
    lines = [k * mains for k in range(1, _HARMONICS + 1) if k * mains < 0.99 * rate / 2]
    notches = [np.hstack(signal.iirnotch(line, line / _NOTCH_HERTZ, fs=rate)) for line in lines]
    return np.vstack([signal.ellip(8, 0.5, 60, edge, "highpass", fs=rate, output="sos"), *notches])


def _binned(power: np.ndarray, rate: float) -> np.ndarray:
    starts = np.arange(0, power.shape[-1], _BIN * rate).astype(int)
    counts = np.diff(starts, append=power.shape[-1]).clip(min=1)
    return (np.add.reduceat(power, starts, axis=-1) / counts).astype(np.float32)


@dataclass
class Ledger:
    """Gathers the power of one stretch, which starts at `onset` in its file."""

    onset: float
    rows: dict[str, np.ndarray] = field(default_factory=dict)

    def add_channels(self, kind: str, names: Sequence[str], data: np.ndarray, rate: float) -> None:
        binned = _binned(np.square(data), rate)
        self.rows |= {f"{kind}:{name}": row for name, row in zip(names, binned, strict=True)}

    def add_fast(
        self, kind: str, names: Sequence[str], data: np.ndarray, rate: float, mains: float
    ) -> None:
        """Of unfiltered EEG (`high`) or EMG, where the rate allows."""
        edge = _ABOVE_EEG if kind == "high" else _MUSCLE
        if rate < _LEAST_RATE * edge / _ABOVE_EEG:
            return
        step = max(1, 200_000 // data.shape[1])
        for first in range(0, len(data), step):
            some = data[first : first + step]
            passed = signal.sosfilt(_above(edge, rate, mains), some - some[:, :1])
            self.add_channels(kind, names[first : first + step], passed, rate)

    def add_components(self, components: Sequence[Component], eeg: np.ndarray, rate: float) -> None:
        """For each kind, the mean power over the channels of all that it takes from them."""
        for kind in sorted({each.kind for each in components}):
            own = [each for each in components if each.kind == kind]
            patterns = np.array([each.pattern for each in own], np.float32)
            sources = np.array([each.weights for each in own], np.float32) @ eeg
            power = (sources * (patterns @ patterns.T @ sources)).sum(axis=0) / len(eeg)
            self.rows[f"ica:{kind}"] = _binned(power.clip(min=0), rate)

    def frames(self, names: Sequence[str], onset: float, seconds: float) -> np.ndarray:
        first, count = round((onset - self.onset) / _BIN), max(1, round(seconds / _BIN))
        starts = np.arange(0, count, _BINS_IN_FRAME)
        bins = np.zeros((len(names), count), np.float32)
        for row, name in zip(bins, names, strict=True):
            if name in self.rows:
                row[:] = self.rows[name].take(first + np.arange(count), mode="clip")
        power = np.add.reduceat(bins, starts, axis=1) / np.diff(starts, append=count)
        return np.log10(power + _FLOOR, dtype=np.float32)


def gather(pieces: Sequence[tuple[Ledger, float, float]]) -> Discarded:
    """From each piece's ledger, onset and seconds. Only channels that all pieces have are kept."""
    held = [ledger.rows for ledger, _, _ in pieces]
    names = [
        name
        for name in dict.fromkeys(name for rows in held for name in rows)
        if name.startswith("ica:") or all(name in rows for rows in held)
    ]
    parts = [ledger.frames(names, onset, seconds) for ledger, onset, seconds in pieces]
    power = np.hstack(parts) if parts else np.empty((0, 0), np.float32)
    return Discarded(names, power, np.cumsum([0, *(part.shape[1] for part in parts)]))

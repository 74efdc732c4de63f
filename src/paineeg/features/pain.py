"""The features that pain studies report, from trials or from windows."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import signal

from paineeg.config.base import BANDS
from paineeg.features.windows import WindowFeature
from paineeg.registry import stored

Span = tuple[float, float]
Named = tuple[list[str], np.ndarray]
# After a laser pulse, gamma rises with N2 and P2, and alpha falls later.
_GAMMA_SECONDS, _ALPHA_SECONDS = (0.15, 0.35), (0.5, 0.9)
_HIGH_GAMMA = (65, 90)
_LEAST_SECONDS = 0.15
_SHRINKAGE = 1e-3


def band_powers(windows: np.ndarray, rate: float, bands: Sequence[Span]) -> np.ndarray:
    """Log power, with the bands in place of the last axis. Padding gives each band a bin."""
    size = max(windows.shape[-1], round(rate))
    hertz, power = signal.periodogram(windows, rate, "hann", size)
    inside = np.array([(hertz >= low) & (hertz < high) for low, high in bands], power.dtype)
    return np.log10(power @ inside.T * (rate / size) + 1e-12)


def _log_covariances(windows: np.ndarray, rate: float, band: Span) -> np.ndarray:
    """The tangent space at the identity, which needs no fitted mean."""
    hertz = np.fft.rfftfreq(windows.shape[-1], 1 / rate)
    centred = windows - windows.mean(axis=-1, keepdims=True)
    spectra = np.fft.rfft(centred * np.hanning(windows.shape[-1]))[
        ..., (hertz >= band[0]) & (hertz < band[1])
    ]
    variances, axes = np.linalg.eigh((spectra @ spectra.conj().swapaxes(1, 2)).real)
    # ICA and short windows leave covariances singular.
    floor = _SHRINKAGE * variances.mean(axis=1, keepdims=True) + 1e-12
    logs = (axes * np.log(variances.clip(0) + floor)[:, None]) @ axes.swapaxes(1, 2)
    return logs[:, *np.triu_indices(windows.shape[1])]


@stored("PainFeatures")
class PainFeatures(WindowFeature):
    """(windows, channels, samples) in microvolts to (windows, features); `names` lists them.

    All get each channel's band power and the tangent space. Trials, whose first sample lies
    `start` seconds from the stimulus, also get N2, P2, the changes of gamma and alpha, and the
    power before the stimulus at the channel `vertex`, as far as they hold those times.
    `highest` is the highest frequency that cleaning has left.
    """

    def __init__(
        self,
        channels: Sequence[str],
        rate: float,
        highest: float,
        start: float | None = None,
        vertex: str = "Cz",
        n2: Span = (0.15, 0.35),
        p2: Span = (0.25, 0.55),
    ) -> None:
        self.channels = channels
        self.rate = rate
        self.highest = highest
        self.start = start
        self.vertex = vertex
        self.n2 = n2
        self.p2 = p2

    def _between(self, data: np.ndarray, seconds: Span) -> np.ndarray:
        first, last = (max(0, round((each - (self.start or 0)) * self.rate)) for each in seconds)
        return data[..., first:last]

    def _peaks(self, vertex: np.ndarray) -> Iterator[Named]:
        smooth = signal.butter(4, min(30, 0.4 * self.rate), fs=self.rate, output="sos")
        slow = signal.sosfiltfilt(smooth, vertex, padtype="even")
        times = (self.start or 0) + np.arange(vertex.shape[-1]) / self.rate
        for name, seconds, sign in (("n2", self.n2, -1), ("p2", self.p2, 1)):
            if (part := sign * self._between(slow, seconds)).size:
                peak = sign * part.max(axis=1), self._between(times, seconds)[part.argmax(axis=1)]
                yield [f"{name}_amplitude", f"{name}_latency"], np.column_stack(peak)

    def _changes(self, vertex: np.ndarray, bands: dict[str, Span]) -> Iterator[Named]:
        before, least = self._between(vertex, (-1, 0)), _LEAST_SECONDS * self.rate
        if before.shape[1] < least:
            return
        if self.highest >= _HIGH_GAMMA[1]:
            bands = bands | {"gamma": _HIGH_GAMMA}
        fast = {name: band for name, band in bands.items() if name != "delta"}
        baseline = band_powers(before, self.rate, list(fast.values()))
        yield [f"{name}_before" for name in fast], baseline
        for name, seconds in (("gamma", _GAMMA_SECONDS), ("alpha", _ALPHA_SECONDS)):
            if name in fast and (after := self._between(vertex, seconds)).shape[1] >= least:
                level = baseline[:, [list(fast).index(name)]]
                yield [f"{name}_change"], band_powers(after, self.rate, [fast[name]]) - level

    def _parts(self, windows: np.ndarray) -> Iterator[Named]:
        bands = {name: band for name, band in BANDS.items() if band[0] < self.highest}
        spaces: dict[str, Span] = {
            name: bands[name] for name in ("alpha", "beta", "gamma") if name in bands
        }
        if self.start is not None:
            vertex = windows[:, list(self.channels).index(self.vertex)]
            yield from self._peaks(vertex)
            yield from self._changes(vertex, bands)
            after = self._between(windows, (0, 1e4))
            windows = after if after.shape[-1] >= _LEAST_SECONDS * self.rate else windows
            spaces = {"evoked": (1, 30)}
        power = band_powers(windows, self.rate, list(bands.values()))
        yield (
            [f"power:{c}:{b}" for c in self.channels for b in bands],
            power.reshape(len(power), -1),
        )
        for name, band in spaces.items():
            logs = _log_covariances(windows, self.rate, band)
            yield [f"tangent:{name}:{n}" for n in range(logs.shape[1])], logs

    def compute(self, windows: np.ndarray) -> np.ndarray:
        return np.hstack([values for _, values in self._parts(windows)], dtype=np.float32)

    def names(self, samples: int) -> list[str]:
        blank = np.zeros((1, len(self.channels), samples))
        return [name for names, _ in self._parts(blank) for name in names]

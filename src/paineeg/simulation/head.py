"""One simulated person's ongoing EEG and artefacts, in microvolts."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from paineeg.io.channels import standard_montage

RATE = 500


class Head:
    """Sources are added to `eeg` one by one, each with a smooth pattern on the scalp."""

    def __init__(
        self, channels: Sequence[str], seconds: float, drift: float, rng: np.random.Generator
    ) -> None:
        self._sites = standard_montage().get_positions()["ch_pos"]
        self._positions = np.array([self._sites[name] for name in channels])
        self._drift = drift
        self.rng = rng
        self.channels = list(channels)
        self.times = np.arange(round(seconds * RATE)) / RATE
        self._padded = fft.next_fast_len(len(self.times), real=True)
        self._hertz = fft.rfftfreq(self._padded, 1 / RATE)
        self.eeg = rng.standard_normal((len(channels), len(self.times)), dtype=np.float32)

    def pattern(self, site: str, width: float = 0.05) -> np.ndarray:
        """Centred near `site`, a little differently for each person."""
        centre = self._sites[site] + self.rng.normal(0, 0.008, 3)
        return np.exp(-((self._positions - centre) ** 2).sum(axis=1) / (2 * width**2))

    def add(self, pattern: np.ndarray, course: np.ndarray, start: int = 0) -> None:
        course = course[: len(self.times) - start].astype(np.float32)
        self.eeg[:, start : start + len(course)] += np.outer(pattern.astype(np.float32), course)

    def _noise(self, spectrum: np.ndarray) -> np.ndarray:
        phases = self.rng.standard_normal(2 * len(spectrum)).view(complex)
        course = fft.irfft(spectrum * phases, self._padded)[: len(self.times)]
        return course / course.std()

    def _wander(self) -> np.ndarray:
        """A gain that changes over minutes, whatever the person feels."""
        knots = np.cumsum(self.rng.normal(0, 0.12, 13))
        course = np.interp(self.times, np.linspace(0, self.times[-1], 13), knots - knots.mean())
        return np.exp(self._drift * course)

    def add_background(self) -> None:
        pink = (self._hertz > 0.3) / np.sqrt(np.maximum(self._hertz, 1))
        pink /= 1 + (self._hertz / 80) ** 2
        for site in self.rng.choice(self.channels, 24):
            course = self.rng.lognormal(np.log(5), 0.2) * self._noise(pink) * self._wander()
            self.add(self.pattern(site, self.rng.uniform(0.03, 0.07)), course)

    def add_rhythm(
        self, site: str, hertz: float, width: float, microvolts: float, gain: np.ndarray | float = 1
    ) -> None:
        course = self._noise(np.exp(-0.5 * ((self._hertz - hertz) / width) ** 2))
        size = self.rng.lognormal(np.log(microvolts), 0.2)
        self.add(self.pattern(site), size * course * gain * self._wander())

    def add_tension(self, level: np.ndarray) -> None:
        """Steady jaw muscle: broad noise from 20 Hz up, too weak to be rejected as a burst."""
        broad = self._hertz**2 / (self._hertz**2 + 30**2) / (1 + (self._hertz / 150) ** 2)
        for site in ("T7", "T8"):
            self.add(self.pattern(site, 0.07), 4 * self._noise(broad) * np.exp(0.7 * level))

    def add_artefacts(self, line_frequency: float) -> np.ndarray:
        """Add blinks, muscle bursts, heartbeats and mains hum; return the ECG."""
        seconds = self.times[-1]
        forehead = self.pattern("Fpz", 0.045)
        for onset in self.rng.uniform(0, seconds, round(seconds / 5)):
            blink = self.rng.uniform(100, 180) * np.hanning(round(0.35 * RATE))
            self.add(forehead, blink, round(onset * RATE))
        for onset in self.rng.uniform(0, seconds, round(seconds / 90)):
            burst = 40 * self.rng.standard_normal(RATE // 2) * np.hanning(RATE // 2)
            self.add(self.pattern(self.rng.choice(["T7", "T8"]), 0.08), burst, round(onset * RATE))
        beats = np.cumsum(self.rng.normal(self.rng.uniform(0.75, 1), 0.03, round(2 * seconds)))
        ecg = np.zeros(len(self.times))
        ecg[np.round(beats[beats < seconds] * RATE).astype(int)] = 1
        ecg = np.convolve(ecg, np.hanning(round(0.05 * RATE)), "same")
        self.add(self._positions[:, 0] / 0.08, 25 * ecg)
        hum = np.sin(2 * np.pi * line_frequency * self.times)
        self.add(self.rng.uniform(1, 4, len(self.channels)), hum)
        return 800 * ecg + self.rng.normal(0, 10, len(ecg))

"""Morlet wavelet coherence, bicoherence and component power."""

import warnings
from collections.abc import Sequence
from functools import cache
from itertools import combinations_with_replacement
from typing import Any, Self

import numpy as np
from mne.time_frequency import tfr_array_morlet
from scipy.ndimage import uniform_filter1d
from sklearn.decomposition import FastICA
from sklearn.exceptions import ConvergenceWarning

from paineeg.config.base import BANDS
from paineeg.features.ecsp import principal_axes
from paineeg.features.windows import WindowFeature, Windows, safe_log
from paineeg.registry import stored

_SMOOTHING_CYCLES = 20


def morlet(
    data: np.ndarray, rate: float, hertz: Sequence[float], cycles: float = 7, decimate: int = 1
) -> np.ndarray:
    """(..., samples) to complex (..., frequencies, samples).

    Low frequencies get fewer cycles where the wavelet would be longer than the data.
    """
    frequencies = np.asarray(hertz, float)
    fitting = 0.6 * frequencies * (data.shape[-1] - 2) / rate
    coefficients = tfr_array_morlet(
        data.reshape(1, -1, data.shape[-1]),
        rate,
        frequencies,
        n_cycles=np.minimum(cycles, fitting),
        decim=decimate,
        verbose="error",
    )
    return coefficients.reshape(*data.shape[:-1], *coefficients.shape[-2:])


@cache
def _impulse_responses(length: int, *settings: Any) -> np.ndarray:
    return np.ascontiguousarray(morlet(np.eye(length), *settings))


def _morlet_of_windows(
    windows: np.ndarray, rate: float, hertz: Sequence[float], cycles: float, decimate: int
) -> np.ndarray:
    """`morlet` as one matrix product, since MNE loops over the many short rows in Python."""
    length = windows.shape[-1]
    responses = _impulse_responses(length, rate, tuple(hertz), cycles, decimate)
    product = windows.reshape(-1, length) @ responses.reshape(length, -1).view(float)
    return product.view(complex).reshape(*windows.shape[:-1], *responses.shape[1:])


def _smooth(values: np.ndarray, rate: float, hertz: float) -> np.ndarray:
    return uniform_filter1d(values, round(_SMOOTHING_CYCLES * rate / hertz), axis=-1)


def _coherence(first: np.ndarray, second: np.ndarray, rate: float, hertz: float) -> np.ndarray:
    powers = _smooth(np.abs(first) ** 2, rate, hertz) * _smooth(np.abs(second) ** 2, rate, hertz)
    cross = np.abs(_smooth(first * second.conj(), rate, hertz))
    return cross / np.sqrt(np.maximum(powers, 1e-60))


def wavelet_coherence(
    first: np.ndarray, second: np.ndarray, rate: float, hertz: Sequence[float]
) -> np.ndarray:
    """Coherence of two signals, (frequencies, samples). Vatankhah and Toliyat 2016, Eq. 3-4."""
    a, b = morlet(np.stack([first, second]), rate, hertz)
    return np.stack([_coherence(a[i], b[i], rate, f) for i, f in enumerate(hertz)])


def pain_index(data: np.ndarray, rate: float) -> float:
    """Mean alpha-band coherence over all pairs of the (channels, samples) in `data`."""
    if len(data) < 2:
        raise ValueError("The pain index needs two or more channels.")
    hertz, decimate = (8, 9, 10, 11, 12), max(1, int(rate // 16))
    coefficients = morlet(data, rate, hertz, decimate=decimate)
    means = [
        _coherence(at[channel], at[channel + 1 :], rate / decimate, frequency).mean(axis=-1)
        for frequency, at in zip(hertz, coefficients.swapaxes(0, 1), strict=True)
        for channel in range(len(data) - 1)
    ]
    return float(np.concatenate(means).mean())


@stored("BetaBispectrum")
class BetaBispectrum(WindowFeature):
    """Per channel, over pairs of beta frequencies: the mean and the peak of the log wavelet
    bispectrum, and the mean and the peak of the bicoherence."""

    def __init__(self, rate: float = 250) -> None:
        self.rate = rate

    def compute(self, windows: np.ndarray) -> np.ndarray:
        pairs = list(combinations_with_replacement((14, 21, 28), 2))
        hertz = sorted({f for a, b in pairs for f in (a, b, a + b)})
        coefficients = _morlet_of_windows(windows, self.rate, hertz, 7, 4)
        at = dict(zip(hertz, np.moveaxis(coefficients, -2, 0), strict=True))
        bispectra, bicoherences = [], []
        for a, b in pairs:
            product = at[a] * at[b]
            size = np.abs((product * at[a + b].conj()).mean(axis=-1))
            bound = (np.abs(product) ** 2).mean(axis=-1) * (np.abs(at[a + b]) ** 2).mean(axis=-1)
            bispectra.append(safe_log(size))
            bicoherences.append(size / np.sqrt(np.maximum(bound, 1e-300)))
        return np.hstack(
            [f(v, axis=0) for v in (bispectra, bicoherences) for f in (np.mean, np.max)]
        )


@stored("ComponentPower")
class ComponentPower(WindowFeature):
    """Log Morlet power at the five bands' centres, of independent components learned in `fit`."""

    def __init__(self, rate: float = 125, n_components: int = 15, random_state: int = 0) -> None:
        self.rate = rate
        self.n_components = n_components
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        samples = np.hstack(list(np.asarray(Windows.of(X).spread(80), float)))
        # FastICA's own whitening divides by zero on rank-deficient data.
        variances, directions = principal_axes(np.atleast_2d(np.cov(samples)), 1e-7)
        whitening = (directions / np.sqrt(variances)).T[-self.n_components :]
        white = whitening @ (samples - samples.mean(axis=1, keepdims=True))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            ica = FastICA(whiten=False, max_iter=100, random_state=self.random_state).fit(white.T)
        self.unmixing_ = ica.components_ @ whitening
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "unmixing_")

    def compute(self, windows: np.ndarray) -> np.ndarray:
        centres = [(low + high) / 2 for low, high in BANDS.values()]
        coefficients = _morlet_of_windows(self.unmixing_ @ windows, self.rate, centres, 4, 2)
        return safe_log((np.abs(coefficients) ** 2).mean(axis=-1)).reshape(len(windows), -1)

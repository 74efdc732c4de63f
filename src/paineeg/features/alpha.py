"""The twelve amplitude-distribution features of the hierarchy paper."""

import numpy as np
from scipy import stats

from paineeg.features.windows import WindowFeature
from paineeg.registry import stored

NAMES = ("MN", "TM", "SD", "TSD", "VC", "NT", "MD", "SK", "KU", "BP", "AU", "RA")
_TRIM = 0.05


@stored("AlphaFeatures")
class AlphaFeatures(WindowFeature):
    """Alpha-filtered (windows, channels, samples) to (windows, channels, 12), ordered as `NAMES`.

    Afrasiabi et al. 2020, Table 1 and Eq. 1-9.
    """

    def __init__(self, rate: float = 250) -> None:
        self.rate = rate

    def compute(self, windows: np.ndarray) -> np.ndarray:
        ordered = np.sort(windows, axis=-1)
        count = ordered.shape[-1]
        trimmed = ordered[..., int(_TRIM * count) : count - int(_TRIM * count)]
        mean = ordered.mean(axis=-1)
        centred = ordered - mean[..., None]
        squares = centred * centred
        moment = squares.mean(axis=-1)
        variance = moment * count / (count - 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            gaussian = 0.5 * np.log(2 * np.pi * np.e * variance)
            features = [
                mean,
                trimmed.mean(axis=-1),
                np.sqrt(variance),
                trimmed.std(axis=-1, ddof=1),
                variance,
                gaussian - stats.differential_entropy(ordered, axis=-1),
                (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2,
                (squares * centred).mean(axis=-1) / moment**1.5,
                (squares * squares).mean(axis=-1) / moment**2,
                moment + mean**2,
                np.trapezoid(np.abs(windows), dx=1 / self.rate, axis=-1),
                ordered[..., -1] - ordered[..., 0],
            ]
        # A flat channel has no shape.
        return np.nan_to_num(np.stack(features, axis=-1), nan=0, posinf=0, neginf=0)

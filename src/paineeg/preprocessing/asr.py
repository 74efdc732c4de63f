"""Artefact subspace reconstruction, through meegkit."""

import copy
import warnings
from collections.abc import Sequence

import numpy as np

from paineeg.errors import InputError

_CALIBRATION_SECONDS = 120
_BLOCK_SECONDS = 0.5


def reconstruct(
    signals: Sequence[np.ndarray], clean: np.ndarray, rate: float, cutoff: float
) -> tuple[list[np.ndarray], float]:
    """Calibrate on `clean`, and return the repaired signals and the share of blocks changed."""
    from meegkit.asr import ASR  # slow to import, and most recipes do without it

    if clean.shape[1] < 10 * rate:
        raise InputError("ASR needs 10 s of clean signal; set `cleaning.asr: false`.")
    block = round(_BLOCK_SECONDS * rate)
    stretches = clean[:, : clean.shape[1] // (4 * block) * 4 * block]
    stretches = stretches.reshape(len(clean), -1, 4 * block)
    # Stretches from all over the session, so that no single state sets the thresholds.
    every = -(-clean.shape[1] // round(_CALIBRATION_SECONDS * rate))
    calibrated = ASR(sfreq=rate, cutoff=cutoff)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        calibrated.fit(stretches[:, ::every].reshape(len(clean), -1).astype(float))
    repaired, changed = [], []
    for data in signals:
        asr, output = copy.deepcopy(calibrated), data.copy()
        for start in range(0, data.shape[1] - block + 1, block):
            before = data[:, start : start + block].astype(float)
            output[:, start : start + block] = asr.transform(before)
            changed.append(not np.allclose(output[:, start : start + block], before, atol=1e-2))
        repaired.append(output)
    return repaired, float(np.mean(changed)) if changed else 0.0

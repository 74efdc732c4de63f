"""Finding bad channels and bad stretches. Signals are (channels, samples) in microvolts."""

from collections.abc import Sequence

import mne
import numpy as np
from scipy import signal

from paineeg.io.channels import standard_montage
from paineeg.preprocessing.filters import design

FRAME = 0.25
Interval = tuple[float, float]


def clean_runs(mask: np.ndarray, start: int, stop: int) -> list[list[int]]:
    """The start and stop of each run of true values within `start:stop`."""
    edges = np.flatnonzero(np.diff(mask[start:stop], prepend=False, append=False))
    return (edges.reshape(-1, 2) + start).tolist()


def _frames(data: np.ndarray, rate: float) -> np.ndarray:
    size = min(round(FRAME * rate), data.shape[-1])
    return data[:, : data.shape[-1] // size * size].reshape(len(data), -1, size)


def _intervals(flagged: np.ndarray, rate: float) -> list[Interval]:
    """Runs of flagged frames in seconds, widened by a frame for the artefact's flanks."""
    seconds = round(FRAME * rate) / rate
    widened = np.convolve(flagged, np.ones(3))[1:] > 0
    return [(a * seconds, b * seconds) for a, b in clean_runs(widened, 0, len(widened))]


def find_bad_channels(data: np.ndarray, rate: float) -> dict[int, str]:
    """Flat channels, and loud ones that follow no other channel."""
    spread = np.median(_frames(data, rate).std(axis=-1), axis=-1)
    typical = np.median(spread)
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = np.atleast_2d(np.corrcoef(data[:, :: max(1, data.shape[1] // 50_000)]))
    np.fill_diagonal(correlation, 0)
    closest = np.abs(np.nan_to_num(correlation)).max(axis=1)
    flat = spread <= 0.02 * typical
    noisy = (spread > 10 * typical) | ((spread > 3 * typical) & (closest < 0.4))
    return {int(i): "flat" if flat[i] else "noisy" for i in np.flatnonzero(flat | noisy)}


def find_flat(data: np.ndarray, rate: float) -> list[Interval]:
    """Where most channels fall to a fifth of their usual spread, or to nothing."""
    frames = _frames(data, rate)
    if frames.shape[-1] < 2:
        return []
    # Both measures must fall: beside long muscle tension, rest is quiet in the second alone.
    spread = np.stack([frames.std(axis=-1), np.diff(frames, axis=-1).std(axis=-1)])
    usual = np.quantile(spread, 0.75, axis=-1, keepdims=True)
    flat = (spread <= 0.2 * usual).all(axis=0) | (spread[1] <= 0.02 * usual[1])
    return _intervals(flat.mean(axis=0) > 0.5, rate)


def find_muscle(data: np.ndarray, rate: float, ratio: float) -> list[Interval]:
    """Where high frequencies burst on a tenth of the channels.

    The band lies above gamma where the rate allows, so that pain itself is not rejected.
    """
    low, high = (70, 140) if rate >= 250 else (0.3 * rate, 0.45 * rate)
    sections = design(rate, low, high, 4, "butterworth")
    level = np.vstack(
        [_frames(signal.sosfilt(sections, row - row[0])[None], rate).std(axis=-1) for row in data]
    )
    bursts = (level > ratio * np.median(level, axis=1, keepdims=True)) & (level > 2)
    return _intervals(bursts.sum(axis=0) >= max(min(2, len(data)), 0.1 * len(data)), rate)


def find_swings(data: np.ndarray, rate: float, microvolts: float) -> list[Interval]:
    return _intervals(np.ptp(_frames(data, rate), axis=-1).max(axis=0) > microvolts, rate)


def positioned_info(channels: Sequence[str]) -> tuple[mne.Info | None, list[int]]:
    """Measurement info for the channels that have a standard position, and their indices."""
    montage = standard_montage()
    known = [index for index, name in enumerate(channels) if name in montage.ch_names]
    # Caps numbered A1 to D32 share a few names with the 10-05 system, but not the places.
    if 2 * len(known) <= len(channels):
        return None, []
    info = mne.create_info([channels[index] for index in known], 100.0, "eeg")
    return info.set_montage(montage, verbose="error"), known


def interpolation_matrix(channels: Sequence[str], bad: Sequence[int]) -> np.ndarray:
    """Rebuild bad channels by spherical splines. One that cannot be rebuilt gets a row of zeros."""
    matrix = np.eye(len(channels))
    if not bad:
        return matrix
    matrix[list(bad)] = 0
    info, known = positioned_info(channels)
    repairable = [channels[index] for index in bad if index in known]
    if repairable and len(known) - len(repairable) >= 4:
        identity = mne.io.RawArray(np.eye(len(known)), info, verbose="error")
        identity.info["bads"] = repairable
        identity.interpolate_bads(origin=(0.0, 0.0, 0.04), verbose="error")
        matrix[np.ix_(known, known)] = identity.get_data()
    return matrix

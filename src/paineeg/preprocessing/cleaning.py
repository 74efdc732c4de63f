"""Cleaning one session's recordings by a recipe. No label is used.

A session's recordings share their bad channels, ASR calibration and ICA. Fitted per file, these
would leave a mark on each file, and so give the class away where each class has its own file.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from paineeg.config.data import Cleaning
from paineeg.errors import InputError, UnreadableRecording
from paineeg.io.recording import Recording
from paineeg.preprocessing import artefacts, asr, filters, spectra
from paineeg.preprocessing.artefacts import Interval
from paineeg.preprocessing.ica import fit_ica

_MARKED_MARGIN = 0.25


@dataclass
class Stretch:
    """A continuous recording or one epoch; `onset` is its first sample's time in the file."""

    recording: int
    onset: float
    eeg: np.ndarray
    references: dict[str, np.ndarray] = field(default_factory=dict)
    rejected: list[tuple[float, float, str]] = field(default_factory=list)

    def reject(self, intervals: Sequence[Interval], reason: str) -> None:
        """Intervals are in seconds from the stretch's start."""
        self.rejected += [(float(start), float(stop), reason) for start, stop in intervals]

    def usable(self, rate: float) -> np.ndarray:
        mask = np.ones(self.eeg.shape[1], dtype=bool)
        for start, stop, _ in self.rejected:
            mask[max(0, round(start * rate)) : max(0, round(stop * rate))] = False
        return mask

    def clean_runs(self, rate: float) -> list[list[int]]:
        return artefacts.clean_runs(self.usable(rate), 0, self.eeg.shape[1])


def stretches_of(recording: Recording, index: int, channels: Sequence[str]) -> list[Stretch]:
    """The recording's signal in microvolts, at its own rate."""
    data = recording.data
    types = data.get_channel_types()

    def take(picks: list[int]) -> np.ndarray:
        values = data.get_data(picks=picks)
        values = values if recording.epoched else values[None]
        # Without its DC offset, the signal loses nothing in single precision.
        values -= values.mean(axis=-1, keepdims=True)
        return np.multiply(values, 1e6, out=np.empty(values.shape, np.float32))

    eeg = take([data.ch_names.index(name) for name in channels])
    others = {
        kind: take([i for i, found in enumerate(types) if found == kind])
        for kind in ("eog", "ecg")
        if kind in types
    }
    onsets = [m.onset + data.tmin for m in recording.markers] if recording.epoched else [0.0]
    return [
        Stretch(index, onset, eeg[i], {kind: np.nan_to_num(v[i]) for kind, v in others.items()})
        for i, onset in enumerate(onsets)
    ]


def _filter(
    stretch: Stretch, rate: float, recipe: Cleaning, line: float, breaks: Sequence[int]
) -> None:
    """Parts between `breaks` are filtered apart, since a jump in level would ring for seconds."""

    band = recipe.highpass, recipe.lowpass, recipe.order, recipe.filter
    mains = line if recipe.notch else None

    def apply(data: np.ndarray) -> np.ndarray:
        parts = [filters.bandpass(p, rate, *band, mains) for p in np.split(data, breaks, axis=1)]
        data = np.hstack(parts) if breaks else parts[0]
        return filters.resample(data, rate, recipe.rate)

    stretch.eeg = apply(stretch.eeg)
    stretch.references = {kind: apply(data) for kind, data in stretch.references.items()}


def _screen_continuous(
    stretch: Stretch, rate: float, marked: Sequence[Interval], recipe: Cleaning
) -> list[int]:
    """Reject marked, flat and muscle spans, and return the samples where the recording breaks."""
    length = stretch.eeg.shape[1]
    breaks = sorted({round(a * rate) for a, b in marked if a == b and 0 < round(a * rate) < length})
    spans = [
        (max(a - _MARKED_MARGIN, 0), min(b + _MARKED_MARGIN, length / rate)) for a, b in marked
    ]
    stretch.reject([(a, b) for a, b in spans if a < b], "marked")
    stretch.reject(artefacts.find_flat(stretch.eeg, rate), "flat")
    if recipe.muscle_ratio:
        stretch.reject(artefacts.find_muscle(stretch.eeg, rate, recipe.muscle_ratio), "muscle")
    return breaks


def _screen_epoch(stretch: Stretch, rate: float, marked: bool) -> None:
    """An epoch is too short to show what is usual for it, so only a dead one counts as flat."""
    if marked or np.median(np.ptp(stretch.eeg, axis=1)) == 0:
        stretch.reject([(0, stretch.eeg.shape[1] / rate)], "marked" if marked else "flat")


def clean_session(
    recordings: Sequence[Recording],
    marked: Sequence[Sequence[Interval]],
    channels: Sequence[str],
    recipe: Cleaning,
    line_frequency: float,
    seed: int,
) -> tuple[list[Stretch], dict[str, Any]]:
    """Return the cleaned stretches at the recipe's rate, and a record of what was removed."""
    stretches: list[Stretch] = []
    record: dict[str, Any] = {"ica": recipe.ica, "components": [], "asr_changed": None}
    powers, seconds = [], []
    for index, recording in enumerate(recordings):
        rate = recording.data.info["sfreq"]
        own = stretches_of(recording, index, channels)
        powers.append(spectra.mean_power([each.eeg for each in own], rate))
        seconds.append(sum(each.eeg.shape[1] for each in own) / rate)
        for number, each in enumerate(own):
            breaks = []
            if recording.epoched:
                onset = recording.markers[number].onset
                _screen_epoch(each, rate, any(a <= onset <= b for a, b in marked[index]))
            else:
                breaks = _screen_continuous(each, rate, marked[index], recipe)
            _filter(each, rate, recipe, line_frequency, breaks)
        stretches += own
    record["before"] = spectra.in_decibels(powers, seconds)

    runs = [each.clean_runs(recipe.rate) for each in stretches]

    def usable(arrays: Sequence[np.ndarray]) -> np.ndarray:
        return np.hstack(
            [a[:, start:stop] for a, own in zip(arrays, runs, strict=True) for start, stop in own]
        )

    clean_seconds = sum(stop - start for own in runs for start, stop in own) / recipe.rate
    if clean_seconds < 0.5:
        raise UnreadableRecording(
            f"{recordings[0].path}: the signal is too short, flat or marked bad, so less than "
            "half a second is usable. Check the recording."
        )
    found = {}
    if recipe.bad_channels:
        found = artefacts.find_bad_channels(usable([s.eeg for s in stretches]), recipe.rate)
    for recording in recordings:
        found |= {channels.index(n): "marked" for n in recording.data.info["bads"] if n in channels}
    record["bad_channels"] = {channels[index]: why for index, why in sorted(found.items())}
    good = [index for index in range(len(channels)) if index not in found]
    if len(good) < len(channels) / 2:
        raise UnreadableRecording(
            f"{recordings[0].path}: most channels are flat, noisy or marked bad. "
            "List the usable ones in `channels`."
        )

    signals = [each.eeg[good] for each in stretches]
    if recipe.asr:
        if clean_seconds < asr.LEAST_SECONDS or len(good) < 2:
            raise InputError(
                f"{recordings[0].path}: ASR needs two channels and {asr.LEAST_SECONDS} s of clean "
                "signal in a session. Set `cleaning.asr: false`."
            )
        signals, record["asr_changed"] = asr.reconstruct(
            signals, usable(signals), recipe.rate, recipe.asr_cutoff
        )
    matrix = artefacts.interpolation_matrix(channels, list(found))[:, good]
    if recipe.ica:
        shapes = [{k: len(v) for k, v in each.references.items()} for each in stretches]
        references = {
            kind: usable([each.references[kind] for each in stretches])
            for kind in shapes[0]
            if all(shape.get(kind) == shapes[0][kind] for shape in shapes)
        }
        names = [channels[index] for index in good]
        removal, components = fit_ica(
            usable(signals), references, names, recipe.rate, recipe.ica_components, seed
        )
        matrix = matrix @ removal
        record["components"] = [asdict(each) | {"channels": names} for each in components]
    if recipe.reference == "average":
        matrix = matrix - matrix.mean(axis=0)
    for each, data in zip(stretches, signals, strict=True):
        each.eeg, each.references = matrix.astype(np.float32) @ data, {}
        if recipe.max_amplitude:
            swings = artefacts.find_swings(each.eeg, recipe.rate, recipe.max_amplitude)
            each.reject(swings, "amplitude")
    parts = [each.eeg[:, a:b] for each in stretches for a, b in each.clean_runs(recipe.rate)]
    after = spectra.mean_power(parts, recipe.rate)
    record["after"] = spectra.in_decibels([after], [1])
    return stretches, record

"""Read a recording of any supported format into one checked form."""

import importlib
import math
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import mne
import numpy as np

from paineeg.errors import InputError, UnreadableRecording
from paineeg.io.channels import normalise_channels
from paineeg.io.readers import READERS, SUFFIXES, companions, suffix_of
from paineeg.io.readers._common import (
    BOUNDARY,
    MAX_FILE_BYTES,
    Loaded,
    Options,
    check_size,
    first_bytes,
)
from paineeg.io.readers._triggers import trigger_events

PLAUSIBLE_MICROVOLTS = (0.3, 2000.0)

_MAIN_SUFFIX = {
    ".eeg": ".vhdr",
    ".vmrk": ".vhdr",
    ".fdt": ".set",
    ".info": ".easy",
    ".mat": ".lw6",
    ".evt": ".cnt",
}
_DISCONTINUITY = re.compile(r"((bad|edge)[ _])?boundary|new segment(/.*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Marker:
    """An event or span, in seconds from the first sample. Text starting `BAD` marks bad data."""

    onset: float
    duration: float
    text: str


@dataclass
class Recording:
    """Preloaded data in volts, its markers (one per epoch if epoched), and warnings."""

    path: Path
    data: mne.io.BaseRaw | mne.BaseEpochs
    markers: list[Marker] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    bad_epochs: list[int] = field(default_factory=list)
    copied_epochs: list[int] = field(default_factory=list)

    @property
    def started(self) -> datetime | None:
        """The header's date, unless it is the stand-in of an anonymised or undated file."""
        date = self.data.info["meas_date"]
        return date if date and date.year > 1985 else None

    @property
    def epoched(self) -> bool:
        return isinstance(self.data, mne.BaseEpochs)


def read_recording(
    path: Path,
    *,
    cnt_width: int | None = None,
    unit_scale: float = 1.0,
    channel_types: Mapping[str, str] | None = None,
) -> Recording:
    """Read a recording, or raise UnreadableRecording with the cause and the fix.

    `cnt_width` is the sample width of a Neuroscan file in bits, `unit_scale` multiplies the
    voltages, and `channel_types` overrides the types of the channels that it names.
    """
    path = Path(path)
    try:
        _check_settings(cnt_width, unit_scale)
        # MNE's warnings concern its own arguments; those that matter are checked here.
        with warnings.catch_warnings(), mne.use_log_level("error"):
            warnings.simplefilter("ignore")
            loaded = _load(path, Options(cnt_width))
            return _finish(path, loaded, unit_scale, channel_types)
    except UnreadableRecording:
        raise
    except InputError as error:
        raise UnreadableRecording(f"{path}: {error}") from None
    except MemoryError:
        raise UnreadableRecording(
            f"{path}: it does not fit in memory. Ask for more memory, or split the recording."
        ) from None
    except PermissionError as error:
        raise UnreadableRecording(
            f"{error.filename or path}: permission to read it was denied. Check its permissions."
        ) from None
    except Exception as error:  # on damaged files, the libraries raise errors of every type
        cause = " ".join(str(error).split())[:160].rstrip(".") or type(error).__name__
        raise UnreadableRecording(
            f"{path}: the file is damaged, or is not in the format that its name suggests "
            f"({cause}). Copy or export it again."
        ) from error


def median_sd_microvolts(data: mne.io.BaseRaw | mne.BaseEpochs) -> float:
    """The median, over EEG channels, of the standard deviation of all their samples."""
    return float(np.median([_channel(data, i).std() for i in _indices(data, "eeg")]) * 1e6)


def _check_settings(cnt_width: int | None, unit_scale: float) -> None:
    if cnt_width not in (None, 16, 32):
        raise InputError(f"reading.cnt_width (--cnt-width) is {cnt_width}. Use 16 or 32.")
    if not math.isfinite(unit_scale) or unit_scale <= 0:
        raise InputError(f"reading.unit_scale is {unit_scale}. Use a number above 0.")


def _load(path: Path, options: Options) -> Loaded:
    suffix = _check_files(path)
    reader = importlib.import_module(f"paineeg.io.readers.{READERS[suffix]}")
    loaded: Loaded = reader.read(path, options)
    data = loaded.data
    n_samples = len(data.events) * len(data.times) if _is_epoched(data) else data.n_times
    if n_samples < 1:
        raise InputError("it holds no samples. Copy or export it again.")
    check_size(path, int(n_samples) * len(data.ch_names))
    data.load_data()
    return loaded


def _check_files(path: Path) -> str:
    if not path.is_file():
        problem = "this is a folder, not a recording" if path.is_dir() else "no such file"
        raise InputError(f"{problem}. Check the path.")
    suffix = suffix_of(path)
    if suffix is None:
        main = _MAIN_SUFFIX.get(path.suffix.lower())
        hint = f"Name the {main} file that goes with it, or use" if main else "Use"
        raise InputError(f"the extension is not supported. {hint} one of {', '.join(SUFFIXES)}.")
    for file in (path, *companions(path)):
        size = file.stat().st_size
        name = "the file" if file == path else file.name
        if size == 0 and file.suffix.lower() != ".evt":
            raise InputError(f"{name} is empty. Copy or export it again.")
        if size > MAX_FILE_BYTES:
            raise InputError(
                f"{name} is larger than the limit of {MAX_FILE_BYTES / 1e9:g} GB. "
                "Split or downsample the recording."
            )
        if first_bytes(file, 30).startswith((b"version https://git-lfs", b"/annex/objects")):
            raise InputError(
                f"{name} is a placeholder for data that was not downloaded. "
                "Fetch it with `git lfs pull` or `datalad get`."
            )
    return suffix


def _finish(
    path: Path, loaded: Loaded, unit_scale: float, channel_types: Mapping[str, str] | None
) -> Recording:
    data = loaded.data
    notes = loaded.notes + normalise_channels(data, channel_types)
    if not _indices(data, "eeg"):
        raise InputError(
            f"it holds no EEG, only {_some(data.ch_names)}. "
            "If any of these is EEG, say so in reading.channel_types."
        )
    _check_finite(data)
    if unit_scale != 1:
        voltages = _indices(data, "eeg", "eog", "ecg", "emg")
        data.apply_function(lambda values: values * unit_scale, picks=voltages)
    notes += _amplitude_notes(data)
    markers = _epoch_markers(loaded) if _is_epoched(data) else _raw_markers(data, notes)
    return Recording(path, data, markers, notes)


def _is_epoched(data: mne.io.BaseRaw | mne.BaseEpochs) -> bool:
    return isinstance(data, mne.BaseEpochs)


def _indices(data: mne.io.BaseRaw | mne.BaseEpochs, *types: str) -> list[int]:
    return [i for i, kind in enumerate(data.get_channel_types()) if kind in types]


def _channel(data: mne.io.BaseRaw | mne.BaseEpochs, index: int) -> np.ndarray:
    """One channel as (epochs, samples), so that no check copies the whole recording."""
    return data.get_data(picks=[index], verbose="error")[..., 0, :].reshape(-1, _length(data))


def _length(data: mne.io.BaseRaw | mne.BaseEpochs) -> int:
    return len(data.times) if _is_epoched(data) else int(data.n_times)


def _some(names: list[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def _check_finite(data: mne.io.BaseRaw | mne.BaseEpochs) -> None:
    for index in _indices(data, "eeg"):
        finite = np.isfinite(_channel(data, index))
        if finite.all():
            continue
        epoch, sample = divmod(int(finite.argmin()), finite.shape[1])
        place = f"in epoch {epoch + 1}" if _is_epoched(data) else f"at {data.times[sample]:.3f} s"
        raise InputError(
            f"channel {data.ch_names[index]} has NaN or infinite samples, the first {place}. "
            "Export the recording without them, or make the channel misc in reading.channel_types."
        )


def _amplitude_notes(data: mne.io.BaseRaw | mne.BaseEpochs) -> list[str]:
    spreads, flat = [], []
    second = min(max(round(data.info["sfreq"]), 2), _length(data))
    for index in _indices(data, "eeg"):
        values = _channel(data, index)
        # Within one second, a DC amplifier's offset and drift hardly count.
        pieces = values[:, : values.shape[1] // second * second].reshape(-1, second)
        moving = np.ptp(pieces, axis=1) > 0
        if moving.any():
            spreads.append(np.median(pieces.std(axis=1)[moving]) * 1e6)
        else:
            flat.append(data.ch_names[index])
    notes = [f"Flat EEG channels: {_some(flat)}."] if flat else []
    if len(flat) > len(spreads):
        return [*notes, "Most EEG channels are flat. Check that the electrodes were connected."]
    low, high = PLAUSIBLE_MICROVOLTS
    if not low <= (typical := float(np.median(spreads))) <= high:
        factor = 1000.0 ** round(math.log(15 / typical, 1000)) if 0 < typical < math.inf else 1
        example = f", perhaps to {factor:.1e}" if factor != 1 else ""
        notes.append(
            f"The EEG varies by about {typical:.3g} µV within a second, where 2 to 100 µV is "
            f"usual. If the file's unit is wrong, set reading.unit_scale{example}."
        )
    return notes


def _raw_markers(raw: mne.io.BaseRaw, notes: list[str]) -> list[Marker]:
    rate = raw.info["sfreq"]
    spans = raw.annotations
    # Attached annotations count from the start of acquisition, with or without a date.
    markers: list[Marker] = []
    for onset, duration, text in zip(
        spans.onset - raw.first_time, np.nan_to_num(spans.duration), spans.description, strict=True
    ):
        marker = Marker(max(float(onset), 0.0), float(duration), _marker_text(str(text)))
        if marker.text == BOUNDARY:
            # EEGLAB's duration is that of the data cut out, not of the data that follows.
            marker = Marker(marker.onset, 0.0, BOUNDARY)
            if marker in markers[-1:]:
                continue
        markers.append(marker)
    seen = {(round(marker.onset * rate), marker.text) for marker in markers}
    triggers = _indices(raw, "stim")
    # Neuromag systems store each trigger line beside the channel that sums them.
    summed = [i for i in triggers if raw.ch_names[i] in ("STI101", "STI 014")]
    for index in summed[:1] or triggers:
        events = trigger_events(_channel(raw, index)[0])
        if events is None:
            notes.append(f"Channel {raw.ch_names[index]} holds no whole-number trigger codes.")
        for sample, code in events or ():
            if (sample, str(code)) not in seen:
                seen.add((sample, str(code)))
                markers.append(Marker(sample / rate, 0.0, str(code)))
    return sorted(markers, key=lambda marker: marker.onset)


def _marker_text(text: str) -> str:
    if _DISCONTINUITY.fullmatch(text):
        return BOUNDARY
    # "bad blink" and BrainVision's "Bad Interval" are spans to reject; "badge" is not.
    return re.sub(r"^bad(?![a-z])", "BAD", text, flags=re.IGNORECASE)


def _epoch_markers(loaded: Loaded) -> list[Marker]:
    epochs = loaded.data
    names = {code: name for name, code in epochs.event_id.items()}
    length = len(epochs.times) / epochs.info["sfreq"]
    onsets = loaded.onsets or [i * length - epochs.tmin for i in range(len(epochs))]
    return [
        Marker(float(onset), 0.0, str(names.get(code, code)))
        for onset, code in zip(onsets, epochs.events[:, 2], strict=True)
    ]

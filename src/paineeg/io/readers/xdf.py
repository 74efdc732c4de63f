"""Lab Streaming Layer's XDF: one EEG stream, and any number of marker streams."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pyxdf

from paineeg.errors import UnreadableRecording
from paineeg.io.readers._common import (
    BOUNDARY,
    Loaded,
    Options,
    check_size,
    mislabelled,
    truncated,
    volts_per,
)

_Stream = dict[str, Any]
_TYPES = {"": "eeg", "eeg": "eeg", "eog": "eog", "ecg": "ecg", "emg": "emg", "trigger": "stim"}
_GAP_SECONDS = 0.25


def read(path: Path, options: Options) -> Loaded:
    _check_chunks(path)
    with _refusing_damage(path):
        # By default, pyxdf would smooth over gaps of up to 500 samples.
        streams, _ = pyxdf.load_xdf(
            path, jitter_break_threshold_seconds=_GAP_SECONDS, jitter_break_threshold_samples=5
        )
    stream = _eeg_stream(path, streams)
    check_size(path, stream["time_series"].size)
    notes: list[str] = []
    raw = _as_raw(stream, notes)
    rate, measured = raw.info["sfreq"], float(stream["info"]["effective_srate"])
    if abs(measured / rate - 1) > 0.01:
        notes.append(
            f"The stream declares {rate:g} Hz, which is used, but its time stamps suggest "
            f"{measured:.1f} Hz. Markers are placed by time stamp."
        )
    breaks = [first for first, _ in stream["info"]["segments"][1:]]
    if breaks:
        notes.append(
            f"The EEG stream has {len(breaks)} gap(s). Its parts are joined at {BOUNDARY} "
            "markers, so times count recorded samples only."
        )
    markers = [(first, BOUNDARY) for first in breaks] + _markers(streams, stream, rate, notes)
    onsets = [sample / rate for sample, _ in markers]
    raw.set_annotations(mne.Annotations(onsets, 0, [text for _, text in markers]))
    return Loaded(raw, notes)


def _check_chunks(path: Path) -> None:
    """Walk the chunk lengths, because pyxdf reads a truncated file up to the cut."""
    size = path.stat().st_size
    with path.open("rb") as file:
        if file.read(4) != b"XDF:":
            raise mislabelled(path, "XDF")
        while width := file.read(1):
            end = int.from_bytes(file.read(width[0]), "little") + file.tell()
            if width[0] not in (1, 4, 8) or not file.tell() < end <= size:
                raise truncated(path, f"the chunk at byte {file.tell()} is incomplete")
            file.seek(end)


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    """pyxdf only logs the damage that it skips."""
    errors: list[logging.LogRecord] = []

    def collect(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            errors.append(record)
        return False

    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(collect)
    try:
        yield
    finally:
        logger.removeFilter(collect)
    if errors:
        raise truncated(path, "a chunk cannot be decoded")


def _child(node: Any, key: str) -> Any:
    """The first child of an element of the XML header, or ""."""
    return ((node.get(key) or [""])[0] or "") if isinstance(node, dict) else ""


def _eeg_stream(path: Path, streams: list[_Stream]) -> _Stream:
    found = [
        stream
        for stream in streams
        if _child(stream["info"], "type").lower() in ("eeg", "exg")
        and _child(stream["info"], "channel_format") != "string"
        and float(_child(stream["info"], "nominal_srate")) > 0
        and len(stream["time_stamps"])
    ]
    if not found:
        raise UnreadableRecording(
            f"{path}: it holds no EEG, as no stream of type EEG has regular samples. "
            "Check that the amplifier's stream was recorded."
        )
    if len(found) > 1:
        names = ", ".join(_child(stream["info"], "name") for stream in found)
        raise UnreadableRecording(
            f"{path}: it has several EEG streams ({names}). Export the one you want by itself."
        )
    return found[0]


def _as_raw(stream: _Stream, notes: list[str]) -> mne.io.BaseRaw:
    data = np.array(stream["time_series"].T, dtype=float, order="C")
    listed = _child(_child(stream["info"], "desc"), "channels")
    channels = listed.get("channel", []) if listed else []
    if len(channels) != len(data):
        channels = [{}] * len(data)
    names = [_child(channel, "label") or f"EEG {i:03}" for i, channel in enumerate(channels, 1)]
    types = [_TYPES.get(_child(channel, "type").lower(), "misc") for channel in channels]
    assumed = False
    for values, channel, kind in zip(data, channels, types, strict=True):
        if kind not in ("stim", "misc"):
            factor = volts_per(_child(channel, "unit"))
            assumed |= factor is None
            values *= factor or 1e-6
    if assumed:
        notes.append(
            "The stream gives no known unit, so microvolts are assumed. "
            "Set reading.unit_scale if that is wrong."
        )
    rate = float(_child(stream["info"], "nominal_srate"))
    return mne.io.RawArray(data, mne.create_info(names, rate, types))


def _is_markers(stream: _Stream) -> bool:
    info = stream["info"]
    irregular = float(_child(info, "nominal_srate") or 0) == 0
    named = re.search("marker|event|trigger", _child(info, "type"), re.IGNORECASE)
    return _child(info, "channel_format") == "string" or (irregular and named is not None)


def _markers(
    streams: list[_Stream], eeg: _Stream, rate: float, notes: list[str]
) -> list[tuple[int, str]]:
    """Each marker's text and nearest EEG sample."""
    stamps = eeg["time_stamps"]
    order = np.argsort(stamps, kind="stable")
    ordered = stamps[order]
    markers, n_outside = [], 0
    for stream in filter(_is_markers, streams):
        for time, values in zip(stream["time_stamps"], stream["time_series"], strict=True):
            after = int(np.searchsorted(ordered, time))
            near = order[max(after - 1, 0) : after + 1]
            sample = int(near[np.abs(stamps[near] - time).argmin()])
            text = "/".join(v if isinstance(v, str) else f"{v:.15g}" for v in values)
            if abs(stamps[sample] - time) > 0.9 / rate:
                n_outside += 1
            elif text:
                markers.append((sample, text))
    if n_outside:
        notes.append(f"{n_outside} marker(s) fall where no EEG was recorded and are left out.")
    return markers

"""Neuroscan .cnt, whose header does not state whether samples have 16 or 32 bits."""

import struct
from pathlib import Path

import mne
import numpy as np

from paineeg.errors import UnreadableRecording
from paineeg.io.readers._common import (
    Loaded,
    Options,
    first_bytes,
    mark_breaks,
    mislabelled,
    truncated,
)

_HEADER_BYTES, _CHANNEL_BYTES = 900, 75
_MAX_BYTES = 2_000_000_000  # beyond this, the offset of the event table overflows
_SETTING = "reading.cnt_width (--cnt-width)"


def read(path: Path, options: Options) -> Loaded:
    n_channels, claimed, start, end = _layout(path)
    channel_bytes = (end - start) // n_channels
    by_header = {2 * claimed: 16, 4 * claimed: 32}.get(channel_bytes)
    with path.open("rb") as file:
        file.seek(start)
        by_signal = width_from_signal(file.read(min(end - start, 8_000_000)), n_channels)
    width = options.cnt_width or by_signal or by_header
    if width is None:
        raise UnreadableRecording(
            f"{path}: the file does not show whether its samples have 16 or 32 bits. "
            f"Set {_SETTING} to 16 or 32."
        )
    if (evident := by_signal or by_header) and evident != width:
        raise UnreadableRecording(
            f"{path}: its samples have {evident} bits, and would be noise if read as {width}. "
            f"Set {_SETTING} to {evident}, or leave it unset."
        )
    held = channel_bytes // (width // 8)
    if claimed > held:
        raise truncated(path, f"the header claims {claimed} samples, and it holds {held}")
    notes = []
    if options.cnt_width is None:
        source = "signal" if by_signal else "header"
        notes.append(f"The sample width was settled as {width} bits from the {source}.")
    if 0 < claimed < held:
        notes.append(f"The file has room for {held} samples; the header's {claimed} were read.")
    raw = mne.io.read_raw_cnt(path, data_format=f"int{width}")
    breaks = [s for s in _breaks(path, start, end, n_channels * width // 8) if s < raw.n_times - 2]
    # MNE shows these entries as a stimulus with the code 0.
    samples = np.rint(raw.annotations.onset * raw.info["sfreq"]) + 1
    raw.annotations.delete(np.isin(samples, breaks) & (raw.annotations.description == "0"))
    mark_breaks(raw, breaks)
    return Loaded(raw, notes)


def _breaks(path: Path, start: int, end: int, frame_bytes: int) -> list[int]:
    """The samples at which the event table flags a pause (14) or a DC reset (11)."""
    with path.open("rb") as file:
        file.seek(end)
        kind, length = struct.unpack("<BI4x", file.read(9))
        table = file.read(length)
    size = 8 if kind == 1 else 19
    events = (struct.unpack_from("<3xBi", table, at) for at in range(0, length - size + 1, size))
    places = [place for flags, place in events if flags >> 4 in (11, 14)]
    return places if kind == 3 else [(place - start) // frame_bytes for place in places]


def width_from_signal(samples: bytes, n_channels: int) -> int | None:
    """The sample width in bits, or None if the samples leave doubt.

    Take the bytes as pairs of 16-bit words. In 32-bit data the second word is a sample's
    upper half, which hardly moves. In 16-bit data it is another channel, as lively as the first.
    """
    n_frames = len(samples) // (4 * n_channels)
    if n_frames < 20:
        return None
    words = np.frombuffer(samples, "<i2", 2 * n_frames * n_channels).reshape(n_frames, -1, 2)
    # The differences wrap around, as the lower half of a 32-bit sample does.
    steps = np.abs(np.diff(words, axis=0).astype(float)).mean(axis=0)
    steps = steps[steps.any(axis=1)]
    if not len(steps):
        return None
    first, second = np.median(steps, axis=0)
    # In a small signal, the upper half still flips with the sign.
    if second < min(first / 25, 100) or second < min(first / 4, 0.6):
        return 32
    # Steps near 16384 are what random words give.
    if first / 4 < second < 4 * first and first < 8000 and second > 1:
        return 16
    return None


def _layout(path: Path) -> tuple[int, int, int, int]:
    """The channel count, the header's sample count, and the samples' first and last byte."""
    head = first_bytes(path, _HEADER_BYTES)
    if not head.startswith(b"Version"):
        raise mislabelled(path, "Neuroscan or ANT CNT")
    if len(head) < _HEADER_BYTES:
        raise truncated(path, "it ends inside the header")
    size = path.stat().st_size
    if size >= _MAX_BYTES:
        raise UnreadableRecording(f"{path}: Neuroscan files are limited to 2 GB. Split it.")
    (n_channels,) = struct.unpack_from("<H", head, 370)
    (claimed,) = struct.unpack_from("<i", head, 864)
    (end,) = struct.unpack_from("<i", head, 886)
    start = _HEADER_BYTES + _CHANNEL_BYTES * n_channels
    if n_channels == 0 or end <= start:
        raise truncated(path, "the header describes no samples")
    with path.open("rb") as file:
        file.seek(end)
        table = file.read(9)
    if len(table) < 9 or end + 9 + int.from_bytes(table[1:5], "little") > size:
        raise truncated(path, "the event table after the samples is missing or incomplete")
    return n_channels, claimed, start, end

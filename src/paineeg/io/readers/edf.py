"""EDF, EDF+ and Biosemi BDF."""

import re
from dataclasses import dataclass
from pathlib import Path

import mne

from paineeg.errors import UnreadableRecording
from paineeg.io.readers._common import (
    Loaded,
    Options,
    check_size,
    first_bytes,
    mislabelled,
    truncated,
)
from paineeg.io.readers._triggers import biosemi_codes


@dataclass(frozen=True)
class _Layout:
    """Where the data records lie; `signal_bytes` is each signal's share of a record."""

    start: int
    n_records: int
    record_seconds: float
    labels: list[str]
    units: list[str]
    signal_bytes: list[int]
    discontinuous: bool


def read(path: Path, options: Options) -> Loaded:
    is_bdf = path.suffix.lower() == ".bdf"
    notes: list[str] = []
    layout = _layout(path, is_bdf, notes)
    if all(map(_is_annotations, layout.labels)):
        raise UnreadableRecording(
            f"{path}: it holds no EEG, only annotations. Name the file with the signals."
        )
    if layout.discontinuous:
        _check_no_gaps(path, layout)
    reader = mne.io.read_raw_bdf if is_bdf else mne.io.read_raw_edf
    try:
        raw = reader(path)
    except Exception as error:  # MNE wraps the decoding error in a bare Exception
        if not isinstance(error.__cause__ or error, UnicodeDecodeError):
            raise
        raw = reader(path, encoding="latin1")
        notes.append("The annotations are not UTF-8 and were read as Latin-1.")
    check_size(path, int(raw.n_times) * len(raw.ch_names))
    raw.load_data()
    _fix_units(raw, layout)
    if is_bdf and "stim" in raw.get_channel_types():
        raw.apply_function(biosemi_codes, picks="stim")
    return Loaded(raw, notes)


def _is_annotations(label: str) -> bool:
    return label in ("EDF Annotations", "BDF Annotations")


def _layout(path: Path, is_bdf: bool, notes: list[str]) -> _Layout:
    head = first_bytes(path, 256)
    if not head.startswith(b"\xffBIOSEMI" if is_bdf else b"0"):
        raise mislabelled(path, "BDF" if is_bdf else "EDF")
    if len(head) < 256:
        raise truncated(path, "it ends inside the header")
    try:
        n_signals, claimed = int(_text(head[252:256])), int(_text(head[236:244]))
        seconds = float(_text(head[244:252]))
    except ValueError:
        raise mislabelled(path, "BDF" if is_bdf else "EDF") from None
    start = 256 * (n_signals + 1)
    size = path.stat().st_size
    if n_signals < 1 or size < start:
        raise truncated(path, "it ends inside the header")
    signals = first_bytes(path, start)[256:]

    def field(offset: int, width: int) -> list[str]:
        first = offset * n_signals
        return [_text(signals[first + i * width :][:width]) for i in range(n_signals)]

    signal_bytes = [int(count) * (3 if is_bdf else 2) for count in field(216, 8)]
    held, rest = divmod(size - start, sum(signal_bytes))
    if held < claimed or held == 0:
        raise truncated(path, f"the header claims {claimed} data records, and it holds {held}")
    if held != claimed:
        if rest:
            raise truncated(path, "it ends inside a data record")
        notes.append(f"The header counts {claimed} data records; all {held} in the file were read.")
    labels = field(0, 16)
    if seconds <= 0 and not all(map(_is_annotations, labels)):
        raise truncated(path, "the header gives no sampling rate")
    return _Layout(start, held, seconds, labels, field(96, 8), signal_bytes, head[195:197] == b"+D")


def _text(field: bytes) -> str:
    return field.split(b"\0")[0].decode("latin-1").strip()


def _check_no_gaps(path: Path, layout: _Layout) -> None:
    """MNE joins the records of an EDF+D file, which shifts the signal against its markers."""
    index = next((i for i, label in enumerate(layout.labels) if _is_annotations(label)), None)
    if index is None:
        return
    record_bytes = sum(layout.signal_bytes)
    offset = layout.start + sum(layout.signal_bytes[:index])
    first = 0.0
    with path.open("rb") as file:
        for record in range(layout.n_records):
            file.seek(offset + record * record_bytes)
            stamp = re.match(rb"[+-][0-9.]+", file.read(32))
            if stamp is None:
                raise truncated(path, f"data record {record + 1} has no time stamp")
            first = first if record else float(stamp[0])
            expected = record * layout.record_seconds
            if abs(float(stamp[0]) - first - expected) > 1e-3:
                raise UnreadableRecording(
                    f"{path}: the recording was paused at {expected:g} s (EDF+D). "
                    "Export each continuous part as its own file."
                )


def _fix_units(raw: mne.io.BaseRaw, layout: _Layout) -> None:
    """MNE takes any unit that it does not know for volts."""
    units = [u for u, n in zip(layout.units, layout.labels, strict=True) if not _is_annotations(n)]
    applied = raw._raw_extras[0]["units"]
    factors = {"uv": 1e-6, "µv": 1e-6, "âµv": 1e-6, "microv": 1e-6, "mv": 1e-3, "nv": 1e-9}
    for index, (unit, kind) in enumerate(zip(units, raw.get_channel_types(), strict=True)):
        factor = factors.get(unit.lower())
        if factor and applied[index] == 1 and kind != "stim":
            raw.apply_function(lambda values, by=factor: values * by, picks=[index])

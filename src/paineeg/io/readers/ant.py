"""ANT Neuro .cnt, with its optional .evt file of markers and .seg file of segments."""

from pathlib import Path

import mne
import numpy as np

from paineeg.io.readers._common import (
    Loaded,
    Options,
    check_lower_case_suffix,
    first_bytes,
    mark_breaks,
    mislabelled,
    truncated,
)
from paineeg.io.readers._sidecars import sibling


def read(path: Path, options: Options) -> Loaded:
    # The C library behind MNE's reader trusts the sizes in the file, so they are checked first.
    head = first_bytes(path, 16)
    start = 12 if head.startswith(b"RF64") else 8
    if head[start : start + 4] != b"CNT ":
        raise mislabelled(path, "ANT or Neuroscan CNT")
    claimed = start + int.from_bytes(head[4:start], "little")
    if (size := path.stat().st_size) < claimed:
        raise truncated(path, f"the header claims {claimed} bytes, and it holds {size}")
    check_lower_case_suffix(path)
    raw = mne.io.read_raw_ant(path)
    if segments := sibling(path, ".seg"):
        mark_breaks(raw, _listed_starts(segments, raw))
        return Loaded(raw)
    mark_breaks(raw, checks := _impedance_checks(raw))
    note = (
        f"The recording was paused, and {path.stem}.seg is missing. Later breaks and markers may "
        "be lost or misplaced. Put it in the same folder."
    )
    return Loaded(raw, [note] if len(checks) else [])


def _listed_starts(file: Path, raw: mne.io.BaseRaw) -> np.ndarray:
    """After the count, a line for each segment but the first ends with its number of samples."""
    lines = [line.split() for line in first_bytes(file, 1_000_000).splitlines()[1:]]
    lengths = [int(line[-1]) for line in lines if line]
    if sum(lengths) >= raw.n_times:
        raise truncated(file, "its segments are longer than the recording")
    return raw.n_times - np.cumsum(lengths[::-1], dtype=int)


def _impedance_checks(raw: mne.io.BaseRaw) -> np.ndarray:
    """No EEG is recorded during a check, whose two markers lie just before and after the break."""
    spans = raw.annotations
    onsets = spans.onset[spans.description == "impedance"]
    last = onsets[np.diff(onsets, append=np.inf) > 0.05]
    return np.rint(last[(last > 0.05) & (last < raw.duration - 0.05)] * raw.info["sfreq"])

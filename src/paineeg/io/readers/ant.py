"""ANT Neuro .cnt, with its optional .evt marker file."""

from pathlib import Path

import mne

from paineeg.io.readers._common import (
    Loaded,
    Options,
    check_lower_case_suffix,
    first_bytes,
    mislabelled,
    truncated,
)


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
    return Loaded(mne.io.read_raw_ant(path))

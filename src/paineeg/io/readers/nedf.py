"""Enobio's binary .nedf."""

import re
from pathlib import Path

import mne
import numpy as np

from paineeg.io.readers._common import (
    Loaded,
    Options,
    check_size,
    first_bytes,
    mislabelled,
    truncated,
)
from paineeg.io.readers._enobio import mark_lost

_HEADER_BYTES = 10240


def read(path: Path, options: Options) -> Loaded:
    header = first_bytes(path, _HEADER_BYTES)
    if b"<EEGSettings" not in header and b"NEDF" not in header:
        raise mislabelled(path, "NEDF")
    if len(header) < _HEADER_BYTES:
        raise truncated(path, "it ends inside the header")
    raw = mne.io.read_raw_nedf(path)
    shortfall = truncated(path, f"it holds fewer than the header's {raw.n_times} samples")
    if raw.n_times * 3 * (len(raw.ch_names) - 1) > path.stat().st_size:
        raise shortfall
    check_size(path, int(raw.n_times) * len(raw.ch_names))
    try:
        raw.load_data()
    except (AssertionError, ValueError):  # how MNE reports a short read
        raise shortfall from None
    reported = re.search(rb"<NumberOfPacketsLost>(\d+)", header)
    lost = np.zeros(raw.n_times, bool)
    return Loaded(raw, mark_lost(raw, lost, int(reported[1]) if reported else 0))

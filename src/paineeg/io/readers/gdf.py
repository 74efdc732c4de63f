"""The General Data Format, versions 1 and 2."""

import struct
from pathlib import Path

import mne

from paineeg.io.readers._common import (
    BOUNDARY,
    Loaded,
    Options,
    check_header,
    first_bytes,
    mislabelled,
    truncated,
)

# Codes from the format's table of events.
_MEANINGS = {"32766": BOUNDARY, "1023": "BAD_rejected_trial"}


def read(path: Path, options: Options) -> Loaded:
    head = first_bytes(path, 256)
    if not head.startswith(b"GDF"):
        raise mislabelled(path, "GDF")
    if len(head) < 256:
        raise truncated(path, "it ends inside the header")
    (n_channels,) = struct.unpack_from("<H", head, 252)
    (n_records,) = struct.unpack_from("<q", head, 236)
    check_header(path, n_channels)
    size = path.stat().st_size
    if n_channels * (256 + n_records) > size:
        raise truncated(path, f"it holds fewer than the header's {n_records} data records")
    raw = mne.io.read_raw_gdf(path)
    layout = raw._raw_extras[0]
    if layout["data_offset"] + n_records * int(layout["bytes_tot"]) > size:
        raise truncated(path, f"it holds fewer than the header's {n_records} data records")
    spans = raw.annotations
    if spans and spans.description[0] == "32766" and spans.onset[0] <= 1 / raw.info["sfreq"]:
        spans.delete(0)
    spans.rename({code: text for code, text in _MEANINGS.items() if code in spans.description})
    return Loaded(raw)

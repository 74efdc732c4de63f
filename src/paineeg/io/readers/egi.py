"""EGI's MFF folders and simple binary .raw files, continuous or segmented."""

import struct
from pathlib import Path

import mne
import numpy as np
from defusedxml import ElementTree

from paineeg.io.readers._common import (
    BOUNDARY,
    Loaded,
    Options,
    check_header,
    check_lower_case_suffix,
    check_size,
    epochs_of,
    first_bytes,
    mark_breaks,
    mislabelled,
    truncated,
)

_RAW_HEADER = struct.Struct(">i6hi5h")
_SAMPLE_TYPES = {2: ">i2", 4: ">f4", 6: ">f8"}


def read(path: Path, options: Options) -> Loaded:
    return _read_mff(path) if path.suffix.lower() == ".mff" else _read_raw(path, options)


def _without_event_lines(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """MNE gives each event twice: as an annotation, and on a channel of its own."""
    return raw.pick([i for i, kind in enumerate(raw.get_channel_types()) if kind != "stim"])


def _read_mff(path: Path) -> Loaded:
    if not path.is_dir():
        raise mislabelled(path, "EGI MFF (a folder)")
    check_lower_case_suffix(path)
    raw = mne.io.read_raw_egi(path, events_as_annotations=True)
    check_size(path, int(raw.n_times) * len(raw.ch_names))
    parts = raw._raw_extras[0]
    firsts, lasts = parts["first_samps"], parts["last_samps"]
    if 4 * parts["n_channels"] * np.sum(lasts - firsts) > (path / "signal1.bin").stat().st_size:
        raise truncated(path, "signal1.bin holds fewer samples than epochs.xml claims")
    raw = _without_event_lines(raw.load_data())
    if (path / "categories.xml").is_file() and (segmented := _mff_segments(path, raw)):
        return segmented
    # A pause that has a length is already marked as BAD_ACQ_SKIP.
    mark_breaks(raw, firsts[1:][firsts[1:] == lasts[:-1]])
    return Loaded(raw)


def _mff_segments(path: Path, raw: mne.io.BaseRaw) -> Loaded | None:
    """None unless the segments have one extent."""
    rate, segments = raw.info["sfreq"], []
    for category in ElementTree.parse(path / "categories.xml").findall(".//{*}cat"):
        for segment in category.findall(".//{*}seg"):
            times = (
                segment.findtext(f"{{*}}{key}") for key in ("beginTime", "endTime", "evtBegin")
            )
            first, stop, event = (round(int(time) * rate / 1e6) for time in times)
            name, is_bad = category.findtext("{*}name"), segment.get("status") == "bad"
            segments.append((first, stop - first, event - first, name or "unknown", is_bad))
    if len({segment[1:3] for segment in segments}) != 1:
        return None
    firsts, (length, *_), (zero, *_), names, bad = zip(*sorted(segments), strict=True)
    values = np.stack([raw.get_data(start=first, stop=first + length) for first in firsts])
    epochs = epochs_of(values, raw.info, -zero / rate, names, [])
    return Loaded(epochs, bad_epochs=np.flatnonzero(bad).tolist())


def _read_raw(path: Path, options: Options) -> Loaded:
    head = first_bytes(path, 100_000)
    if not 2 <= int.from_bytes(head[:4], "big") <= 7:
        raise mislabelled(path, "EGI simple binary")
    if len(head) < _RAW_HEADER.size + 6:
        raise truncated(path, "it ends inside the header")
    version, *_, rate, n_channels, _, bits, full_range = _RAW_HEADER.unpack_from(head)
    check_header(path, n_channels, rate)
    microvolts = full_range / 2**bits if bits and full_range else 1
    sample = np.dtype(_SAMPLE_TYPES[version & 6])
    if version & 1:
        info = mne.create_info([f"E{n}" for n in range(1, n_channels + 1)], rate, "eeg")
        return _raw_segments(path, head, info, sample, microvolts, options)
    n_samples, n_codes = struct.unpack_from(">ih", head, _RAW_HEADER.size)
    if not 0 < n_samples * (n_channels + n_codes) * sample.itemsize < path.stat().st_size:
        raise truncated(path, f"it holds fewer than the header's {n_samples} samples")
    check_size(path, n_samples * (n_channels + n_codes))
    raw = mne.io.read_raw_egi(path, events_as_annotations=True, preload=True)
    if bits and full_range:  # MNE takes the microvolts of such files for volts
        raw.apply_function(lambda values: values * 1e-6, picks="eeg")
    # MNE makes an event of every sample for which a line is high.
    spans = []
    for index in range(n_channels, len(raw.ch_names)):
        high, name = raw.get_data(picks=[index])[0] != 0, raw.ch_names[index]
        edges = np.flatnonzero(np.diff(high, prepend=False, append=False)).reshape(-1, 2)
        spans += [
            (first / rate, (stop - first) / rate if stop - first > rate else 0, name)
            for first, stop in edges
            if name not in ("sync", "TREV") and (first or name != "epoc")
        ]
    texts = [BOUNDARY if name == "epoc" else name for *_, name in spans]
    raw.set_annotations(mne.Annotations([s[0] for s in spans], [s[1] for s in spans], texts))
    return Loaded(_without_event_lines(raw))


def _raw_segments(
    path: Path, head: bytes, info: mne.Info, sample: np.dtype, microvolts: float, options: Options
) -> Loaded:
    offset, categories = _RAW_HEADER.size + 2, []
    for _ in range(struct.unpack_from(">h", head, _RAW_HEADER.size)[0]):
        categories.append(head[offset + 1 : offset + 1 + head[offset]].decode("latin-1"))
        offset += 1 + head[offset]
    n_segments, n_samples, n_codes = struct.unpack_from(">hih", head, offset)
    offset, width = offset + 8 + 4 * n_codes, info["nchan"] + n_codes
    claimed = n_segments * (6 + n_samples * width * sample.itemsize)
    if not 0 < claimed <= path.stat().st_size - offset:
        raise truncated(path, f"it holds fewer than the header's {n_segments} segments")
    check_size(path, n_segments * n_samples * width)
    layout = [("category", ">i2"), ("time", ">i4"), ("values", sample, (n_samples, width))]
    segments = np.fromfile(path, np.dtype(layout), n_segments, offset=offset)
    values = segments["values"][..., : info["nchan"]].swapaxes(1, 2).astype(float)
    names = [dict(enumerate(categories, 1)).get(n, "unknown") for n in segments["category"]]
    notes: list[str] = []
    epochs = epochs_of(values * microvolts * 1e-6, info, options.trial_start, names, notes)
    return Loaded(epochs, notes)

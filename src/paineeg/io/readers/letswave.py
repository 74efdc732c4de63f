"""Letswave 6: a .lw6 header and a .mat file of microvolts."""

import math
from pathlib import Path
from typing import Any

import mne
import numpy as np

from paineeg.errors import UnreadableRecording
from paineeg.io.readers._common import (
    Loaded,
    Options,
    check_size,
    epochs_of,
    mislabelled,
    missing_companion,
    truncated,
)
from paineeg.io.readers._matlab import column, read_variables
from paineeg.io.readers._sidecars import sibling


def read(path: Path, options: Options) -> Loaded:
    header = read_variables(path, ["header"], "Letswave").get("header")
    if not isinstance(header, dict) or not {"datasize", "xstart", "xstep"} <= header.keys():
        raise mislabelled(path, "Letswave")
    shape = [int(size) for size in header["datasize"]]  # epoch, channel, index, z, y, x
    if shape[2:5] != [1, 1, 1] or not str(header.get("filetype", "time")).startswith("time"):
        raise UnreadableRecording(
            f"{path}: it holds no EEG waveforms, but a transform of them such as a spectrum. "
            "Use the data set from before that step."
        )
    check_size(path, math.prod(shape))
    names = [str(name) for name in column(header.get("chanlocs"), "labels")]
    if len(names) != shape[1]:
        raise truncated(path, f"it names {len(names)} of {shape[1]} channels")
    data = _read_volts(path, shape)
    # The step is stored rounded, sometimes to single precision.
    info = mne.create_info(names, float(f"{1 / float(header['xstep']):.7g}"), "eeg")
    start = float(header["xstart"])
    events = header.get("events")
    codes = [_code(code) for code in column(events, "code")]
    latencies = np.array(column(events, "latency"), float)
    if shape[0] == 1 and start >= 0:
        raw = mne.io.RawArray(data[0], info)
        return Loaded(raw.set_annotations(mne.Annotations(latencies - start, 0, codes)))

    # `epochdata` can be stale, so an epoch is named after its event at time zero.
    at_zero: dict[int, str] = {}
    for code, latency, epoch in zip(codes, latencies, column(events, "epoch"), strict=True):
        if abs(latency) < 1 / info["sfreq"]:
            at_zero.setdefault(int(epoch), code)
    labels = [at_zero.get(epoch, "unknown") for epoch in range(1, shape[0] + 1)]
    return Loaded(epochs_of(data, info, start, labels, []))


def _code(code: Any) -> str:
    return code if isinstance(code, str) else f"{float(code):g}" if np.size(code) else "unknown"


def _read_volts(path: Path, shape: list[int]) -> np.ndarray:
    data_file = sibling(path, ".mat")
    if data_file is None:
        raise missing_companion(path, path.with_suffix(".mat").name, "samples")
    data = np.squeeze(read_variables(data_file, ["data"], "MATLAB").get("data", []))
    expected = tuple(size for size in shape if size != 1)
    if data.shape != expected:
        raise truncated(
            data_file, f"{path.name} claims data of size {expected}, and it holds {data.shape}"
        )
    volts = np.ascontiguousarray(data.reshape(shape[0], shape[1], shape[-1]), dtype=float)
    volts *= 1e-6
    return volts

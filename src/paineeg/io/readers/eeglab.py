"""EEGLAB .set, continuous or epoched, with the samples inside or in a .fdt file."""

import filecmp
from pathlib import Path
from typing import Any

import mne
import numpy as np

from paineeg.errors import UnreadableRecording
from paineeg.io.readers._common import (
    Loaded,
    Options,
    check_size,
    mislabelled,
    missing_companion,
    truncated,
)
from paineeg.io.readers._matlab import column, read_variables
from paineeg.io.readers._sidecars import sibling

_FIELDS = ["nbchan", "pnts", "trials", "srate", "xmin", "data", "event", "urevent"]


def read(path: Path, options: Options) -> Loaded:
    header = read_variables(path, ["EEG", *_FIELDS], "EEGLAB")
    header = header.get("EEG", header)
    if not isinstance(header, dict) or not {"nbchan", "pnts", "srate"} <= header.keys():
        raise mislabelled(path, "EEGLAB")
    n_epochs = int(header.get("trials", 1))
    claimed = int(header["nbchan"]) * int(header["pnts"]) * n_epochs
    _check_samples(path, header.pop("data", []), claimed)
    check_size(path, claimed)
    if n_epochs == 1:
        return Loaded(mne.io.read_raw_eeglab(path, preload=True))
    epochs = mne.read_epochs_eeglab(path)
    notes = []
    if len(column(header.get("event"), "type")) > n_epochs:
        notes.append("An epoch with several events is named after all of them, joined by '/'.")
    return Loaded(epochs, notes, _source_onsets(header, n_epochs))


def _check_samples(path: Path, data: Any, claimed: int) -> None:
    file, held = path, np.size(data)
    if isinstance(data, str):
        named, own = path.parent / data, sibling(path, ".fdt")
        if own and named.is_file() and named != own and not filecmp.cmp(named, own, False):
            raise UnreadableRecording(
                f"{path}: it names {data} as its samples, but {own.name} is there too and differs. "
                "Move the wrong one out of the folder."
            )
        found = named if named.is_file() else own
        if found is None:
            raise missing_companion(path, data, "samples")
        file, held = found, found.stat().st_size // 4
    if held != claimed:
        raise truncated(file, f"the header claims {claimed} values, and it holds {held}")


def _source_onsets(header: dict[str, Any], n_epochs: int) -> list[float] | None:
    """When each epoch's event at time zero occurred, from the original events if they remain."""
    rate, events = float(header["srate"]), header.get("event")
    original = column(header.get("urevent"), "latency")
    zero = 1 - float(header.get("xmin", 0)) * rate
    onsets = {}
    fields = (column(events, name) for name in ("epoch", "latency", "urevent"))
    for epoch, latency, index in zip(*fields, strict=False):
        if np.size(index) != 1 or not 1 <= index <= len(original):
            continue
        if abs(latency - (int(epoch) - 1) * int(header["pnts"]) - zero) <= 0.5:
            onsets[int(epoch)] = (float(original[int(index) - 1]) - 1) / rate
    if sorted(onsets) != list(range(1, n_epochs + 1)):
        return None
    return [onsets[epoch] for epoch in sorted(onsets)]

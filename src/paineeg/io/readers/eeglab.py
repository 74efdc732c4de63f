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
    check_header,
    check_size,
    epochs_of,
    mislabelled,
    missing_companion,
    truncated,
)
from paineeg.io.readers._matlab import column, read_variables
from paineeg.io.readers._samples import as_text
from paineeg.io.readers._sidecars import sibling

_FIELDS = ["nbchan", "pnts", "trials", "srate", "xmin", "data", "event", "urevent", "chanlocs"]


def read(path: Path, options: Options) -> Loaded:
    header = read_variables(path, ["EEG", *_FIELDS], "EEGLAB")
    header = header.get("EEG", header)
    if not isinstance(header, dict) or not {"nbchan", "pnts", "srate"} <= header.keys():
        raise mislabelled(path, "EEGLAB")
    n_epochs = int(header.get("trials", 1))
    claimed = int(header["nbchan"]) * int(header["pnts"]) * n_epochs
    check_header(path, int(header["nbchan"]), float(header["srate"]))
    samples = _check_samples(path, header.pop("data", []), claimed)
    check_size(path, claimed)
    if n_epochs == 1:
        raw = mne.io.read_raw_eeglab(path, preload=True)
        # Where event types are numbers, as in ERPLAB, a boundary is -99.
        codes = {"-99", "-99.0"} & set(raw.annotations.description)
        raw.annotations.rename(dict.fromkeys(codes, "boundary"))
        return Loaded(raw)
    types = _types_by_epoch(header, n_epochs)
    notes = []
    if unnamed := sum(not each for each in types):
        epochs = _epochs_by_hand(header, samples, types)
        notes.append(f"{unnamed} epoch(s) have no event, and are named 'unknown'.")
    else:
        epochs = mne.read_epochs_eeglab(path)
    if any(len(each) > 1 for each in types):
        notes.append("An epoch with several events is named after all of them, joined by '/'.")
    broken = [index for index, each in enumerate(types) if {"boundary", "-99"} & set(each)]
    return Loaded(epochs, notes, _source_onsets(header, n_epochs), broken)


def _types_by_epoch(header: dict[str, Any], n_epochs: int) -> list[list[str]]:
    events = header.get("event")
    kinds, numbers = column(events, "type"), column(events, "epoch")
    if len(numbers) != len(kinds):
        numbers = [(at - 1) // int(header["pnts"]) + 1 for at in column(events, "latency")]
    types: list[list[str]] = [[] for _ in range(n_epochs)]
    for kind, number in zip(kinds, numbers, strict=True):
        if np.size(number) == 1 and 1 <= number <= n_epochs:
            types[int(number) - 1].append(as_text(kind))
    return types


def _epochs_by_hand(header: dict[str, Any], samples: Any, types: list[list[str]]) -> mne.BaseEpochs:
    """MNE's reader needs an event in every epoch."""
    shape = int(header["nbchan"]), int(header["pnts"]), len(types)
    values = np.fromfile(samples, "<f4") if isinstance(samples, Path) else samples
    volts = np.reshape(values, shape, order="F").transpose(2, 0, 1).astype(float) * 1e-6
    names = [str(name) for name in column(header.get("chanlocs"), "labels")]
    names = names or [f"EEG {index:03}" for index in range(shape[0])]
    info = mne.create_info(names, float(header["srate"]), "eeg")
    labels = ["/".join(each) or "unknown" for each in types]
    return epochs_of(volts, info, float(header.get("xmin", 0)), labels, [])


def _check_samples(path: Path, data: Any, claimed: int) -> Any:
    """Return the samples, or the path of the file that holds them."""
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
    return file if isinstance(data, str) else data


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

"""What a BIDS recording's sidecars add to it, and where they contradict it."""

from pathlib import Path
from typing import Any

import mne

from paineeg.io.bids import stated_number, stated_reference
from paineeg.io.channels import own_names
from paineeg.io.messages import some
from paineeg.io.readers._common import Data
from paineeg.io.tables import read_table

_TYPES = {"EOG": "eog", "HEOG": "eog", "VEOG": "eog", "ECG": "ecg", "EMG": "emg", "TRIG": "stim"}


def apply_channel_table(data: Data, path: Path, notes: list[str]) -> dict[str, str]:
    """Mark the bad channels, and return the stated type of each channel that is not EEG."""
    table = read_table(path, ["name"], "latin-1")  # only descriptions need a code page
    table.require("name")
    listed = [row.text("name") for row in table.rows]
    names = own_names(listed, data.ch_names)
    types, bads = {}, set(data.info["bads"])
    for row in table.rows:
        name, kind = names.get(row.text("name")), row.text("type").upper()
        if name and kind not in ("", "EEG"):
            types[name] = _TYPES.get(kind, "misc")
        if name and row.text("status").lower() == "bad":
            bads.add(name)
    data.info["bads"] = sorted(bads)
    if len(types) == len(data.ch_names):
        notes.append(f"{path.name} calls no channel EEG, so its types are not used.")
        types = {}
    if absent := [name for name in listed if name not in names]:
        notes.append(f"{path.name} lists channels that the file lacks: {some(absent)}.")
    kinds, matched = zip(data.ch_names, data.get_channel_types(), strict=True), set(names.values())
    if unlisted := [name for name, kind in kinds if kind == "eeg" and name not in matched]:
        notes.append(f"{path.name} does not list the file's channels {some(unlisted)}.")
    return types


def compare_facts(data: Data, facts: dict[str, Any], n_typed_eeg: int) -> list[str]:
    """A note for each entry of `eeg.json` that the file contradicts. The file is believed."""
    rate, epoched = data.info["sfreq"], isinstance(data, mne.BaseEpochs)
    n_eeg = data.get_channel_types().count("eeg")
    # For each key: the file's value, and by how much the sidecar may miss it.
    own = {"SamplingFrequency": (rate, 1e-4 * rate), "EEGChannelCount": (n_eeg, 0)}
    if not epoched:
        own["RecordingDuration"] = data.n_times / rate, 1.0
    if stated_number(facts, "EEGChannelCount") == n_typed_eeg:
        del own["EEGChannelCount"]
    notes = [
        f"The sidecar gives {key} {stated:g}, and the file has {value:g}, which is used."
        for key, (value, tolerance) in own.items()
        if (stated := stated_number(facts, key)) is not None and abs(stated - value) > tolerance
    ]
    kind = "epoched" if epoched else "continuous"
    if facts.get("RecordingType") == ("continuous" if epoched else "epoched"):
        notes.append(f"The sidecar's RecordingType is not that of the file, which is {kind}.")
    return notes


def stated_setup(facts: dict[str, Any]) -> dict[str, Any]:
    return {
        "line_frequency": stated_number(facts, "PowerLineFrequency"),
        "reference": stated_reference(facts),
    }

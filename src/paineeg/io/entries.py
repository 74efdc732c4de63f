"""Reading the recording that a row of the sample sheet names, with its sidecars."""

from pathlib import Path

from paineeg.config.data import Reading
from paineeg.io.channels import normalise_name
from paineeg.io.recording import Recording, read_recording
from paineeg.io.sheet import Entry
from paineeg.io.tables import read_table


def read_entry(entry: Entry, reading: Reading) -> Recording:
    recording = read_recording(Path(entry.path), **reading.model_dump())
    if entry.channels:
        rows = read_table(Path(entry.channels), expected=["name"]).rows
        bad = {normalise_name(r.text("name")) for r in rows if r.text("status").lower() == "bad"}
        info = recording.data.info
        info["bads"] = sorted((bad & set(info.ch_names)) | set(info["bads"]))
    return recording

"""Reading the recording that a row of the sample sheet names, with its sidecars."""

from pathlib import Path

from paineeg.config.data import Reading
from paineeg.io.recording import Recording, read_recording
from paineeg.io.sheet import Entry


def read_entry(entry: Entry, reading: Reading) -> Recording:
    return read_recording(Path(entry.path), channel_table=entry.channels, **reading.model_dump())

"""The table of recording formats. Importing it loads neither MNE nor NumPy.

A reader is a module with `read(path, options) -> Loaded`; see `_common`.
"""

import re
from pathlib import Path

from paineeg.io.readers._kinds import holds_recording
from paineeg.io.readers._sidecars import companions

READERS = {
    ".bdf": "edf",
    ".cdt": "curry",
    ".cnt": "cnt",
    ".csv": "text",
    ".dat": "curry",
    ".easy": "easy",
    ".edf": "edf",
    ".eeg": "nihon",
    ".fif": "fif",
    ".fif.gz": "fif",
    ".gdf": "gdf",
    ".lw6": "letswave",
    ".mat": "arrays",
    ".mff": "egi",
    ".nedf": "nedf",
    ".npy": "arrays",
    ".npz": "arrays",
    ".raw": "egi",
    ".set": "eeglab",
    ".tsv": "text",
    ".txt": "text",
    ".vhdr": "brainvision",
    ".xdf": "xdf",
}
SUFFIXES: tuple[str, ...] = tuple(READERS)
_BREAK = re.compile(
    r"(\w+/)?((bad|edge)[ _])?boundary|new segment.*|dc correction(/.*)?", re.IGNORECASE
)

__all__ = ["READERS", "SUFFIXES", "companions", "is_break", "is_plain", "named_suffix", "suffix_of"]


def is_break(text: str) -> bool:
    """Whether a marker's text says that the signal does not continue from the sample before."""
    return bool(_BREAK.fullmatch(text))


def named_suffix(path: Path) -> str | None:
    """The entry of `SUFFIXES` that the file's name ends with."""
    return next((suffix for suffix in SUFFIXES if path.name.lower().endswith(suffix)), None)


def suffix_of(path: Path) -> str | None:
    """As `named_suffix`, but None for other kinds of file that end alike, such as tables."""
    suffix = named_suffix(path)
    return suffix if suffix and holds_recording(path) else None


def is_plain(path: Path) -> bool:
    """Whether the format is one that holds any kind of numbers, and not only EEG."""
    return READERS.get(path.suffix.lower()) in ("text", "arrays")

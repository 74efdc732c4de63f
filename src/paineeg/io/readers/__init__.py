"""The table of recording formats. Importing it loads neither MNE nor NumPy.

A reader is a module with `read(path, options) -> Loaded`; see `_common`.
"""

import re
from pathlib import Path

from paineeg.io.readers._sidecars import companions

READERS = {
    ".bdf": "edf",
    ".cnt": "cnt",
    ".easy": "easy",
    ".edf": "edf",
    ".fif": "fif",
    ".fif.gz": "fif",
    ".lw6": "letswave",
    ".nedf": "nedf",
    ".set": "eeglab",
    ".vhdr": "brainvision",
    ".xdf": "xdf",
}
SUFFIXES: tuple[str, ...] = tuple(READERS)
_BREAK = re.compile(
    r"(\w+/)?((bad|edge)[ _])?boundary|new segment.*|dc correction(/.*)?", re.IGNORECASE
)

__all__ = ["READERS", "SUFFIXES", "companions", "is_break", "suffix_of"]


def is_break(text: str) -> bool:
    """Whether a marker's text says that the signal does not continue from the sample before."""
    return bool(_BREAK.fullmatch(text))


def suffix_of(path: Path) -> str | None:
    """The entry of `SUFFIXES` that the file's name ends with."""
    return next((suffix for suffix in SUFFIXES if path.name.lower().endswith(suffix)), None)

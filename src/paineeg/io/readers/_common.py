"""What readers take and return, and the refusals they share."""

from dataclasses import dataclass, field
from pathlib import Path

import mne

from paineeg.errors import UnreadableRecording

MAX_VALUES = 1_000_000_000
MAX_FILE_BYTES = 4_000_000_000
BOUNDARY = "BAD_boundary"


@dataclass(frozen=True)
class Options:
    """The user's settings that some reader needs."""

    cnt_width: int | None = None


@dataclass
class Loaded:
    """A reader's result: data in volts, not yet preloaded where the format allows it.

    Continuous data carries its markers as annotations. Epoched data may give each epoch's
    time in the source recording as `onsets`.
    """

    data: mne.io.BaseRaw | mne.BaseEpochs
    notes: list[str] = field(default_factory=list)
    onsets: list[float] | None = None


def first_bytes(path: Path, count: int) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def check_size(path: Path, n_values: int) -> None:
    """Refuse a recording of too many values (channels times samples) before it is loaded."""
    if n_values > MAX_VALUES:
        raise UnreadableRecording(
            f"{path}: it has {n_values:,} values (channels times samples), and the limit is "
            f"{MAX_VALUES:,}. Split or downsample the recording."
        )


def check_lower_case_suffix(path: Path) -> None:
    """For the libraries that call any other spelling an unknown format."""
    if not path.suffix.islower():
        raise UnreadableRecording(
            f"{path}: this format needs a lower-case extension. "
            f"Rename it to {path.stem}{path.suffix.lower()}."
        )


def truncated(path: Path, detail: str) -> UnreadableRecording:
    return UnreadableRecording(
        f"{path}: the file is truncated or damaged ({detail}). Copy or export it again."
    )


def mislabelled(path: Path, name: str) -> UnreadableRecording:
    return UnreadableRecording(
        f"{path}: the content is not in {name} format, despite the name. "
        "Give the file its true extension, or export it again."
    )


def missing_companion(path: Path, name: str, holds: str) -> UnreadableRecording:
    return UnreadableRecording(
        f"{path}: {name}, which holds its {holds}, is missing. Put it in the same folder."
    )

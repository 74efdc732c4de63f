"""A subject's cleaned signal and its labelled spans, as stored between jobs."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from paineeg.io.atomic import atomic_path, read_json, require_format, write_json

FORMAT = 1
# The description that the simulator writes into its recordings.
SIMULATED = "Simulated by paineeg"


class Piece(NamedTuple):
    """A continuous recording or a trial, at `offset` in the subject's signal array.

    `onset` is in seconds within the file; `time` counts on through all the subject's files.
    """

    recording: int
    offset: int
    length: int
    onset: float
    time: float


class Span(NamedTuple):
    """Clean samples of one piece, with one label or one rating on 0-10.

    The spans of one file with the same `event` are parts of one event.
    """

    piece: int
    start: int
    stop: int
    label: str | None = None
    rating: float | None = None
    event: int | None = None
    stimulus: float | None = None


class File(NamedTuple):
    """What the design needs to know of a recording."""

    session: str
    seconds: float


@dataclass
class Prepared:
    """`trial_start` is a trial's first sample in seconds from its event; None if continuous."""

    subject: str
    rate: float = 0.0
    channels: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    pieces: list[Piece] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)
    trial_start: float | None = None
    ratings: list[tuple[float, float]] = field(default_factory=list)
    simulated: bool = False
    notes: list[str] = field(default_factory=list)
    sessions: list[dict[str, Any]] = field(default_factory=list)
    checksums: dict[str, str] = field(default_factory=dict)
    digest: str = ""
    problem: str | None = None
    unreadable: bool = False
    timeline: list[File] = field(default_factory=list)
    signatures: dict[str, Any] = field(default_factory=dict)

    def save(self, path: Path, signal: np.ndarray) -> None:
        with atomic_path(path.with_suffix(".npy")) as partial:
            np.save(partial, signal)
        write_json(path, {"format": FORMAT, **asdict(self)})

    @classmethod
    def load(cls, path: Path) -> "Prepared":
        stored = read_json(path)
        require_format(stored.pop("format"), FORMAT, path)
        stored["pieces"] = [Piece(*each) for each in stored["pieces"]]
        stored["spans"] = [Span(*each) for each in stored["spans"]]
        stored["timeline"] = [File(*each) for each in stored.get("timeline", [])]
        stored["ratings"] = [tuple(each) for each in stored["ratings"]]
        return cls(**stored)


def common_channels(subjects: Iterable[Prepared]) -> list[str]:
    """Those that all the subjects have, in the first one's order."""
    held = [prepared.channels for prepared in subjects]
    return [name for name in held[0] if all(name in each for each in held)]


def load_signal(path: Path) -> np.ndarray:
    """The (channels, samples) microvolts that belong to the `Prepared` stored at `path`."""
    return np.load(path.with_suffix(".npy"))

"""Recognising the same samples under another name or in another format."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from paineeg.io.recording import Recording

Signature = dict[str, Any]
_POINTS = 200


def signature(recording: "Recording") -> Signature:
    """Plain data that a change of name, format, unit or channel order leaves alike."""
    data = recording.data.get_data(picks="eeg")
    course = data.mean(axis=-2).ravel()
    steps = np.diff(course[: _POINTS + 1])
    return {"steps": (steps / (np.abs(steps).max(initial=0) or 1)).round(3).tolist()}


def same_samples(first: Signature, second: Signature) -> bool:
    a, b = np.array(first["steps"]), np.array(second["steps"])
    return len(a) == len(b) and a @ b > 0.99 * np.linalg.norm(a) * np.linalg.norm(b)


def repeats(signatures: Mapping[str, Signature]) -> Iterator[str]:
    """A problem for each file that holds another's samples. The keys are the files' paths."""
    for (first, a), (second, b) in combinations(signatures.items(), 2):
        if same_samples(a, b):
            yield (
                f"{second} holds the same samples as {first}, so they would be both training and "
                "test data. List only one of them."
            )

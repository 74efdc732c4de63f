"""Cleaned signal by class, for the figures that describe the data."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from paineeg.evaluation.segments import Unusable, choose_segments
from paineeg.evaluation.specs import Task
from paineeg.preprocessing.prepared import Prepared, common_channels, load_signal
from paineeg.reporting.results import Results


def shared_channels(results: Results) -> list[str]:
    return common_channels(results.prepared.values())


def signal_by_class(
    results: Results, task: Task
) -> Iterator[tuple[Prepared, dict[str, list[np.ndarray]]]]:
    """For each subject and class, the segments as (shared channels, samples)."""
    channels = shared_channels(results)
    for subject, prepared in results.prepared.items() if channels else ():
        try:
            segments = choose_segments(prepared, task)
        except Unusable:
            continue
        signal = load_signal(Path(results.study.prepared(subject)))
        signal = signal[[prepared.channels.index(name) for name in channels]]
        by_class: dict[str, list[np.ndarray]] = {}
        for piece, start, stop, name, _ in segments:
            offset = prepared.pieces[piece].offset
            by_class.setdefault(name, []).append(signal[:, offset + start : offset + stop])
        yield prepared, by_class

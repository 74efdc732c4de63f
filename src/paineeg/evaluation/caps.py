"""Cutting a class down to a budget without changing the design."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from math import inf
from typing import NamedTuple

from paineeg.preprocessing.prepared import Prepared


class Segment(NamedTuple):
    """Clean samples of one piece, with one class. `event` is as in `Span`."""

    piece: int
    start: int
    stop: int
    name: str
    event: int | None = None

    @property
    def size(self) -> int:
        return self.stop - self.start


def start_of(prepared: Prepared, segment: Segment) -> int:
    """In samples, counted on through the subject's files."""
    return round(prepared.pieces[segment.piece].time * prepared.rate) + segment.start


def file_of(prepared: Prepared, segment: Segment) -> int:
    return prepared.pieces[segment.piece].recording


def session_of(prepared: Prepared, file: int) -> str:
    return prepared.timeline[file].session if prepared.timeline else ""


def by_event(prepared: Prepared, segments: Sequence[Segment]) -> list[list[Segment]]:
    """Rejected spans part an event into several segments."""
    events: dict[tuple, list[Segment]] = {}
    for each in segments:
        key = each if each.event is None else (file_of(prepared, each), each.event, each.name)
        events.setdefault(key, []).append(each)
    return list(events.values())


def _anchor(prepared: Prepared, event: list[Segment], others: dict[int, list[int]]) -> float:
    """The side of an event that faces the other classes, or its middle if both sides do."""
    first, last = start_of(prepared, event[0]), start_of(prepared, event[-1]) + event[-1].size
    near = others.get(file_of(prepared, event[0])) or [t for own in others.values() for t in own]
    if near and min(near) >= first:
        return inf
    return -inf if near and max(near) < first else (first + last) / 2


def _nearest(
    prepared: Prepared, event: list[Segment], anchor: float, windows: int, window: int
) -> Iterator[Segment]:
    first, last = start_of(prepared, event[0]), start_of(prepared, event[-1]) + event[-1].size
    anchor = min(max(anchor, first), last)

    def distance(segment: Segment) -> float:
        return abs(start_of(prepared, segment) + segment.size / 2 - anchor) - segment.size / 2

    for segment in sorted(event, key=distance):
        if size := window * min(windows, segment.size // window):
            lead = round(anchor - size / 2) - start_of(prepared, segment)
            start = segment.start + min(max(lead, 0), segment.size - size)
            yield segment._replace(start=start, stop=start + size)
            windows -= size // window


def capped(
    prepared: Prepared, own: list[Segment], others: Sequence[Segment], budget: int, window: int
) -> list[Segment]:
    """At most `budget` samples of `own`: the same share of each event, in whole windows."""
    if sum(segment.size for segment in own) <= budget:
        return own
    starts: dict[int, list[int]] = {}
    for segment in others:
        starts.setdefault(file_of(prepared, segment), []).append(start_of(prepared, segment))
    events = by_event(prepared, own)
    held = [0, *accumulate(sum(each.size // window for each in event) for event in events)]
    share = min(1, (budget // window) / held[-1])
    # Rounding the running total spreads the windows evenly, even over events too short for one.
    counts = (round(after * share) - round(before * share) for before, after in pairwise(held))
    return [
        kept
        for event, count in zip(events, counts, strict=True)
        for kept in _nearest(prepared, event, _anchor(prepared, event, starts), count, window)
    ]

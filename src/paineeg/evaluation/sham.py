"""False classes with the real design's shape, on which no method should beat chance."""

from collections.abc import Sequence

import numpy as np

from paineeg.evaluation.segments import Segment, Unusable
from paineeg.evaluation.specs import Task
from paineeg.preprocessing.prepared import Prepared, Span


def permuted(segments: Sequence[Segment], seed: int) -> list[Segment]:
    order = np.random.default_rng(seed).permutation(len(segments))
    return [each._replace(name=segments[i].name) for each, i in zip(segments, order, strict=True)]


def _rest(prepared: Prepared, task: Task) -> list[Span]:
    labelled = [span for span in prepared.spans if span.label == task.rest_label]
    painless = [s for s in prepared.spans if s.rating == 0 or s.label == task.scale[0][0]]
    if not labelled and not painless:
        raise Unusable(f"has no signal labelled {task.rest_label!r} (`rest_label`) or rated 0")
    return labelled or painless


def laid_over_rest(
    prepared: Prepared, task: Task, segments: Sequence[Segment]
) -> tuple[list[Segment], float]:
    """Cut rest as the real segments are cut. The factor is below 1 where rest is too short."""
    rest = _rest(prepared, task)
    edges = np.cumsum([0] + [span.stop - span.start for span in rest])
    starts = np.array([prepared.pieces[s.piece].time * prepared.rate + s.start for s in segments])
    starts -= starts.min()
    stops = starts + [segment.size for segment in segments]
    scale = min(1.0, edges[-1] / stops.max())
    false = []
    for segment, start, stop in zip(segments, starts * scale, stops * scale, strict=True):
        for span, first, last in zip(rest, edges, edges[1:], strict=False):
            a, b = (
                span.start + int(at - first) for at in np.round([start, stop]).clip(first, last)
            )
            if b > a:
                false.append(Segment(span.piece, a, b, segment.name))
    return sorted(false), float(scale)

"""How a design lays its classes over time, and what it can show. No EEG is needed."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy import special

from paineeg.evaluation.comparison import Comparison, HeldOut
from paineeg.evaluation.dataset import Dataset
from paineeg.evaluation.nesting import Folds
from paineeg.evaluation.specs import ALPHA
from paineeg.evaluation.timing import changes

_POWER = 0.8
_SAME_ORDER = 0.75
# Between two classes' mean places in the order; 0.5 if all of one come first.
_UNEVEN = 0.2
_ALTERNATE = (
    "alternate the classes at least four times within one recording, or give half the subjects "
    "the opposite order"
)
_ADVICE = {
    "people": "match the groups in site, age and sex, and record them in the same way",
    "course": "let the rating go up and down several times, on a schedule of each person's own",
    "session": "record every class in every session, and " + _ALTERNATE,
    "file": _ALTERNATE,
    "block": _ALTERNATE,
    "repeated": "vary the order of the classes between files and sessions, or " + _ALTERNATE,
    "mixed": "give the classes in random order, drawn anew for each subject",
}


@dataclass(frozen=True)
class Design:
    """`reason` describes it in a clause. `advice` says what recording would untie it from time."""

    reason: str
    advice: str


def _shape(data: Dataset, rows: np.ndarray) -> tuple[str, tuple[int, ...]]:
    """How one subject's classes lie, and their order."""
    firsts = rows[changes(data.block[rows])]
    names, files = data.y[firsts].tolist(), data.timing.file[firsts].tolist()
    order = tuple(dict.fromkeys(names))
    if names != sorted(names, key=order.index):
        repeats = len(names) > len(order) and names == list(order) * len(set(files))
        return "repeated" if repeats else "mixed", order
    for kind, places in (("session", data.timing.session[firsts].tolist()), ("file", files)):
        if len(set(zip(places, names, strict=True))) == len(set(places)):
            return kind, order
    return "block", order


def _mixture(data: Dataset) -> str:
    """How classes that recur may still go with time."""
    orders = [data.y[rows] for rows in data.rows_of_people]
    places = (
        [np.flatnonzero(own == code).mean() / len(own) for code in set(own)] for own in orders
    )
    gaps = [np.ptp(each) for each in places]
    if np.mean(gaps) > _UNEVEN:
        return "the classes recur, but one tends to come earlier than another"
    if len({tuple(name for name, _ in groupby(order)) for order in orders}) == 1 < len(orders):
        return "the classes recur, in the same order in every subject"
    return "the classes recur through the recording"


def describe_design(data: Dataset) -> Design:
    """By what most subjects have."""
    if data.is_between:
        return Design(f"each person has one {data.target.column}", _ADVICE["people"])
    if not data.classes:
        return Design("the rating changes within people", _ADVICE["course"])
    shapes = [_shape(data, rows) for rows in data.rows_of_people]
    shapes = [shape for shape in shapes if len(shape[1]) > 1]
    ((kind, _),) = Counter(kind for kind, _ in shapes).most_common(1)
    ((order, _),) = Counter(order for _, order in shapes).most_common(1)
    alike = sum(
        [name for name in own if name in order] == [name for name in order if name in own]
        for _, own in shapes
    )
    ordered = (
        "always in the same order" if alike == len(shapes)
        else "mostly in the same order" if alike > _SAME_ORDER * len(shapes)
        else "in an order that differs between subjects"
    )  # fmt: skip
    reason = {
        "session": f"each class has its own session, {ordered}",
        "file": f"each class has its own file, {ordered}",
        "block": f"each class is one stretch of time, {ordered}",
        "repeated": f"each file holds each class once, {ordered}",
        "mixed": _mixture(data),
    }[kind]
    return Design(reason, _ADVICE[kind])


def perfect_outputs(data: Dataset, folds: Iterable[Folds]) -> HeldOut | None:
    """Those of a method that is never wrong."""
    tests = [(n, own.rows[test]) for own in folds for n, (_, test) in own.splits.items()]
    wanted = data.target.indicators(data.y, data.classes)
    parts = [HeldOut(rows, np.full(len(rows), number), wanted[rows]) for number, rows in tests]
    return HeldOut.join(parts) if parts else None


def smallest_effect(comparison: Comparison, share: float) -> tuple[float, float]:
    """The partial correlation that is found four times in five, if all people are alike, and the
    accuracy on two equal classes that gives it. `share` is the comparison's of ALPHA.
    """
    test, rows = comparison.adjusted, 0.75 if comparison.shares_schedule else 1
    errors = special.stdtrit(test.df, 1 - ALPHA * share) + special.stdtrit(test.df, _POWER)
    r = min(float(np.tanh(errors * test.least_error / np.sqrt(rows))), 0.999)
    return r, float(special.ndtr(r / np.sqrt((1 - r**2) * max(comparison.left, 1e-6))))

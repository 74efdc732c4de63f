"""Classes laid over time, through the product's own caps and shams."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import cycle, islice

import numpy as np
import pandas as pd

from benchmarks.cohorts import base
from benchmarks.cohorts.base import Rng
from paineeg import Dataset
from paineeg.evaluation.layout import lay_out
from paineeg.evaluation.recorded import WindowSource, recorded_dataset
from paineeg.evaluation.segments import Unusable
from paineeg.evaluation.specs import SHAMS, Task
from paineeg.evaluation.targets import TARGETS
from paineeg.evaluation.timing import Timing
from paineeg.preprocessing.prepared import File, Piece, Prepared, Span

RATE = 10
# A file is its session and its blocks, each a label and a length in seconds.
Files = Sequence[tuple[str, Sequence[tuple[str, float]]]]
_TRIALS, _TRIAL_INTERVAL = 60, 8
# Between neighbouring classes, in standard deviations of a window's noise.
_CLEAR = 3.0


def timeline(subject: str, files: Files, trials: bool) -> Prepared:
    prepared, elapsed = Prepared(subject, RATE, ["Cz"]), 0.0
    for number, (session, blocks) in enumerate(files):
        onset = 0.0
        for event, (label, seconds) in enumerate(blocks):
            length = RATE if trials else round(seconds * RATE)
            prepared.spans.append(Span(len(prepared.pieces), 0, length, label, event=event))
            prepared.pieces.append(Piece(number, 0, length, onset, elapsed + onset))
            onset += seconds
        prepared.timeline.append(File(session, onset))
        elapsed += onset
    return prepared


def _design(
    name: str,
    best: str,
    files: Callable[[int, Rng], Files],
    labels: tuple[str, ...] = ("a", "b"),
    trials: bool = False,
    subjects: int = 12,
    late: float = 0,
) -> base.Design:
    """`files` takes a subject's number. Drowsiness of size `late` sets in with the last class."""
    window = None if trials else 2.0
    task = Task((("none", 0),), window, window, labels, seconds_per_class=120)
    # Not `functools.cache`, which could not be sent to the battery's workers.
    made: dict[int, dict[str, Dataset]] = {}

    def laid(seed: int) -> dict[str, Dataset]:
        if found := made.setdefault(seed, {}):
            return found
        rng = np.random.default_rng(seed)
        people = [timeline(f"{n:02}", files(n, rng), trials) for n in range(subjects)]
        for control in ("none", *SHAMS * (not trials)):
            with suppress(Unusable):
                layouts = [lay_out(each, task, control) for each in people]
                if not any(each.sham_mismatch for each in layouts):
                    found[control] = recorded_dataset(WindowSource(layouts), task, TARGETS["label"])
        return found

    def cohort(rng: Rng, effect: float) -> Dataset:
        runs = {
            name: own._take(slice(None)) for name, own in laid(trials * rng.integers(100)).items()
        }
        # One course of features lies under the classes and their shams.
        whole, end = _joined(list(runs.values())), runs["none"].timing.time.max()
        real = np.isin(whole.table.index, np.arange(len(runs["none"])))
        drowsy = late * np.exp((whole.timing.time - end) / 60).clip(max=20)
        base.with_features(whole, rng, effect * whole.y * real, drowsy)
        X = whole.X[np.argsort(whole.table.index)]
        for own, part in zip(
            runs.values(), np.split(X, np.cumsum([len(e) for e in runs.values()])), strict=False
        ):
            own.X = part
        data = runs.pop("none")
        data.shams = runs
        return data

    return base.Design(name, best, cohort, _CLEAR)


def _joined(parts: Sequence[Dataset]) -> Dataset:
    """By person. The index keeps each row's place."""
    table = pd.concat([each.table for each in parts], ignore_index=True)
    timing, first = Timing.join([each.timing for each in parts]), parts[0]
    whole = Dataset._of(None, table, timing, first.target, first.about)
    return whole._take(np.argsort(whole.person, kind="stable"))


def _blocks(order: str, seconds: float, count: int = 0) -> list[tuple[str, float]]:
    return [(label, seconds) for label in islice(cycle(order), count or len(order))]


def _trials(labels: Sequence[str]) -> Files:
    return [("1", [(label, _TRIAL_INTERVAL) for label in labels])]


def _habituating(subject: int, rng: Rng) -> Files:
    ratings = np.linspace(1, -1, _TRIALS) + rng.normal(0, 0.8, _TRIALS)
    return _trials(["b" if rating > 0 else "a" for rating in ratings])


def _some_lack_a_class(subject: int, rng: Rng) -> Files:
    return _trials(rng.permutation(list(("aa" if subject < 3 else "ab") * (_TRIALS // 2))).tolist())


def _order(subject: int, share: int = 6) -> str:
    return "ab" if subject < share else "ba"


def _fixed(*files: tuple[str, Sequence[tuple[str, float]]]) -> Callable[..., Files]:
    return lambda subject, rng: files


_BETWEEN_RESTS = _fixed(("1", [("rest", 130), *_blocks("ab", 60), ("rest", 130)]))
_REST_FIRST = "rest", "b", "c"
DESIGNS = [
    _design("One block each, fixed order", "confound", _fixed(("1", _blocks("ab", 60)))),
    _design(
        "The same after 130 s of rest",
        "confound",
        _fixed(("1", [("rest", 130), *_blocks("ab", 60)])),
    ),
    _design("The same between two such rests", "beyond_drift", _BETWEEN_RESTS),
    _design("The same with drowsiness that sets in late", "beyond_drift", _BETWEEN_RESTS, late=2),
    _design(
        "Three classes of 55 s, the first one rest",
        "confound",
        _fixed(("1", [("rest", 55), *_blocks("bc", 55)])),
        _REST_FIRST,
    ),
    _design(
        "Each class in its own file",
        "confound",
        _fixed(("1", [("rest", 239)]), ("1", [("b", 60)])),
        ("rest", "b"),
    ),
    _design(
        "Each class in its own session",
        "confound",
        _fixed(("1", [("a", 120)]), ("2", [("b", 120)])),
    ),
    _design(
        "Both classes in two sessions, same order",
        "confound",
        _fixed(*((s, _blocks("ab", 60)) for s in "12")),
    ),
    _design(
        "Trials, all low before all high",
        "confound",
        _fixed(*_trials("a" * 30 + "b" * 30)),
        trials=True,
    ),
    _design(
        "Both classes in two sessions, order reversed",
        "effect",
        _fixed(("1", _blocks("ab", 60)), ("2", _blocks("ba", 60))),
    ),
    _design(
        "One block each, order counterbalanced",
        "effect",
        lambda n, _: [("1", _blocks(_order(n), 60))],
    ),
    _design("The same, 8 subjects to 4", "effect", lambda n, _: [("1", _blocks(_order(n, 8), 60))]),
    _design("Two alternations", "effect", _fixed(("1", _blocks("ab", 60, 4)))),
    _design("Four alternations", "effect", _fixed(("1", _blocks("ab", 30, 8)))),
    _design(
        "20 s blocks alternating through two files",
        "effect",
        _fixed(*[("1", _blocks("ab", 20, 12))] * 2),
    ),
    _design(
        "Trials in random order",
        "effect",
        lambda _, rng: _trials(rng.permutation(list("ab" * 30)).tolist()),
        trials=True,
    ),
    _design(
        "The same, three subjects with one class",
        "effect",
        _some_lack_a_class,
        trials=True,
    ),
    _design("Ratings that habituate", "effect", _habituating, trials=True),
    _design(
        "15 patients and 5 controls",
        "effect",
        lambda n, _: [("1", [("b" if n < 15 else "a", 60)])],
        subjects=20,
    ),
]

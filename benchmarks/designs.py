"""The experimental designs of the findings' battery, as timelines without a signal."""

from collections.abc import Callable, Sequence
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from paineeg.evaluation.specs import Task
from paineeg.preprocessing.prepared import File, Piece, Prepared, Span

RATE = 10
# A file is its session and its blocks, each a label and a length in seconds.
Files = Sequence[tuple[str, Sequence[tuple[str, float]]]]
_TRIALS, _TRIAL_INTERVAL = 60, 8


class Design(NamedTuple):
    """`files` takes a subject's number and a generator. `best` is what a clear effect can earn."""

    name: str
    best: str
    files: Callable[[int, np.random.Generator], Files]
    labels: tuple[str, ...] = ("a", "b")
    trials: bool = False
    subjects: int = 12
    random: bool = False

    @property
    def task(self) -> Task:
        window = None if self.trials else 2.0
        return Task((("none", 0),), window, window, self.labels, seconds_per_class=120)


def _blocks(order: str, seconds: float, count: int = 0) -> list[tuple[str, float]]:
    return [(label, seconds) for label in islice(cycle(order), count or len(order))]


def _trials(labels: Sequence[str]) -> Files:
    return [("1", [(label, _TRIAL_INTERVAL) for label in labels])]


def _habituating(subject: int, rng: np.random.Generator) -> Files:
    ratings = np.linspace(1, -1, _TRIALS) + rng.normal(0, 0.8, _TRIALS)
    return _trials(["b" if rating > 0 else "a" for rating in ratings])


def _some_lack_a_class(subject: int, rng: np.random.Generator) -> Files:
    return _trials(rng.permutation(list(("aa" if subject < 3 else "ab") * (_TRIALS // 2))).tolist())


def _order(subject: int, share: int = 6) -> str:
    return "ab" if subject < share else "ba"


def _fixed(*files: tuple[str, Sequence[tuple[str, float]]]) -> Callable[..., Files]:
    return lambda subject, rng: files


_REST_FIRST = "rest", "b", "c"
DESIGNS = [
    Design("One block each, fixed order", "confound", _fixed(("1", _blocks("ab", 60)))),
    Design(
        "The same after 130 s of rest",
        "beyond_drift",
        _fixed(("1", [("rest", 130), *_blocks("ab", 60)])),
    ),
    Design(
        "Three classes of 55 s, the first one rest",
        "confound",
        _fixed(("1", [("rest", 55), *_blocks("bc", 55)])),
        _REST_FIRST,
    ),
    Design(
        "Each class in its own file",
        "confound",
        _fixed(("1", [("rest", 239)]), ("1", [("b", 60)])),
        ("rest", "b"),
    ),
    Design(
        "Each class in its own session",
        "confound",
        _fixed(("1", [("a", 120)]), ("2", [("b", 120)])),
    ),
    Design(
        "Both classes in two sessions, same order",
        "confound",
        _fixed(*((s, _blocks("ab", 60)) for s in "12")),
    ),
    Design(
        "Trials, all low before all high",
        "confound",
        _fixed(*_trials("a" * 30 + "b" * 30)),
        trials=True,
    ),
    Design(
        "Both classes in two sessions, order reversed",
        "effect",
        _fixed(("1", _blocks("ab", 60)), ("2", _blocks("ba", 60))),
    ),
    Design(
        "One block each, order counterbalanced",
        "effect",
        lambda n, _: [("1", _blocks(_order(n), 60))],
    ),
    Design("The same, 8 subjects to 4", "effect", lambda n, _: [("1", _blocks(_order(n, 8), 60))]),
    Design("Two alternations", "effect", _fixed(("1", _blocks("ab", 60, 4)))),
    Design("Four alternations", "effect", _fixed(("1", _blocks("ab", 30, 8)))),
    Design(
        "20 s blocks alternating through two files",
        "effect",
        _fixed(*[("1", _blocks("ab", 20, 12))] * 2),
    ),
    Design(
        "Trials in random order",
        "effect",
        lambda _, rng: _trials(rng.permutation(list("ab" * 30)).tolist()),
        trials=True,
        random=True,
    ),
    Design(
        "The same, three subjects with one class",
        "effect",
        _some_lack_a_class,
        trials=True,
        random=True,
    ),
    Design("Ratings that habituate", "effect", _habituating, trials=True, random=True),
    Design(
        "15 patients and 5 controls",
        "effect",
        lambda n, _: [("1", [("b" if n < 15 else "a", 60)])],
        subjects=20,
    ),
]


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

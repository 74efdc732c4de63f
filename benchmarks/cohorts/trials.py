"""Designs with brief stimuli."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier

from benchmarks.cohorts.base import Design, Rng, cohort_of, with_artefacts, with_features
from paineeg import Dataset

_INTERVAL = 8.0
Order = Callable[[Rng, int], np.ndarray]


def shuffled(rng: Rng, count: int, classes: int = 2) -> np.ndarray:
    return rng.permutation(np.arange(count) % classes)


def _never_three_alike(rng: Rng, count: int, classes: int = 2) -> np.ndarray:
    order = rng.integers(classes, size=count)
    for n in range(2, count):
        if order[n - 1] == order[n - 2]:
            order[n] = (order[n - 1] + 1 + n % (classes - 1)) % classes
    return order


def _in_fours(rng: Rng, count: int) -> np.ndarray:
    return np.concatenate([shuffled(rng, 4) for _ in range(count // 4)])


def _drifting(rng: Rng, count: int) -> np.ndarray:
    return (rng.random(count) < np.linspace(0.15, 0.85, count)).astype(int)


def _before(data: Dataset, values: Any, lag: int) -> np.ndarray:
    return np.concatenate([np.r_[[0] * lag, values[own][:-lag]] for own in data.rows_of_people])


def classes(
    rng: Rng,
    effect: float,
    order: Order = shuffled,
    people: int = 12,
    count: int = 40,
    carried: tuple[float, ...] = (),
    strongest: float = 1.0,
    **columns: Callable[[int], Any],
) -> Dataset:
    """`carried` is how strongly the features follow each of the trials before."""
    onset = _INTERVAL * np.arange(count)
    data = cohort_of(
        [
            {"label": order(rng, count), "onset": onset} | {k: of(n) for k, of in columns.items()}
            for n in range(people)
        ]
    )
    lingering = sum(size * _before(data, data.y, lag) for lag, size in enumerate(carried, start=1))
    return with_features(data, rng, effect * data.y, lingering + 0 * data.y, strongest=strongest)


def _one_order(rng: Rng, effect: float, people: int) -> Dataset:
    """The first trials are novel, and a state comes and goes in everyone at the same time."""
    order = shuffled(rng, 40)
    data = classes(rng, 0, lambda *_: order, people)
    trial = data.timing.onset / _INTERVAL
    passing = 2 * np.exp(-0.5 * ((trial - rng.uniform(8, 32)) / 1.5) ** 2)
    return with_features(data, rng, effect * data.y, 3 * np.exp(-trial / 1.5), passing)


def _building_up(
    rng: Rng, effect: float, order: Order, kept: float, people: int, count: int
) -> Dataset:
    """The features follow a fading sum of the painful trials so far."""
    data = classes(rng, 0, order, people, count)
    built = lfilter([0, 1], [1, -kept], data.y.reshape(people, count) - 0.5)
    return with_features(data, rng, effect * data.y, built.ravel())


def _summation(rng: Rng, effect: float) -> Dataset:
    """The features show when the two trials before were both the most painful."""
    data = classes(rng, 0, partial(_never_three_alike, classes=3), 20, 60)
    both = _before(data, data.y == 2, 1) * _before(data, data.y == 2, 2)
    return with_features(data, rng, effect * data.y, 3 * both)


def _driven(rng: Rng, effect: float, cause: str) -> Dataset:
    """Both the rating and the features follow the stimulus, and one thing more."""
    own, people, drives = rng.standard_normal((20, 60)), [], []
    for felt in own:
        level, file = 1.0 + shuffled(rng, 60, 4), np.arange(60) // 15
        interval = rng.uniform(6, 12, 60)
        more = {
            "contrast": -0.4 * np.r_[2.5, level[:-1]],
            "gain": rng.uniform(-0.6, 0.6, 4)[file] * level,
            "interval": 0.2 * interval,
        }
        drives.append(level + more[cause])
        columns = {"stimulus": level, "file": file, "onset": interval.cumsum()}
        people.append(columns | {"rating": (2 + drives[-1] + felt).clip(0, 10)})
    return with_features(cohort_of(people), rng, effect * own.ravel(), np.concatenate(drives))


def _own_patterns(rng: Rng, effect: float) -> Dataset:
    data = classes(rng, 0, count=80)
    data.X += effect * data.y[:, None] * rng.normal(0, 8**-0.5, (12, 8))[data.person]
    return data


def _few_trials_in_one(rng: Rng, effect: float) -> Dataset:
    counts = 150, 150, 150, 150, 150, 18
    own = [{"label": shuffled(rng, n), "onset": _INTERVAL * np.arange(n)} for n in counts]
    return with_features(data := cohort_of(own), rng, effect * data.y)


def _series(rng: Rng, effect: float) -> Dataset:
    """Each series of ten starts after a pause, and its ratings and the EEG climb through it."""
    place = np.arange(60) % 10
    onset = _INTERVAL * np.arange(60) + 90 * (np.arange(60) // 10)
    own = rng.standard_normal((12, 60))
    data = cohort_of([{"rating": (2 + 0.5 * place + e).clip(0, 10), "onset": onset} for e in own])
    return with_features(data, rng, effect * own.ravel(), np.tile(2 - 2 * np.exp(-place / 3), 12))


def _rated(
    rng: Rng,
    effect: float,
    levels: Callable[[Rng], np.ndarray],
    response: Callable[[np.ndarray], np.ndarray],
    spread: float = 0.8,
) -> Dataset:
    """Rating and EEG both follow the stimulus. An effect is what they share besides."""
    own, onset = rng.standard_normal((12, 60)), _INTERVAL * np.arange(60)
    people = [
        {"stimulus": level, "onset": onset}
        | {"rating": (rng.normal(2, 0.5) + response(level) + spread * felt).clip(0, 10)}
        for felt in own
        for level in [levels(rng)]
    ]
    data = cohort_of(people)
    return with_features(data, rng, effect * own.ravel(), response(data.column("stimulus")))


def _staircase(rng: Rng, effect: float) -> Dataset:
    """Only the rating is on record, and it climbs with little noise of its own."""
    own, steps = rng.standard_normal((12, 40)), np.linspace(1, 9, 40)
    onset = _INTERVAL * np.arange(40)
    data = cohort_of([{"rating": (steps + 0.4 * e).clip(0, 10), "onset": onset} for e in own])
    return with_features(data, rng, effect * data.y, np.tile(steps, 12) / 2)


def _sticky_ratings(rng: Rng, effect: float) -> Dataset:
    """What is felt lasts, ratings are noisy, and the EEG follows what was felt a trial before."""
    felt = rng.standard_normal((12, 60))
    for n in range(1, 60):
        felt[:, n] = 0.7 * felt[:, n - 1] + 0.71 * felt[:, n]
    given = (5 + felt + rng.normal(0, 0.7, felt.shape)).clip(0, 10)
    data = cohort_of([{"rating": own, "onset": _INTERVAL * np.arange(60)} for own in given])
    lingering = _before(data, felt.ravel(), 1) * (not effect)
    return with_features(data, rng, effect * felt.ravel(), lingering)


def _dose_classes(rng: Rng, effect: float) -> Dataset:
    data = classes(rng, effect)
    data.table["stimulus"] = 2 + data.y
    return data


def _alternating(rng: Rng, count: int) -> np.ndarray:
    return np.arange(count) % 2


_TUNED = GridSearchCV(KNeighborsClassifier(algorithm="brute"), {"n_neighbors": [5, 40]}, cv=2)
DESIGNS = [
    Design("Random order, 12 x 40", "effect", classes),
    Design("The same, five people", "effect", partial(classes, people=5), 2),
    Design("The same, eight people", "effect", partial(classes, people=8), 1.5),
    Design("Six people, one with 18 trials", "effect", _few_trials_in_one),
    Design(
        "Three classes", "effect", partial(classes, order=partial(shuffled, classes=3), count=60)
    ),
    Design(
        "One trial in five is painful",
        "effect",
        partial(classes, order=lambda rng, n: shuffled(rng, n, 5) // 4, count=60),
    ),
    Design("Classes that drift with time", "effect", partial(classes, order=_drifting)),
    Design(
        "The same, under `purged`",
        "effect",
        partial(classes, order=_drifting, count=60),
        2,
        protocols=["purged"],
    ),
    Design("A pattern of each person's own", "effect", _own_patterns, 1.5),
    Design(
        "Two sessions, under `session`",
        "effect",
        partial(classes, order=_drifting, count=60, session=lambda _: np.arange(60) // 30),
        2,
        protocols=["session"],
    ),
    Design(
        "Three cohorts, under `cohort`",
        "effect",
        partial(classes, order=_drifting, cohort=lambda n: "xyz"[n % 3]),
        protocols=["cohort"],
    ),
    Design(
        "A tuned non-linear model",
        "effect",
        partial(classes, order=_drifting, people=8),
        3,
        protocols=["subject"],
        method=_TUNED,
    ),
    Design(
        "Never three alike, with carry-over of two trials",
        "effect",
        partial(classes, order=_never_three_alike, count=60, carried=(1.5, 1)),
        2,
    ),
    Design(
        "Balanced sets of four, and EEG that builds up over painful trials",
        "effect",
        partial(_building_up, order=_in_fours, kept=0.7, people=20, count=60),
    ),
    Design(
        "A random order of 30 trials, 40 people, and a slow build-up",
        "effect",
        partial(_building_up, order=shuffled, kept=0.95, people=40, count=30),
    ),
    Design("Three classes, never three alike, and summation", "effect", _summation),
    Design(
        "An artefact in one trial of 25",
        "effect",
        lambda rng, effect: with_artefacts(classes(rng, effect), rng),
    ),
    Design("One order for 12 people", "effect", partial(_one_order, people=12), 1.5),
    Design(
        "One order for 40 people, with passing states", "effect", partial(_one_order, people=40)
    ),
    Design("Classes that are the stimulus levels", "effect", _dose_classes),
    Design("Strict alternation", "confound", partial(classes, order=_alternating)),
    Design("Rising series of ratings, each after a pause", "effect", _series, 0.5),
    Design(
        "Rating and EEG follow a steep sigmoid of the stimulus",
        "effect",
        partial(
            _rated,
            levels=lambda rng: rng.uniform(1, 5, 60),
            response=lambda s: 5 * expit(6 * (s - 3)),
        ),
    ),
    *(
        Design(f"Rating and EEG follow {text}", "effect", partial(_driven, cause=cause))
        for cause, text in {
            "contrast": "the previous stimulus",
            "gain": "the stimulus more steeply in some files",
            "interval": "the interval before the trial",
        }.items()
    ),
    Design("A rising staircase", "effect", _staircase),
    Design("Noisy ratings that follow each other, with carry-over", "effect", _sticky_ratings),
]

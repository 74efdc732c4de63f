"""Plain descriptions of what is evaluated. Planning imports these, so they need no NumPy."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from paineeg.naming import fingerprint

# Each protocol goes by what it tests on.
PROTOCOL_NAMES = {
    "shuffled": "shuffled data",
    "purged": "held-out stretches",
    "block": "held-out blocks",
    "session": "held-out sessions",
    "subject": "new people",
    "cohort": "new cohorts",
    "external": "an independent cohort",
}
# Protocols that test other people than they train on, and those that only some designs allow.
ACROSS = "subject", "cohort"
BY_DESIGN = "block", "session"
# False classes over the rest before the real ones, and over the rest after them.
SHAMS = "sham", "sham_after"
ALPHA = 0.05
# One is tested, and tuning needs two.
LEAST_ACROSS = 3
# With fewer, even a margin in every one of them comes up by luck more often than 5%.
LEAST_SUBJECTS = 5
# These always count as covariates, and are never features.
ALWAYS_COUNTED = "cohort", "age", "sex"
# The columns of scores.tsv.
SCORES = [
    "study", "method", "variant", "protocol", "control", "subject", "fold", "n_test", "accuracy",
    "balanced_accuracy", "majority_accuracy", "chance", "data", "clock", "auc",
]  # fmt: skip
# A module of builders that has moved keeps its first name in fingerprints.
_FIRST_HOMES = {"paineeg.methods.regressors": "paineeg.rating.methods"}


class Task(NamedTuple):
    """Which classes are told apart, in which windows. Without a `window`, a trial is one.

    `scale` pairs each class with its highest rating, and `groups` picks and merges classes.
    """

    scale: tuple[tuple[str, float], ...]
    window: float | None
    stride: float | None
    labels: tuple[str, ...] | None = None
    rest_label: str = "rest"
    groups: tuple[tuple[str, ...], ...] | None = None
    seconds_per_class: float | None = None
    trim_first: bool = False
    median_split: bool = False
    screen: bool = False

    def is_rest(self, label: str | None) -> bool:
        return (label or "").casefold() == self.rest_label.casefold()

    def ordered(self, names: Iterable[str]) -> list[str]:
        """Class names from least to most painful, as far as that is known."""
        known = [self.rest_label, *(name for name, _ in self.scale)]
        order = [*map("+".join, self.groups or ()), *(self.labels or ()), *known]
        place = {name: order.index(name) for name in order}
        last = len(order)
        return sorted(set(names), key=lambda n: (place.get(n, -1 if self.is_rest(n) else last), n))


class View(NamedTuple):
    """The signal that a method sees: these bands of it, or all of it, at this rate."""

    bands: tuple[tuple[float, float], ...] = ()
    rate: float | None = None
    family: str = "butterworth"


class Cost(NamedTuple):
    """Seconds for one pass over 300 windows of 32 channels, and how they grow.

    Seconds are those of the reference core (see `planning.speed`). A tuned method makes one pass
    for each inner fold. `windows` and `channels` are exponents. `shuffled` is a factor for that
    protocol, under which a network's score rises for longer.
    """

    seconds: float
    windows: float = 1
    channels: float = 0
    shuffled: float = 1


@dataclass(frozen=True, eq=False)
class Variant:
    """A method with its settings. `builder(shape, seed, **options)` gives the `Method`.

    Variants with one `share` key fit their transformer once for each fold. `tags` place a
    variant in its study's tables. `target` is the column that it predicts, from its `inputs`:
    `eeg`, `artefacts`, `clock`, or columns of the table.
    """

    method: str
    name: str
    builder: str
    task: Task
    cost: Cost
    view: View = View()
    options: Mapping[str, Any] = field(default_factory=dict)
    tuned: bool = True
    network: bool = False
    all_windows: bool = False
    least_seconds: float = 0
    share: str | None = None
    headline: bool = False
    tags: Mapping[str, Any] = field(default_factory=dict)
    target: str = "label"
    inputs: tuple[str, ...] = ("eeg",)

    @cached_property
    def key(self) -> str:
        """Stored folds answer to this, so it names each field and not where the code lies."""
        task, view = self.task, self.view
        classes = task.scale, task.window, task.stride, task.labels, task.rest_label, task.groups
        caps = task.seconds_per_class, task.trim_first, task.median_split, task.screen
        module, _, function = self.builder.partition(":")
        builder = f"{_FIRST_HOMES.get(module, module)}:{function}"
        signal = view.bands, view.rate, view.family
        return fingerprint(builder, classes + caps, signal, self.options, self.all_windows)


class CrossValidation(NamedTuple):
    """How a study's data is split. `cohorts` pairs subjects with their cohorts."""

    outer_folds: int
    inner_folds: int
    subject_folds: int | None
    ring_time: float
    max_train_windows: int
    seed: int
    cohorts: tuple[tuple[str, str], ...] = ()


class Fold(NamedTuple):
    """One fit and its test. `subject` is None for a cross-subject fold; `number` starts at 1."""

    variant: Variant
    protocol: str
    control: str
    subject: str | None
    number: int

    def identity(self, study: str) -> dict[str, Any]:
        """The constant columns of its predictions."""
        names = {"study": study, "method": self.variant.method, "variant": self.variant.name}
        return names | {"protocol": self.protocol, "control": self.control, "fold": self.number}


def judged_protocols(possible: Iterable[str]) -> list[str]:
    """Those that a finding may rest on: one across people, and one within them.

    `purged` splits blocks, and so gives way to a protocol that holds them out whole.
    """
    known = set(possible)
    families = ("external", "subject", "cohort"), ("block", "session", "purged")
    return [name for family in families for name in [each for each in family if each in known][:1]]


def subject_groups(
    subjects: Sequence[str], scheme: CrossValidation, labels: Mapping[str, Any] | None = None
) -> list[list[str]]:
    """Those whom each fold of `subject` tests. `labels` has the class of people who have one."""
    groups = group_subjects(subjects, scheme.subject_folds, scheme.seed, labels)
    # Tuning needs two training subjects.
    is_too_few = len(subjects) - len(groups[0]) < 2
    return group_subjects(subjects, None, scheme.seed) if is_too_few else groups


def cohort_groups(scheme: CrossValidation) -> list[list[str]]:
    members: dict[str, list[str]] = {}
    for subject, cohort in scheme.cohorts:
        members.setdefault(cohort, []).append(subject)
    return [members[name] for name in sorted(members)] if len(members) > 1 else []


def group_subjects(
    subjects: Sequence[str], count: int | None, seed: int, labels: Mapping[Any, Any] | None = None
) -> list[list[str]]:
    """Deal subjects into `count` groups, or give each its own.

    With one of `labels` for each person, every group gets its share of each label.
    """
    if labels:
        count = min(count or len(subjects), max(2, min(Counter(labels.values()).values())))
    if count is None or count >= len(subjects):
        return [[subject] for subject in sorted(subjects)]
    dealt = sorted(
        subjects, key=lambda each: (labels[each] if labels else 0, fingerprint(seed, each))
    )
    return [sorted(dealt[start::count]) for start in range(count)]

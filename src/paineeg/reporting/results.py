"""A study's stored predictions, read back and scored."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from paineeg.config.base import PROTOCOLS
from paineeg.errors import InputError
from paineeg.evaluation.metrics import mean_auc, overall
from paineeg.evaluation.scoring import Scores, Tested, clock_array, score_tests
from paineeg.evaluation.specs import ACROSS, Fold, Task, Variant
from paineeg.io.atomic import read_json
from paineeg.planning.paths import fold_name
from paineeg.planning.study import Job, StudyPlan
from paineeg.preprocessing.prepared import Prepared
from paineeg.reporting.origin import data_note
from paineeg.storage.predictions import read_fold

RUN = ["method", "variant", "protocol", "control"]
METRICS = [
    "accuracy", "balanced_accuracy", "one_vs_rest_accuracy", "ordinal_error", "majority_accuracy",
    "chance", "clock", "auc",
]  # fmt: skip
_SPREADS = ["for_interval", "for_test"]


@dataclass
class Outcome:
    """`counts` has the number of test windows for each (subject, true class, predicted class)."""

    fold: Fold
    path: Path
    facts: dict[str, Any]
    counts: Counter
    auc: dict[str, float]


def stored_folds(
    study: StudyPlan, job: Job, receipt: dict[str, Any]
) -> Iterator[tuple[Fold, Path, Any, dict[str, Any]]]:
    """Each fold that the job could make, with its file, table and facts."""
    for fold in job.folds:
        if (expected := receipt["folds"][fold_name(fold)]) is None:
            continue
        path = study.paths.predictions(study.name, fold_name(fold))
        table, facts = read_fold(path) if path.exists() else (None, {})
        if table is None or facts["fingerprint"] != expected:
            Path(study.paths.receipt(job.name)).unlink()
            raise InputError(f"{path} is missing or outdated. Run the same command again.")
        yield fold, path, table, facts


def _areas(table: Any, classes: list[str]) -> dict[str, float]:
    """Each subject's AUC. Where all have one class, that of their mean scores stands for each."""
    subjects, true = (table[name].to_numpy() for name in ("subject", "true"))
    scores = np.column_stack([table[f"score_{name}"].to_numpy() for name in classes])
    people = {subject: subjects == subject for subject in set(subjects)}
    if all(len(set(true[rows])) == 1 for rows in people.values()):
        labels = np.array([true[rows][0] for rows in people.values()])
        means = np.array([scores[rows].mean(axis=0) for rows in people.values()])
        return dict.fromkeys(people, mean_auc(labels, means, classes))
    return {
        subject: mean_auc(true[rows], scores[rows], classes) for subject, rows in people.items()
    }


class Results:
    """Of the given jobs, or of the whole study."""

    def __init__(self, study: StudyPlan, jobs: list[Job] | None = None) -> None:
        self.study = study
        self.left_out: list[tuple[str, ...]] = []
        self._outcomes: dict[tuple[Variant, str, str], list[Outcome]] = defaultdict(list)
        self._names: dict[Task, set[str]] = defaultdict(set)
        for job in jobs or study.jobs:
            for outcome in self._read(job):
                self._outcomes[outcome.fold[:3]].append(outcome)
                self._names[outcome.fold.variant.task].update(
                    outcome.facts["classes"], (true for _, true, _ in outcome.counts)
                )

    def _read(self, job: Job) -> Iterator[Outcome]:
        receipt = read_json(Path(self.study.paths.receipt(job.name)))
        self.left_out += map(tuple, receipt["left_out"])
        for fold, path, table, facts in stored_folds(self.study, job, receipt):
            if not len(table):
                yield Outcome(fold, path, facts, Counter(), {})
                continue
            columns = (table[name].to_pylist() for name in ("subject", "true", "predicted"))
            counts = Counter(zip(*columns, strict=True))
            yield Outcome(fold, path, facts, counts, _areas(table, facts["classes"]))

    @cached_property
    def prepared(self) -> dict[str, Prepared]:
        """Of the subjects who could be read."""
        loaded = (Prepared.load(Path(self.study.prepared(each))) for each in self.study.subjects)
        return {each.subject: each for each in loaded if not each.problem}

    @property
    def data_note(self) -> str:
        return data_note(self.study.config, self.prepared.values())

    def classes(self, variant: Variant) -> list[str]:
        return variant.task.ordered(self._names[variant.task])

    def outcomes(self, variant: Variant, protocol: str, control: str = "none") -> list[Outcome]:
        """The folds that could be fitted."""
        return [
            each for each in self._outcomes.get((variant, protocol, control), []) if each.counts
        ]

    def all_outcomes(self) -> Iterator[Outcome]:
        return (outcome for outcomes in self._outcomes.values() for outcome in outcomes)

    def protocols(self, variant: Variant) -> list[str]:
        return [protocol for protocol in PROTOCOLS if self.outcomes(variant, protocol)]

    def confusions(self, outcomes: list[Outcome]) -> dict[str, np.ndarray]:
        """Each subject's confusion matrix, summed over the folds."""
        classes = self.classes(outcomes[0].fold.variant)
        matrices: dict[str, np.ndarray] = defaultdict(lambda: np.zeros((len(classes),) * 2, int))
        for outcome in outcomes:
            for (subject, true, predicted), count in outcome.counts.items():
                matrices[subject][classes.index(true), classes.index(predicted)] += count
        return dict(matrices)

    def total_confusion(self, variant: Variant, protocol: str) -> np.ndarray:
        return np.sum(list(self.confusions(self.outcomes(variant, protocol)).values()), axis=0)

    def _tests(self, outcomes: list[Outcome]) -> Iterator[tuple[Tested, Outcome]]:
        for outcome in outcomes:
            classes, facts = self.classes(outcome.fold.variant), outcome.facts
            for subject, confusion in sorted(self.confusions([outcome]).items()):
                trained = np.isin(classes, facts["classes"])
                clock = clock_array(facts["clock"][subject], classes)
                yield Tested(subject, outcome.fold.number, confusion, trained, clock), outcome

    def run_scores(
        self, variant: Variant, protocol: str, control: str = "none", matching: bool = False
    ) -> Scores | None:
        """With `matching`, only of the subjects whose sham has the real design's shape."""
        outcomes = self.outcomes(variant, protocol, control)
        kept = [each for each in outcomes if not (matching and each.facts["sham_mismatch"])]
        tests = [test for test, _ in self._tests(kept)]
        return score_tests(tests, protocol in ACROSS) if tests else None

    def _rows(self, variant: Variant, protocol: str, control: str) -> Iterator[dict[str, Any]]:
        if not (tests := list(self._tests(self.outcomes(variant, protocol, control)))):
            return
        scores = score_tests([test for test, _ in tests], protocol in ACROSS)
        for row, (test, outcome) in enumerate(tests):
            true, person = test.confusion.sum(axis=1), scores.subjects.index(test.subject)
            own = test.trained | (true > 0)
            yield {
                **dict(zip(RUN, (variant.method, variant.name, protocol, control), strict=True)),
                "subject": test.subject,
                "fold": test.fold,
                "auc": outcome.auc[test.subject],
                "n_test": int(true.sum()),
                **overall(test.confusion[np.ix_(own, own)]),
                "ordinal_error": overall(test.confusion)["ordinal_error"],
                "majority_accuracy": true[self.classes(variant).index(outcome.facts["majority"])]
                / true.sum(),
                **{name: values[row] for name, values in scores.rows.items()},
                **{name: getattr(scores, name)[person] for name in _SPREADS},
            }

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row for each fold and subject."""
        rows = [row for run in self._outcomes for row in self._rows(*run)]
        frame = pd.DataFrame(rows, columns=[*RUN, "subject", "fold", "n_test", *METRICS, *_SPREADS])
        return frame.astype(dict.fromkeys([*METRICS, *_SPREADS], float))

    @cached_property
    def _by_subject(self) -> dict[tuple, pd.DataFrame]:
        means = self.scores.groupby([*RUN, "subject"])[[*METRICS, *_SPREADS]].mean()
        return {run: frame.drop(columns=RUN) for run, frame in means.reset_index(RUN).groupby(RUN)}

    def by_subject(self, variant: Variant, protocol: str, control: str = "none") -> pd.DataFrame:
        """Each subject's mean over the folds, with the `for_` columns of `Scores`."""
        empty = pd.DataFrame(columns=[*METRICS, *_SPREADS], dtype=float)
        return self._by_subject.get((variant.method, variant.name, protocol, control), empty)

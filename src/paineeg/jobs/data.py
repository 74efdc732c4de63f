"""A study's cleaned subjects, pooled and turned into features as folds need them."""

import hashlib
import json
from collections import UserDict
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from paineeg.evaluation.eligibility import demands, require_poolable, usable_layout
from paineeg.evaluation.fitting import build_method, extract
from paineeg.evaluation.layout import has_one_label_each, permuted_across_people
from paineeg.evaluation.nesting import Pool, inner_splits, outer_split, thinned
from paineeg.evaluation.segments import Unusable
from paineeg.evaluation.specs import Fold, Variant
from paineeg.evaluation.splitters import Split
from paineeg.naming import fingerprint
from paineeg.planning.study import StudyPlan
from paineeg.preprocessing.prepared import Prepared, load_discarded, load_signal


class Verdicts(UserDict[str, str | None]):
    """Whether a subject's folds can be made, as found by the check or by any job since.

    Jobs append to one file, and a line that two of them tore is only found out again.
    """

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        for line in path.read_bytes().splitlines() if path.exists() else ():
            with suppress(ValueError, TypeError):
                key, verdict = json.loads(line)
                self.data[key] = verdict

    def __setitem__(self, key: str, verdict: str | None) -> None:
        self.data[key] = verdict
        with suppress(OSError), self._path.open("a") as file:
            file.write(json.dumps([key, verdict]) + "\n")


class StudyData:
    """`load` takes the path of a subject's prepared file."""

    def __init__(self, study: StudyPlan, load: Callable[[Path], Prepared] = Prepared.load) -> None:
        self.study = study
        self.prepared = cache(lambda subject: load(Path(study.prepared(subject))))
        # Another loader gives signals that were not cleaned, and so are no part of a run.
        is_run = load == Prepared.load
        self._verdicts = cache(lambda subject: Verdicts(study.verdicts(subject)) if is_run else {})
        self._pool: tuple[Any, tuple[Pool | None, dict[str, Unusable]]] | None = None
        self._features: tuple[Any, Any] | None = None

    def signal(self, subject: str) -> np.ndarray:
        return load_signal(Path(self.study.prepared(subject)))

    def fingerprint(self, fold: Fold) -> str:
        """Of the fold's settings, its cleaned data, and the names that its predictions give."""
        members = [self.prepared(each) for each in self.study.members(fold.subject)]
        data = [(each.digest, [Path(file).name for file in each.files]) for each in members]
        if fold.variant.name == "artefacts":
            data += [self._discarded(each.subject) for each in members if not each.problem]
        return fingerprint(self.study.fold_key(fold), data)

    def _discarded(self, subject: str) -> tuple[str, list[str]]:
        """What cleaning threw away, which the digest leaves out."""
        discarded = load_discarded(Path(self.study.prepared(subject)))
        return hashlib.sha256(discarded.power.tobytes()).hexdigest(), discarded.names

    def pool(self, fold: Fold) -> tuple[Pool | None, dict[str, Unusable]]:
        """The fold's usable subjects, and why the others are not."""
        key = demands(fold.variant), fold.protocol, fold.control, fold.subject
        if self._pool is None or self._pool[0] != key:
            layouts, left_out = [], {}
            control = "none" if self.study.design.people else fold.control
            for subject in self.study.members(fold.subject):
                prepared, known = self.prepared(subject), self._verdicts(subject)
                try:
                    layouts.append(
                        usable_layout(prepared, *fold[:2], control, self.study.scheme, known)
                    )
                except Unusable as reason:
                    left_out[subject] = reason
            if fold.control == "sham" and len(layouts) > 1 and has_one_label_each(layouts):
                layouts = permuted_across_people(
                    layouts, self.study.held_out, self.study.scheme.seed
                )
            self._pool = key, (Pool.of(layouts, fold.variant.task) if layouts else None, left_out)
        return self._pool[1]

    def split(self, pool: Pool, fold: Fold) -> Split:
        """Raise Unusable where the cohort cannot make this fold."""
        scheme = self.study.scheme
        if fold.subject is None:
            require_poolable(pool)
        train, test = outer_split(pool, fold.protocol, fold.number, scheme, self.study.tested(fold))
        if fold.subject is None and fold.variant.tuned:
            inner_splits(pool, thinned(train, fold.variant, scheme), fold.protocol, scheme)
        return train, test

    def features(self, pool: Pool, variant: Variant, control: str) -> Any:
        """Neighbouring folds mostly want the same features, so the last ones are kept."""
        extractor = build_method(variant, pool, pool.classes, 0).extractor
        settings = extractor and (type(extractor), extractor.get_params())
        key = variant.task, variant.view, control, pool.subjects, settings
        if self._features is None or self._features[0] != key:
            self._features = None
            self._features = key, extract(pool, variant, extractor, self.signal)
        return self._features[1]

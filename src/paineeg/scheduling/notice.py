"""What a run says before it starts: which stored results it will make again, and why."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache
from pathlib import Path

from paineeg.config.registry import STUDIES
from paineeg.evaluation.specs import Fold
from paineeg.io.messages import counted, some
from paineeg.planning.freshness import Freshness, State
from paineeg.planning.paths import fold_name
from paineeg.planning.steps import Step
from paineeg.planning.study import StudyPlan
from paineeg.preprocessing.prepared import Prepared
from paineeg.storage import runs
from paineeg.storage.fingerprints import fold_fingerprint
from paineeg.storage.store import DAMAGED, Store

# These never change a fold, so they are not given as the reason.
_NOT_FOR_FITTING = "name", "studies", "protocols", "models", "data_note", "covariates", "primary"
_MOST_NAMED = 10


class Notice:
    """`freshness` must know of no forcing. `afresh` has the files that the user asked for anew."""

    def __init__(self, freshness: Freshness, afresh: Collection[str]) -> None:
        self._freshness, self._afresh, self._plan = freshness, afresh, freshness.steps.plan
        self._store, self._now = Store(self._plan.paths), runs.record_of(self._plan)
        self._reason, self._uncleaned = cache(self._find_reason), cache(self._find_uncleaned)
        self._load = cache(lambda file: Prepared.load(Path(file)))
        self._damaged: list[str] = []
        self._redone, self._returning = Counter[str](), 0
        # The reasons under which cleaning has yet to show whether a fold's data changed.
        self._open: set[str] = set()

    def _find_uncleaned(self, study: StudyPlan, subject: str | None) -> tuple[str, ...]:
        steps = self._freshness.steps.cleaned(study, subject)
        members = zip(study.members(subject), steps, strict=True)
        return tuple(name for name, step in members if not self._freshness.is_done(step))

    def _find_reason(self, study: StudyPlan, run: str, is_cohort: bool) -> str:
        then = runs.stored_record(self._plan.paths, run)
        if then and then["results"] != self._now["results"]:
            return "this release of paineeg corrects the results of the one that was used"
        others = {*STUDIES, *_NOT_FOR_FITTING, "compute"} - {study.name}
        changed = [
            key
            for key, *_ in runs.changed_settings(then, self._now)
            if key.partition(".")[0] not in others or key == "compute.mixed_precision"
        ]
        if changed:
            return f"setting {some(changed, 3)} changed"
        if is_cohort and (subjects := runs.changed_subjects(then, self._now)):
            return f"subject {some(subjects, 3)} joined or left"
        whose = some(self._uncleaned(study, None), 3)
        return f"the data of subject {whose} may have changed" if whose else "the data changed"

    def _examine(self, study: StudyPlan, fold: Fold, thorough: bool) -> None:
        path = study.paths.predictions(study.name, fold_name(fold))
        label = self._store.label(path, thorough)
        if label == DAMAGED:
            self._damaged.append(str(path))
            return
        if str(path) in self._afresh:
            self._redone["as you asked"] += label is not None
            return
        if not (is_open := bool(self._uncleaned(study, fold.subject))):
            wanted = fold_fingerprint(study, fold, lambda each: self._load(study.prepared(each)))
            if label and label.fingerprint == wanted:
                return
            if any(self._store.holding(path, wanted, thorough=False)):
                self._returning += 1
                return
        if label:
            self._redone[reason := self._reason(study, label.run, fold.subject is None)] += 1
            self._open |= {reason} if is_open else set()

    def lines(self, due: Iterable[Step]) -> Iterator[str]:
        exists: Callable[[str], bool] = self._freshness.exists
        has_aside, models = bool(self._store.folders()), 0
        for step in due:
            if step.job:
                study = self._plan.studies[step.job.study]
                thorough = self._freshness.state(step) is State.PURGED
                for fold in step.job.folds:
                    if has_aside or exists(
                        str(study.paths.predictions(study.name, fold_name(fold)))
                    ):
                        self._examine(study, fold, thorough)
            elif step.address[0] == "model" and (label := self._store.label(Path(step.outputs[0]))):
                self._damaged += step.outputs if label == DAMAGED else ()
                models += label != DAMAGED
        for file in self._damaged[:_MOST_NAMED]:
            yield f"{file} is damaged. It will be set aside and made again."
        if (more := len(self._damaged) - _MOST_NAMED) > 0:
            yield f"so will {counted(more, 'other damaged file')}, which the jobs' logs name."
        for reason, number in (+self._redone).items():
            folds = "up to " * (reason in self._open) + counted(number, "fold")
            yield f"{reason}: {folds} will be fitted again, and the old ones are kept."
        if self._returning:
            yield f"{counted(self._returning, 'fold')} will come back from set-aside/."
        if models:
            yield (
                f"{counted(models, 'saved model')} will be checked against the new results. One "
                "that has to be fitted again is kept too."
            )

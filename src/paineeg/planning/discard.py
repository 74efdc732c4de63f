"""Removing stored work, so that it is done again or is not taken for a result of this run."""

import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from paineeg.config.registry import STUDIES
from paineeg.evaluation.specs import Fold
from paineeg.naming import subject_slug
from paineeg.planning.batching import Job
from paineeg.planning.paths import fold_name
from paineeg.planning.plan import Plan
from paineeg.planning.study import StudyPlan

_SUBJECT = re.compile(r"sub-[A-Za-z0-9_-]+")
_COHORT = subject_slug(None)
# Where a run names a file or a folder after a subject. Users' own files may lie anywhere else.
_OF_ALL_STUDIES = (
    "quality/sub-*.html",
    "work/prepared/*/sub-*",
    *(f"{top}/{stage}/sub-*" for top in ("logs", "work/jobs") for stage in ("simulate", "quality")),
    *(f"{top}/prepare/*/sub-*" for top in ("logs", "work/jobs")),
)
_OF_A_STUDY = (
    "{study}/predictions/*/*/*/{subject}",
    "{study}/tuning/*/*/*/{subject}",
    "models/{study}/*/*/{subject}",
    *(
        f"{top}/{place}"
        for top in ("logs", "work/jobs")
        for place in ("{study}/{subject}", "models/{study}/*/*/{subject}")
    ),
)


def remove(path: Path | str) -> None:
    path = Path(path)
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def discard_folds(study: StudyPlan, job: Job, folds: Iterable[Fold]) -> None:
    """The job will run again, and reuse its other folds."""
    paths = study.paths
    remove(paths.receipt(job.name))
    remove(paths.log(job.name))
    for name in map(fold_name, folds):
        remove(paths.predictions(study.name, name))
        remove(paths.scratch(study.name, name))


def discard_superseded_receipts(study: StudyPlan) -> None:
    """A job that is no longer planned would vouch for folds that others now rewrite."""
    for place in (study.paths.receipt, study.paths.log):
        planned = {Path(place(job.name)) for job in study.jobs}
        for file in set(Path(place(f"{study.name}/any")).parent.glob("*/*")) - planned:
            file.unlink()


def _named(root: Path, patterns: Iterable[str], known: Iterable[str]) -> Iterator[tuple[str, Path]]:
    """What matches one of the `patterns`, and is named after a subject that is not `known`."""
    slugs = set(map(subject_slug, known))
    for pattern in patterns:
        for path in root.glob(pattern):
            if (found := _SUBJECT.match(path.name)) and found[0] not in slugs:
                yield found[0], path


def dropped_subjects(plan: Plan) -> dict[str, list[Path]]:
    """The files of each subject who is no longer listed. Leaving a study out drops nobody."""
    if plan.config.feature_table:
        return {}
    root, listed = Path(plan.paths.root), {n: plan.listed_subjects(n) for n in STUDIES}
    everyone = {subject for subjects in listed.values() for subject in subjects}
    found = list(_named(root, _OF_ALL_STUDIES, everyone))
    for name, subjects in listed.items():
        patterns = [pattern.format(study=name, subject="sub-*") for pattern in _OF_A_STUDY]
        found += _named(root, patterns, subjects)
    dropped: dict[str, list[Path]] = {}
    for slug, path in found:
        # A run that was given no `recordings` by mistake must not remove real subjects.
        if not plan.simulated or Path(plan.paths.receipt(f"simulate/{slug}")).exists():
            dropped.setdefault(slug, []).append(path)
    for slug in dropped.keys() - set(map(subject_slug, everyone)):
        dropped[slug] += map(Path, plan.paths.simulated(slug) if plan.simulated else ())
        dropped[slug] += root.glob(f"work/unfinished/*/*_{slug}_fold-*")
    return dropped


def _surplus_folds(study: StudyPlan, unplanned_cohorts: bool) -> Iterator[Path]:
    """Those beside planned folds. Other variants and protocols stay, in case they come back."""
    planned = {fold_name(fold) for job in study.jobs for fold in job.folds}
    folders = {name.rpartition("/")[0] for name in planned}
    for place in (study.paths.predictions, study.paths.journal):
        top = place(study.name, "any").parent
        for file in top.glob("*/*/*/*/fold-*"):
            name = file.relative_to(top).with_suffix("").as_posix()
            is_near = name.rpartition("/")[0] in folders
            if name not in planned and (
                is_near or (unplanned_cohorts and file.parent.name == _COHORT)
            ):
                yield file


def sweep(plan: Plan, dropped: dict[str, list[Path]]) -> None:
    """Remove surplus folds, and all that rests on the `dropped` subjects."""
    root, paths = Path(plan.paths.root), plan.paths
    unwanted: list[Path | str] = []
    for study in plan.studies.values():
        unwanted += _surplus_folds(study, bool(dropped))
    for name in set(STUDIES) - set(plan.studies) if dropped else ():
        unwanted += (p for p in root.glob(f"{name}/*") if p.name not in ("predictions", "tuning"))
        unwanted += [paths.summary(name), *root.glob(f"{name}/*/*/*/*/{_COHORT}")]
    # Last, since these are what shows that somebody was dropped.
    unwanted += [path for files in dropped.values() for path in files]
    for path in unwanted:
        with suppress(FileNotFoundError):
            remove(path)

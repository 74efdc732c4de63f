"""Removing stored work, so that it is done again."""

import shutil
from collections.abc import Iterable
from pathlib import Path

from paineeg.evaluation.specs import Fold
from paineeg.io.atomic import read_json
from paineeg.planning.paths import fold_name
from paineeg.planning.study import Job, StudyPlan


def discard_folds(study: StudyPlan, job: Job, folds: Iterable[Fold]) -> None:
    """The job will run again, and reuse its other folds."""
    paths = study.paths
    # Snakemake remakes a missing file only on the way to a missing target.
    Path(paths.study_scores(study.name)).unlink(missing_ok=True)
    Path(paths.receipt(job.name)).unlink(missing_ok=True)
    Path(paths.log(job.name)).unlink(missing_ok=True)
    for name in map(fold_name, folds):
        paths.predictions(study.name, name).unlink(missing_ok=True)
        shutil.rmtree(paths.scratch(study.name, name), ignore_errors=True)


def discard_superseded_receipts(study: StudyPlan) -> None:
    """After a change of batching, an old receipt would vouch for folds that others now rewrite."""
    planned = {Path(study.paths.receipt(job.name)) for job in study.jobs}
    unplanned = set(Path(study.paths.receipts, study.name).glob("*/[!.]*.json")) - planned
    if unplanned:
        folds = {fold_name(fold) for job in study.jobs for fold in job.folds}
        for receipt in unplanned:
            if not folds.isdisjoint(read_json(receipt)["folds"]):
                receipt.unlink()

"""What a whole run will take, study by study."""

from collections import Counter
from typing import Any

from paineeg.planning.costs import Costs
from paineeg.planning.plan import Plan
from paineeg.planning.sizes import recorded_bytes
from paineeg.planning.study import StudyPlan

# Beside its outputs, a job leaves a log and a receipt.
_OF_ANY_JOB = 2
# The signal, its description, what was discarded, and the verdicts on its folds.
_OF_CLEANING = 4
# About: a study's tables in three formats, its figures in two, and its scores and summary.
_OF_SUMMARIES = 50
# The report, the run's records, and the logs and receipts of the jobs that write them.
_OF_THE_RUN = 20


def _fitting(study: StudyPlan, costs: Costs) -> Any:
    total: Any = Counter()
    for job in study.jobs:
        need, folds, kind = costs.job(study, job), job.folds, "network" if job.network else "cpu"
        journals = sum(fold.variant.tuned for fold in folds)
        total.update({f"{kind}_seconds": need.seconds, f"{kind}_jobs": 1, "disk_mb": need.disk_mb})
        total.update(folds=len(folds), files=len(folds) + journals + _OF_ANY_JOB)
    return total


def study_totals(plan: Plan, costs: Costs) -> dict[str, Counter]:
    """Seconds are a reference core's. Shared work counts for the first study that needs it."""
    totals: dict[str, Any] = {}
    cleaned, seen = set(), set()
    for name, study in plan.studies.items():
        totals[name] = total = _fitting(study, costs)
        total["files"] += _OF_SUMMARIES + _OF_THE_RUN * (len(totals) == 1)
        for subject in study.subjects:
            if subject not in seen:
                seen.add(subject)
                total["files"] += 1 + _OF_ANY_JOB + (2 + _OF_ANY_JOB) * plan.simulated
                total["disk_mb"] += round(recorded_bytes(study, subject) / 1e6) * plan.simulated
            if study.prepared(subject) not in cleaned:
                cleaned.add(study.prepared(subject))
                need = costs.preparation(study, subject)
                total.update(cpu_seconds=need.seconds, cpu_jobs=1, disk_mb=need.disk_mb)
                total["files"] += _OF_CLEANING + _OF_ANY_JOB
    for study, variant, whose in plan.models.values():
        need, kind = costs.model(study, variant, whose), "network" if variant.network else "cpu"
        totals[study.name].update({f"{kind}_seconds": need.seconds, "cpu_jobs": 1})
        totals[study.name]["files"] += 1 + _OF_ANY_JOB
    return totals

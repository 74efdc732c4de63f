"""What happens when a run starts and ends."""

import atexit
import shutil
import sys
from pathlib import Path
from typing import Any

from paineeg.planning.discard import discard_folds, discard_superseded_receipts
from paineeg.planning.plan import Plan


def _say_last(text: str) -> None:
    """After Snakemake's own closing lines."""
    atexit.register(print, f"\n{text}", file=sys.stderr)


def _forced_jobs(workflow: Any) -> list[str]:
    """Not the DAG's own notion of forced, which covers the jobs of a killed run too."""
    settings = workflow.dag_settings
    named = {
        *map(str, settings.forcerun),
        *map(str, settings.targets if settings.forcetargets else ()),
    }
    return [
        job.wildcards_dict["job"]
        for job in (workflow.dag.needrun_jobs() if settings.forceall or named else ())
        if "job" in job.wildcards_dict
        and (settings.forceall or {job.rule.name, *map(str, job.output)} & named)
    ]


def started(plan: Plan, workflow: Any) -> None:
    plan.save()
    if plan.simulated:
        print("paineeg: there are no `recordings`, so cohorts are simulated.", file=sys.stderr)
    shutil.rmtree(plan.paths.problems, ignore_errors=True)
    for study in plan.studies.values():
        discard_superseded_receipts(study)
    for job in map(plan.job, _forced_jobs(workflow)):
        discard_folds(plan.studies[job.study], job, job.folds)


def succeeded(plan: Plan) -> None:
    paths = plan.paths
    lines = [f"Tables of {name}: {paths.tables(name)}/" for name in plan.studies]
    lines += [f"Models: {paths.root}/models/"] * bool(plan.models)
    lines += [f"Scores: {paths.scores}", f"Report: {paths.report}"]
    if Path(paths.report).exists():
        _say_last("\n".join(lines))


def failed(plan: Plan) -> None:
    problems = {file.read_text() for file in Path(plan.paths.problems).glob("*.txt")}
    advice = "A job failed. `paineeg status` lists its log; the same command resumes the run."
    _say_last("\n".join(f"paineeg: {text}" for text in sorted(problems) or [advice]))

"""`paineeg status`."""

from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from paineeg.cli.common import plan_of, print_table
from paineeg.jobs.data import StudyData
from paineeg.jobs.logs import failure_in, waiting_in
from paineeg.planning.freshness import Freshness, State
from paineeg.planning.paths import fold_name
from paineeg.planning.receipts import read_receipt
from paineeg.planning.steps import Step, Steps
from paineeg.storage.predictions import read_facts

_STATES = "done", "pending", "failed", "left out"


def _fold_states(
    step: Step, freshness: Freshness, data: StudyData, has_failed: bool
) -> Iterator[str]:
    assert step.job is not None
    if freshness.is_done(step) and (receipt := read_receipt(step)):
        yield from ("done" if key else "left out" for key in receipt["folds"].values())
        return
    # A stored fold answers to the cleaned signal, which must itself answer to the recordings.
    is_cleaned = all(freshness.state(need) is State.CURRENT for need in step.needs)
    for fold in step.job.folds:
        facts = is_cleaned and read_facts(step.paths.predictions(step.job.study, fold_name(fold)))
        is_done = facts and facts["fingerprint"] == data.fingerprint(fold)
        yield "done" if is_done else "failed" if has_failed else "pending"


def status(arguments: Namespace) -> int:
    plan = plan_of(arguments)
    paths, steps = plan.paths, Steps(plan)
    freshness = Freshness(steps)
    due = [step.name for step in steps if not freshness.is_done(step)]
    logs = [paths.log(name) for name in ("check_gpu", *sorted(due))]
    logs += map(str, sorted(Path(paths.root).glob("logs/*/*/*.fold.log")))
    failures = {log: failure for log in logs if (failure := failure_in(Path(log)))}
    rows: list[list] = [["study", *_STATES]]
    for name, study in plan.studies.items():
        counts, data = Counter[str](), StudyData(study)
        for job in study.jobs:
            has_failed = paths.log(job.name) in failures
            counts.update(_fold_states(steps.find("fit", job.name), freshness, data, has_failed))
        rows.append([name, *(counts[state] for state in _STATES)])
    freshness.checksums.save()
    print(f"Folds of {paths.root}:")
    print_table(rows)
    for where, count in Counter(filter(None, (waiting_in(Path(log)) for log in logs))).items():
        print(f"\nJobs last seen waiting {where}: {count}")
    for log, failure in failures.items():
        print(f"\nFailed: {failure}\n   Log: {log}")
    return 0

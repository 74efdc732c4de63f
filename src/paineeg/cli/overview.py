"""`paineeg plan` and `paineeg status`."""

from argparse import Namespace
from collections import Counter
from pathlib import Path

from paineeg.cli.common import plan_of, print_table
from paineeg.io.atomic import read_json
from paineeg.jobs.logs import failure_in
from paineeg.planning.costs import GPU_SPEEDUP, Costs
from paineeg.planning.freshness import Freshness
from paineeg.planning.paths import fold_name
from paineeg.planning.sizes import recorded_bytes

_BASIS = f"""The estimate rests on {{sizes}}, and on each method's measured time,
scaled by windows, channels, folds and settings. It counts finished work too.
Hours are for cores like this one, which took {{factor:.1f}} times as long as our reference
core in a short test. If your cluster's cores differ, run this command on one of them.
CPU hours leave out the networks. GPU hours take one GPU for {GPU_SPEEDUP} reference cores, which is
an assumption: no GPU was measured."""


def _seconds(total: Counter, factor: float) -> tuple[float, float, float]:
    """Without networks, of networks on a GPU, and of networks on a CPU."""
    return factor * total["cpu"], total["network"] / GPU_SPEEDUP, factor * total["network"]


def plan(arguments: Namespace) -> None:
    from paineeg.planning.speed import slowdown

    planned, costs, factor = plan_of(arguments), Costs(), slowdown()
    if not planned.simulated:
        from paineeg.cli.survey import survey

        costs.sizes.known |= survey(planned)
    totals: dict[str, Counter] = {}
    cleaned, simulated = set(), set()
    for name, study in planned.studies.items():
        totals[name] = total = Counter[str]()
        for job in study.jobs:
            need = costs.job(study, job)
            kind = "network" if job.network else "cpu"
            total.update({kind: need.seconds, f"{kind} jobs": 1, "disk": need.disk_mb})  # type: ignore[dict-item]
            total["folds"] += len(job.folds)
        for subject in study.subjects:
            if planned.simulated and subject not in simulated:
                simulated.add(subject)
                total["disk"] += round(recorded_bytes(study, subject) / 1e6)
            if study.prepared(subject) not in cleaned:
                cleaned.add(study.prepared(subject))
                need = costs.preparation(study, subject)
                total.update({"cpu": need.seconds, "cpu jobs": 1, "disk": need.disk_mb})  # type: ignore[dict-item]
    totals["total"] = sum(totals.values(), Counter())
    head = [
        "study",
        "folds",
        "CPU jobs",
        "GPU jobs",
        "CPU hours",
        "GPU hours",
        "(or CPU hours)",
        "disk GB",
    ]
    rows = [
        [name, own["folds"], own["cpu jobs"], own["network jobs"]]
        + [f"{seconds / 3600:.2f}" for seconds in _seconds(own, factor)]
        + [f"{own['disk'] / 1000:.2f}"]
        for name, own in totals.items()
    ]
    print_table([head, *rows])
    sizes = "the simulator's settings" if planned.simulated else "your recordings before cleaning"
    print(f"\n{_BASIS.format(sizes=sizes, factor=factor)}")


def status(arguments: Namespace) -> int:
    from paineeg.jobs.data import StudyData
    from paineeg.storage.predictions import read_facts

    planned = plan_of(arguments)
    paths, freshness, failures = planned.paths, Freshness(planned), {}
    rows: list[list] = [["study", "done", "pending", "failed", "left out"]]
    for name, study in planned.studies.items():
        counts, data = Counter[str](), StudyData(study)
        for job in study.jobs:
            if freshness.is_done(study, job):
                keys = read_json(Path(paths.receipt(job.name)))["folds"].values()
                counts.update("done" if key else "left out" for key in keys)
                continue
            if failure := failure_in(Path(paths.log(job.name))):
                failures[paths.log(job.name)] = failure
            cleaned = all(
                Path(study.prepared(each)).exists() for each in study.members(job.subject)
            )
            for fold in job.folds:
                facts = cleaned and read_facts(paths.predictions(name, fold_name(fold)))
                is_done = facts and facts["fingerprint"] == data.fingerprint(fold)
                counts["done" if is_done else "failed" if failure else "pending"] += 1
        rows.append([name, *(counts[state] for state in rows[0][1:])])
    for log in sorted(Path(paths.root, "logs").rglob("*.log")):
        if not log.stem.endswith((".network", ".models")) and (failure := failure_in(log)):
            failures[str(log)] = failure
    print(f"Folds of {paths.root}:")
    print_table(rows)
    for log_name, failure in failures.items():
        print(f"\nFailed: {failure}\n   Log: {log_name}")
    return 0

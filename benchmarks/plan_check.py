"""`python -m benchmarks.plan_check FOLDER STUDY` sets a paper-size subject's times beside the plan.

It runs the workflow's own jobs for one simulated subject, with the default settings and any
`KEY=VALUE` given. With `--folds N`, only the first N outer folds of each variant are run.
"""

import argparse
import resource
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from paineeg.threads import use_one_thread

# A shared core changes its speed, so it is timed again as the folds go by.
_PROBE_SECONDS = 15.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("study")
    parser.add_argument("config", nargs="*", metavar="KEY=VALUE")
    parser.add_argument("--folds", type=int, default=10**6)
    arguments = parser.parse_args()
    use_one_thread()
    from paineeg.cli.common import given_settings
    from paineeg.jobs import prepare, simulate
    from paineeg.jobs.fit import Fitter
    from paineeg.naming import subject_slug
    from paineeg.planning.costs import Costs
    from paineeg.planning.paths import fold_name
    from paineeg.planning.plan import Plan
    from paineeg.planning.speed import slowdown
    from paineeg.storage.predictions import read_facts

    fixed = [f"results_dir={arguments.folder}", f"studies={arguments.study}"]
    given = given_settings([], ["simulation={subjects: 1}", *fixed, *arguments.config])
    plan = Plan.of(given, ["the command line"])
    study, costs, factors, probed = plan.studies[arguments.study], Costs(), [], -_PROBE_SECONDS
    jobs = [
        replace(job, batches=tuple(b for b in job.batches if b[0].number <= arguments.folds))
        for job in study.jobs
    ]
    planned, taken = Counter[str](), Counter[str]()
    # Before cleaning, as `paineeg plan` sees it.
    needs = {batch: costs.batch(study, batch).seconds for job in jobs for batch in job.batches}
    for subject in study.subjects:
        if not Path(study.prepared(subject)).exists():
            simulate.run(plan, subject_slug(subject))
            prepare.run(plan, study.recipe_key, subject_slug(subject))
    for job in jobs:
        fitter = Fitter(plan, job)
        for index, batch in enumerate(job.batches):
            if time.process_time() - probed >= _PROBE_SECONDS:
                factors.append(slowdown())
                probed = time.process_time()
            started = time.process_time()
            fitter.run_batch(index)
            seconds, variant = time.process_time() - started, batch[0].variant
            taken[variant.method] += seconds
            planned[variant.method] += needs[batch]
            if arguments.folds == 1:
                name = fold_name(batch[0])
                tried = (read_facts(plan.paths.predictions(study.name, name)) or {}).get("trials")
                steps = f", {max(tried['steps'])} steps" if tried and "steps" in tried else ""
                print(f"  {name}: {needs[batch]:.2f} s, {seconds:.2f} s{steps}", flush=True)
    planned["total"], taken["total"] = planned.total(), taken.total()
    factor, spread = fmean(factors), f"{min(factors):.2f} to {max(factors):.2f}"
    print(f"This core took {factor:.2f} times as long as the reference ({spread}).")
    for name, seconds in taken.items():
        unscaled = f"{planned[name]:.0f} s on the reference core"
        print(f"{name}: planned {factor * planned[name]:.0f} s ({unscaled}), took {seconds:.0f} s")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB")


if __name__ == "__main__":
    main()

"""`python -m paineeg.jobs SNAPSHOT LOG STAGE ARGUMENTS`, as the rules call it."""

import gc
import importlib
import os
import sys
from pathlib import Path

from paineeg.jobs.logs import logged
from paineeg.planning.plan import Plan
from paineeg.threads import use_one_thread


def main(snapshot: str, log: str, stage: str, *arguments: str) -> None:
    use_one_thread()
    plan = Plan.load(Path(snapshot))
    with logged(Path(log), Path(plan.paths.problems)):
        # Imports make many objects and no garbage; not tracing them saves a second in every job.
        gc.disable()
        module = importlib.import_module(f"paineeg.jobs.{stage}")
        gc.freeze()
        gc.enable()
        module.run(plan, *arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
    # All is written and closed, and unloading the libraries would take up to a second.
    sys.stdout.flush()
    os._exit(0)

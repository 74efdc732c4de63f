"""Whether a job's stored work still answers to the settings and the data."""

import os
from functools import cache
from pathlib import Path

from paineeg.io.atomic import read_json
from paineeg.io.readers import companions
from paineeg.planning.plan import Plan
from paineeg.planning.study import Job, StudyPlan


def source_files(plan: Plan, study: StudyPlan, subject: str) -> list[str]:
    table = plan.events.rating_table
    files = [table.path if table else None]
    for entry in study.entries[subject]:
        sidecars = [] if plan.simulated else companions(Path(entry.path))
        files += [entry.path, entry.events, entry.channels, *map(str, sidecars)]
    return [file for file in dict.fromkeys(files) if file]


def _modified(path: str) -> float:
    """A missing file is still to be written, and so is newer than any other."""
    try:
        return os.stat(path).st_mtime  # noqa: PTH116
    except FileNotFoundError:
        return float("inf")


class Freshness:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._data_modified = cache(self._newest)

    def _newest(self, study: StudyPlan, subject: str) -> float:
        files = study.prepared(subject), *source_files(self.plan, study, subject)
        return max(map(_modified, files))

    def is_done(self, study: StudyPlan, job: Job) -> bool:
        receipt = study.paths.receipt(job.name)
        if (written := _modified(receipt)) == float("inf"):
            return False
        changed = max(self._data_modified(study, each) for each in study.members(job.subject))
        return changed <= written and read_json(Path(receipt))["key"] == study.job_key(job)

"""What the rules ask of a plan: files, fingerprints and resources, by wildcard."""

import inspect
import shlex
import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from paineeg import __version__
from paineeg.errors import InputError
from paineeg.io.readers import companions
from paineeg.naming import fingerprint
from paineeg.planning.costs import GPU_SPEEDUP, Costs, Need, Request, request
from paineeg.planning.plan import Plan
from paineeg.planning.study import RESULTS_VERSION, Job, StudyPlan

_MOST_MINUTES = 24 * 60


def plan_or_exit(given: Mapping[str, Any], files: list[Path]) -> Plan:
    try:
        plan = Plan.of(given, files)
        # Settings that contradict each other show here, before any job.
        _ = [study.variants for study in plan.studies.values()], plan.models
    except InputError as error:
        sys.exit(f"paineeg: {error}")
    return plan


def minutes(wanted: float, attempt: int) -> int:
    """A job that runs out of time resumes, so none asks for more than a day."""
    return min(_MOST_MINUTES, round(wanted * 2 ** (attempt - 1)))


def _presigned(method: Callable) -> Callable:
    """Snakemake asks for a function's signature in every job, which is slow unless it is stored."""

    def function(*arguments: Any, **options: Any) -> Any:
        return method(*arguments, **options)

    function.__signature__ = inspect.signature(method)  # type: ignore[attr-defined]
    return function


class Rules:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.costs = plan, Costs()
        self._last: tuple[str, Request] | None = None
        for name in ("job_inputs", "job_key", "network_memory", "network_minutes"):
            setattr(self, name, _presigned(getattr(self, name)))

    def shell_prefix(self) -> str:
        """Defines `job LOG STAGE ARGUMENTS`. Within a rule, a new path to Python would rerun it."""
        command = shlex.join([sys.executable, "-m", "paineeg.jobs", self.plan.paths.snapshot])
        return "set -euo pipefail; job() {{ exec " + command + ' "$@"; }}; '

    def targets(self) -> list[str]:
        paths = self.plan.paths
        scores = [paths.study_scores(name) for name in self.plan.studies]
        return [paths.report, paths.scores, *scores, *self.models()]

    def models(self) -> list[str]:
        return [self.plan.paths.model(name) for name in self.plan.models]

    def _preparing(self, wildcards: Any) -> tuple[StudyPlan, str]:
        subject = self.plan.subjects[wildcards.subject]
        return self.plan.study_with_recipe(wildcards.recipe, subject), subject

    def recordings(self, wildcards: Any) -> list[str]:
        study, subject = self._preparing(wildcards)
        table = self.plan.events.rating_table
        files = [table.path if table else None]
        for entry in study.entries[subject]:
            sidecars = [] if self.plan.simulated else companions(Path(entry.path))
            files += [entry.path, entry.events, entry.channels, *map(str, sidecars)]
        return [file for file in dict.fromkeys(files) if file]

    def labelling_key(self, wildcards: Any) -> str:
        study, subject = self._preparing(wildcards)
        # A row's place changes when another subject's row is put above it.
        entries = [vars(replace(entry, place="")) for entry in study.entries[subject]]
        return fingerprint(RESULTS_VERSION, entries, self.plan.events.model_dump())

    def simulation_key(self, wildcards: Any) -> str:
        config = self.plan.config
        settings = config.simulation.model_dump(exclude={"subjects"})
        return fingerprint(RESULTS_VERSION, settings, config.seed, config.line_frequency)

    def config_key(self, wildcards: Any) -> str:
        return fingerprint(__version__, self.plan.config.model_dump(), self.plan.labels)

    def notes_key(self, wildcards: Any) -> str:
        return fingerprint(__version__, self.plan.config.data_note)

    def study_key(self, wildcards: Any) -> str:
        settings = self.plan.config.study(wildcards.study).model_dump()
        return fingerprint(self.notes_key(wildcards), settings)

    def _job(self, wildcards: Any) -> tuple[StudyPlan, Job]:
        job = self.plan.job(wildcards.job)
        return self.plan.studies[job.study], job

    def job_inputs(self, wildcards: Any) -> list[str]:
        study, job = self._job(wildcards)
        return [study.prepared(subject) for subject in study.members(job.subject)]

    def job_key(self, wildcards: Any) -> str:
        study, job = self._job(wildcards)
        return study.job_key(job)

    def _request(self, wildcards: Any) -> Request:
        if self._last is None or self._last[0] != wildcards.job:
            study, job = self._job(wildcards)
            most = 1 if job.network else min(self.plan.config.compute.max_threads, len(job.batches))
            self._last = job.name, request(self.costs.job(study, job), most)
        return self._last[1]

    def job_threads(self, wildcards: Any) -> int:
        return self._request(wildcards).threads

    def job_memory(self, wildcards: Any, attempt: int) -> int:
        return self._request(wildcards).memory_mb * attempt

    def job_minutes(self, wildcards: Any, attempt: int) -> int:
        return minutes(self._request(wildcards).minutes, attempt)

    def network_memory(self, wildcards: Any, attempt: int) -> int:
        """CUDA's libraries take about 2 GB of the host's memory."""
        return self.job_memory(wildcards, attempt) + 2000

    def network_minutes(self, wildcards: Any, attempt: int) -> int:
        speedup = 1 if self.plan.config.compute.allow_cpu else GPU_SPEEDUP
        return minutes(10 + self._request(wildcards).minutes / speedup, attempt)

    def _scaled(self, need: Callable[[Any], Need]) -> dict[str, Callable]:
        return {
            "mem_mb": lambda wildcards, attempt: request(need(wildcards)).memory_mb * attempt,
            "runtime": lambda wildcards, attempt: minutes(
                request(need(wildcards)).minutes, attempt
            ),
        }

    def prepare_resources(self) -> dict[str, Callable]:
        return self._scaled(lambda wildcards: self.costs.preparation(*self._preparing(wildcards)))

    def small_resources(self) -> dict[str, Callable]:
        return self._scaled(lambda wildcards: Need(60, 1000, 0))

    def summary_resources(self) -> dict[str, Callable]:
        def need(wildcards: Any) -> Need:
            folds = sum(len(job.folds) for job in self.plan.studies[wildcards.study].jobs)
            return Need(300 + 0.02 * folds, 1000 + 0.04 * folds, 0)

        return self._scaled(need)

    def model_resources(self) -> dict[str, Callable]:
        def need(wildcards: Any) -> Need:
            study, job, fold = self._model_folds(wildcards)[0]
            return self.costs.job(study, replace(job, batches=((fold,),)))

        return self._scaled(need)

    def receipts(self, wildcards: Any) -> list[str]:
        return [
            self.plan.paths.receipt(job.name) for job in self.plan.studies[wildcards.study].jobs
        ]

    def study_prepared(self, wildcards: Any) -> list[str]:
        study = self.plan.studies[wildcards.study]
        return [study.prepared(subject) for subject in study.subjects]

    def subject_prepared(self, wildcards: Any) -> list[str]:
        return self.plan.prepared_files(self.plan.subjects[wildcards.subject])

    def _model_folds(self, wildcards: Any) -> list[tuple[StudyPlan, Job, Any]]:
        study, variant, subject = self.plan.models[wildcards.model]
        jobs = study.jobs_of(subject).values()
        return [(study, job, fold) for job in jobs for fold in job.folds if fold.variant is variant]

    def model_inputs(self, wildcards: Any) -> list[str]:
        names = dict.fromkeys(job.name for _, job, _ in self._model_folds(wildcards))
        return [self.plan.paths.receipt(name) for name in names]

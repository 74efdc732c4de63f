"""What the rules ask of a plan: files, fingerprints and resources, by wildcard."""

import atexit
import gc
import inspect
import shlex
import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from paineeg import __version__
from paineeg.errors import InputError
from paineeg.naming import fingerprint
from paineeg.planning.costs import GPU_SPEEDUP, Costs, Need, Request, request
from paineeg.planning.freshness import Freshness, source_files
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


def collect_garbage_rarely() -> None:
    """A graph of jobs is millions of objects that all stay, so tracing them only costs time."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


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
    """The default profile drops Snakemake's trigger on a changed set of inputs (see `job_inputs`),
    so each rule's key stands for its inputs' names too."""

    def __init__(self, plan: Plan, is_spawned: bool) -> None:
        self.plan, self.costs = plan, Costs()
        self._is_spawned, self._freshness = is_spawned, Freshness(plan)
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
        return [paths.checked, paths.report, paths.findings, paths.scores, *scores, *self.models()]

    def models(self) -> list[str]:
        return [self.plan.paths.model(name) for name in self.plan.models]

    def _preparing(self, wildcards: Any) -> tuple[StudyPlan, str]:
        subject = self.plan.subjects[wildcards.subject]
        return self.plan.study_with_recipe(wildcards.recipe, subject), subject

    def recordings(self, wildcards: Any) -> list[str]:
        return source_files(self.plan, *self._preparing(wildcards))

    def labelling_key(self, wildcards: Any) -> str:
        study, subject = self._preparing(wildcards)
        return study.input_keys[subject]

    def simulation_key(self, wildcards: Any) -> str:
        config = self.plan.config
        settings = config.simulation.model_dump(exclude={"subjects"})
        return fingerprint(RESULTS_VERSION, settings, config.seed, config.line_frequency)

    def config_key(self, wildcards: Any) -> str:
        inputs = [study.input_keys for study in self.plan.studies.values()]
        return fingerprint(__version__, self.plan.config.model_dump(), self.plan.labels, inputs)

    def _summary_key(self, *parts: Any) -> str:
        return fingerprint(__version__, self.plan.config.data_note, parts)

    def quality_key(self, wildcards: Any) -> str:
        return self._summary_key(self.subject_prepared(wildcards))

    def study_key(self, wildcards: Any) -> str:
        study = self.plan.studies[wildcards.study]
        settings = study.setting.study.model_dump()
        return self._summary_key(
            self.receipts(wildcards), settings, study.notes, self.plan.headlines
        )

    def model_key(self, wildcards: Any) -> str:
        return self._summary_key(self.model_inputs(wildcards), self.plan.headlines)

    def _job(self, wildcards: Any) -> tuple[StudyPlan, Job]:
        job = self.plan.job(wildcards.job)
        return self.plan.studies[job.study], job

    def job_inputs(self, wildcards: Any) -> list[str]:
        study, job = self._job(wildcards)
        files = [study.prepared(subject) for subject in study.members(job.subject)]
        # Only unfinished jobs wait for the check, or a new check would rerun them all. `ancient`
        # is no way out: Snakemake then overlooks the jobs' own reasons to run.
        waits = not self._is_spawned and not self._freshness.is_done(study, job)
        return [*files, self.plan.paths.checked] if waits else files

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
        return self._scaled(lambda wildcards: Need(20, 1000, 0))

    def summary_resources(self) -> dict[str, Callable]:
        def need(wildcards: Any) -> Need:
            folds = sum(len(job.folds) for job in self.plan.studies[wildcards.study].jobs)
            return Need(100 + 0.007 * folds, 1000 + 0.04 * folds, 0)

        return self._scaled(need)

    def model_resources(self) -> dict[str, Callable]:
        def need(wildcards: Any) -> Need:
            study, variant, subject = self.plan.models[wildcards.model]
            job = study.jobs_with(variant, subject)[0]
            fold = next(fold for fold in job.folds if fold.variant is variant)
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

    def model_inputs(self, wildcards: Any) -> list[str]:
        study, variant, subject = self.plan.models[wildcards.model]
        return [self.plan.paths.receipt(job.name) for job in study.jobs_with(variant, subject)]

"""What the rules ask of a plan, and how our receipts decide which jobs Snakemake runs.

Every job has the output of the rule `start` as an input. A job that is not done forces that rule,
and so runs. A job that is done marks all its inputs `ancient`, and so does not. Modification times
and Snakemake's own records then have no say.
"""

import inspect
import os
import sys
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from snakemake.io import IOFile, ancient
from snakemake.settings.types import DeploymentMethod

from paineeg.errors import InputError
from paineeg.planning.batching import NETWORK_JOB
from paineeg.planning.freshness import Freshness
from paineeg.planning.gpu import slurm_gave_gpu
from paineeg.planning.plan import Plan
from paineeg.planning.steps import Step, Steps
from paineeg.scheduling import slurm
from paineeg.scheduling.hooks import Run
from paineeg.scheduling.loading import collect_garbage_rarely, is_spawned, plan_or_exit
from paineeg.scheduling.progress import Console
from paineeg.scheduling.requests import Address, Requests

_SIZED_BY_RULE = ("_", "mem", "disk", "runtime", "network_jobs")
_GPU_RESOURCES = "gpu", "gres", "gpu_model", "slurm_extra"
# The rest of the queue is kept for the jobs that need no GPU.
_NETWORK_SHARE = 0.75


def _presigned(function: Callable) -> Callable:
    """Snakemake asks for a function's signature in every job, which is slow unless it is stored."""
    function.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    return function


class Stage:
    """One rule's functions of its wildcards. `needs` and `gates` are its inputs."""

    def __init__(self, rules: "Rules", *patterns: str) -> None:
        def address(wildcards: Any) -> Address:
            values = dict(wildcards.items())
            return tuple(pattern.format_map(values) for pattern in patterns)

        def asked(field: str) -> Callable:
            return _presigned(
                lambda wildcards, attempt: getattr(
                    rules.requests.of(address(wildcards), attempt), field
                )
            )

        self.needs = _presigned(lambda wildcards: rules.needs(address(wildcards)))
        self.gates = _presigned(lambda wildcards: rules.gates(address(wildcards)))
        self.threads = asked("threads")
        self.resources = {"mem_mb": asked("memory_mb"), "runtime": asked("minutes")}


class Rules:
    # A module's Snakefile is read again for each `use rule`.
    _made: ClassVar[dict[tuple[int, str], "Rules"]] = {}

    def __init__(self, workflow: Any, plan: Plan) -> None:
        self.workflow, self.plan, self.paths = workflow, plan, plan.paths
        self.steps, self.requests = Steps(plan), Requests(plan)
        self._is_module = not workflow.modifier.is_main_snakefile()
        self._console = None if is_spawned(workflow) else Console.if_wanted(workflow)
        self._addresses: dict[str, Address] = {}

    @classmethod
    def of(cls, workflow: Any, config: dict[str, Any]) -> "Rules":
        collect_garbage_rarely()
        plan = plan_or_exit(workflow, config)
        if (key := (id(workflow), plan.paths.root)) not in cls._made:
            cls._made[key] = cls(workflow, plan)
        return cls._made[key]

    def stage(self, *patterns: str) -> Stage:
        """Takes the arguments of `python -m paineeg.jobs`, with `{wildcards}`."""
        return Stage(self, *patterns)

    def targets(self) -> list[str]:
        paths = self.paths
        scores = [paths.study_scores(name) for name in self.plan.studies]
        return [paths.checked, paths.report, paths.findings, paths.scores, *scores, *self.models()]

    def models(self) -> list[str]:
        return [self.paths.model(name) for name in self.plan.models]

    def _network_variants(self) -> list[tuple[str, str]]:
        variants = ((s.name, v) for s in self.plan.studies.values() for v in s.variants)
        return [(study, f"{each.method}/{each.name}") for study, each in variants if each.network]

    def studies_pattern(self, network: bool) -> str:
        """For the `study` of a fold's file, where the rest of the path is, or is not, a network."""
        places = (f"{study}/predictions/{name}/" for study, name in self._network_variants())
        ahead = "|".join(place.replace("+", r"\+").replace(".", r"\.") for place in places)
        return f"(?{'=' if network else '!'}{ahead or '/'})(?:{'|'.join(self.plan.studies)})"

    def _rule_of(self, file: str) -> Any:
        """By its output, since a module's rules may have any names."""
        return next((rule for rule in self.workflow.rules if rule.is_producer(file)), None)

    def _share_network_resources(self) -> None:
        """What a profile gives `train_network` goes for the other rules that train networks."""
        if not (variants := self._network_variants()):
            return
        study, name = variants[0]
        values = dict.fromkeys(("method", "variant", "protocol"), "any") | {"fold": "01"}
        job = NETWORK_JOB.format(study=study, subject="cohort", **values)
        if (source := self._rule_of(self.paths.receipt(job))) is None:
            return
        given = {k: v for k, v in source.resources.items() if not k.startswith(_SIZED_BY_RULE)}
        fold = self.paths.predictions(study, f"{name}/purged/cohort/fold-01")
        for rule in filter(None, map(self._rule_of, (self.paths.gpu, str(fold)))):
            own = self.workflow.resource_settings.overwrite_resources.get(rule.name, {})
            for key in given.keys() - set(own):
                rule.resources[key] = given[key]
        asked = {key: given[key].raw for key in _GPU_RESOURCES if key in given}
        self.requests.has_gpu = any(
            "gpu" in str(value) if key in ("gres", "slurm_extra") else value not in (0, "0")
            for key, value in asked.items()
        ) or (slurm_gave_gpu() and not self._is_remote)

    @property
    def _is_remote(self) -> bool:
        return self.workflow.resource_settings.nodes is not None or self.workflow.remote_exec

    def _forcing(self) -> Callable[[Step], bool] | None:
        """What the user forces. The graph will add the files of a killed run to these."""
        rules, files = list(self.workflow.dag.forcerules), set(self.workflow.dag.forcefiles)
        if not rules and not files:
            return None
        return lambda step: (
            not files.isdisjoint(step.outputs)
            or any(rule.is_producer(step.outputs[0]) for rule in rules)
        )

    def _log_of(self, job: Any) -> Path | None:
        is_ours = not job.is_group() and job.log and job.log[0].startswith(f"{self.paths.root}/")
        return Path(job.log[0]) if is_ours else None

    @cached_property
    def _run(self) -> Run | None:
        """Set up when the first job is asked about: only then are all rules and settings known."""
        workflow = self.workflow
        in_image = DeploymentMethod.APPTAINER in workflow.deployment_settings.deployment_method
        # Within a rule's command, a new path to Python would rerun it.
        os.environ["PAINEEG_PYTHON"] = "python" if in_image else sys.executable
        slurm.install(self._log_of)
        self._share_network_resources()
        if is_spawned(workflow):
            return None
        if self._is_remote and "network_jobs" not in workflow.global_resources:
            share = int(_NETWORK_SHARE * workflow.resource_settings.nodes)
            workflow.register_resource("network_jobs", max(1, share))
        freshness = Freshness(self.steps, forcing := self._forcing())
        run = Run(workflow, freshness, self.requests, self._addresses, forcing, self._console)
        run.attach(self._is_module)
        return run

    def _inputs(self, address: Address, files: Callable[[Step], Iterable[str]]) -> list[Any]:
        if (run := self._run) is None:
            return []
        try:
            step = self.steps.find(*address)
        except InputError as error:
            sys.exit(f"paineeg: {error}")
        self._addresses[step.outputs[0]] = address
        if run.freshness.is_done(step):
            # Snakemake would rerun the job for a missing one.
            return [ancient(file) for file in files(step) if run.freshness.exists(file)]
        self.workflow.dag.forcefiles.update([self.paths.started, *step.outputs])
        if self._waits_for_gpu_check(step):
            self.workflow.dag.forcefiles.add(self.paths.gpu)
        return list(files(step))

    def _waits_for_gpu_check(self, step: Step) -> bool:
        if step.job is None or not step.job.network:
            return False
        if self._run and self._run.freshness.is_done(step):
            # As when it ran, since an importing workflow may rerun jobs whose inputs have changed.
            return self.paths.gpu in (
                self.workflow.persistence.input(IOFile(step.outputs[0])) or ()
            )
        return self.requests.has_gpu or self._is_remote

    def needs(self, address: Address) -> list[Any]:
        return self._inputs(address, lambda step: (need.outputs[0] for need in step.needs))

    def gates(self, address: Address) -> list[Any]:
        def files(step: Step) -> list[str]:
            checks = [self.paths.gpu] * self._waits_for_gpu_check(step)
            return [self.paths.started, *(each.outputs[0] for each in step.after()), *checks]

        return self._inputs(address, files)

    def nothing(self, wildcards: Any) -> list[str]:
        """The inputs of `check_gpu`, which runs whenever a network is to be trained."""
        _ = self._run
        self._addresses[self.paths.gpu] = ("check_gpu",)
        return []

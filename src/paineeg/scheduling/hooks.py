"""What happens when a run starts and ends."""

import atexit
import csv
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from paineeg.planning import discard
from paineeg.planning.freshness import Freshness
from paineeg.planning.moving import follow_move
from paineeg.planning.steps import Step, Steps
from paineeg.scheduling.loading import freeze_settings
from paineeg.scheduling.progress import Console, duration
from paineeg.scheduling.requests import Address, Requests

_LONG_SECONDS = 3 * 3600
# Below this share of that on the reference core, no core is slow enough to be worth timing.
_SURELY_SHORT = 0.1


def _say(text: str) -> None:
    print(f"paineeg: {text}", file=sys.stderr)


def _say_last(text: str) -> None:
    """After Snakemake's own closing lines."""
    atexit.register(print, f"\n{text}", file=sys.stderr)


def _findings(path: Path) -> Iterator[str]:
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    width = min(100, shutil.get_terminal_size().columns)
    yield from dict.fromkeys(row["data"] for row in rows if row.get("data"))
    for row in rows:
        yield f"{row['finding']}: {row['study']}, {row['method']} ({row['variant']})"
        yield textwrap.fill(row["sentence"], width, initial_indent="  ", subsequent_indent="  ")


def closing_words(steps: Steps) -> str:
    """Nothing unless the report is current, as after a run for one target it may not be."""
    plan, paths = steps.plan, steps.paths
    if not Freshness(steps).is_done(steps.find("report")):
        return ""
    lines = [*_findings(Path(paths.findings)), ""]
    lines += [f"Tables of {name}: {paths.tables(name)}/" for name in plan.studies]
    lines += [f"Models: {paths.root}/models/"] * bool(plan.models)
    lines += [f"Scores: {paths.scores}", f"Findings: {paths.findings}", f"Report: {paths.report}"]
    return "\n".join(lines)


class Run:
    """`addresses` fills while Snakemake builds its graph, by each job's first output."""

    def __init__(
        self,
        workflow: Any,
        freshness: Freshness,
        requests: Requests,
        addresses: Mapping[str, Address],
        is_forced: Callable[[Step], bool] | None,
        console: Console | None,
    ) -> None:
        self.workflow, self.freshness, self.steps = workflow, freshness, freshness.steps
        self.plan = self.steps.plan
        self._requests, self._addresses, self._is_forced = requests, addresses, is_forced
        self._console = console
        self._dropped: dict[str, list[Path]] = {}

    def attach(self, is_module: bool) -> None:
        """Snakemake ignores a module's `onstart`, so these go before the main workflow's own."""

        def precede(name: str, ours: Callable[[], None]) -> None:
            theirs = getattr(self.workflow, name)

            def both(log: Any) -> None:
                ours()
                theirs(log)

            setattr(self.workflow, name, both)

        precede("_onstart", lambda: self._started(is_module))
        precede("_onsuccess", self._succeeded)
        precede("_onerror", self._failed)
        atexit.register(self.freshness.checksums.save)
        if self._console:
            self._console.when_idle = lambda: _say_last(closing_words(self.steps))

    def _jobs(self, jobs: Any) -> Iterator[tuple[Any, Address]]:
        for job in jobs:
            if job.output and (address := self._addresses.get(job.output[0])):
                yield job, address

    def _tidy(self) -> None:
        dag = self.workflow.dag
        discard.remove(self.plan.paths.problems)
        for study in self.plan.studies.values():
            discard.discard_superseded_receipts(study)
        for job, address in self._jobs(dag.jobs):
            if address == ("check_gpu",):
                continue
            step = self.steps.find(*address)
            if dag.needrun(job):
                discard.remove(step.paths.log(step.name))
                if step.job and self._is_forced and self._is_forced(step):
                    study = self.plan.studies[step.job.study]
                    discard.discard_folds(study, step.job, step.job.folds)
            elif self.freshness.is_done(step):
                # A job that outlived a killed run has its receipt, though Snakemake saw no end.
                for file in filter(dag.forcefiles.__contains__, job.output):
                    self.workflow.persistence.cleanup_metadata(file)
        for study in self.plan.studies.values():
            for step in filter(self.freshness.is_done, self.steps.cleaned(study)):
                follow_move(step)

    def _warn_if_long(self, seconds: float) -> None:
        settings = self.workflow.resource_settings
        if settings.nodes is not None or self._requests.has_gpu:
            return
        if (seconds := seconds / settings.cores) > _SURELY_SHORT * _LONG_SECONDS:
            from paineeg.planning.speed import slowdown

            if (seconds := seconds * slowdown()) > _LONG_SECONDS:
                is_quick = self.plan.config.quick
                quick = "" if is_quick else "For a first look, set `quick: true`. "
                _say(
                    f"this run is planned at about {duration(seconds)} on {settings.cores} of this "
                    f"machine's cores, less what is already stored. {quick}docs/cluster.md tells "
                    "how to use a cluster. If you stop the run, the same command resumes it."
                )

    def _started(self, is_module: bool) -> None:
        freeze_settings(self.workflow, self.plan, is_module)
        self._tidy()
        if self.plan.simulated:
            _say("there are no `recordings`, so cohorts are simulated.")
        self._dropped = discard.dropped_subjects(self.plan)
        if self._dropped:
            _say(
                f"no longer listed: {', '.join(sorted(self._dropped))}. If this run ends well, "
                f"their files in {self.plan.paths.root} are removed. To keep them, stop it and "
                "give it another `name`."
            )
        due = self._jobs(self.workflow.dag.needrun_jobs())
        seconds = {job: self._requests.seconds(address) for job, address in due}
        self._warn_if_long(sum(seconds.values()))
        if self._console:
            self._console.begin(seconds)

    def _succeeded(self) -> None:
        if self._console:
            self._console.end()
        if not self.workflow.touch:
            discard.sweep(self.plan, self._dropped)
        if words := closing_words(self.steps):
            _say_last(words)

    def _failed(self) -> None:
        if self._console:
            self._console.end()
        problems = {file.read_text() for file in Path(self.plan.paths.problems).glob("*.txt")}
        advice = "A job failed. `paineeg status` lists its log; the same command resumes the run."
        _say_last("\n".join(f"paineeg: {text}" for text in sorted(problems) or [advice]))

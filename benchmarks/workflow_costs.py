"""`python -m benchmarks.workflow_costs WHAT [KEY=VALUE ...]` measures the workflow as a whole."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from paineeg.cli.common import given_settings
from paineeg.locations import workflow_root
from paineeg.planning.costs import Costs
from paineeg.planning.plan import Plan

_TRIVIAL = """
rule all:
    input: expand("out/{{n}}.txt", n=range({count}))
rule one:
    output: "out/{{n}}.txt"
    shell: "touch {{output}}"
"""
_SMALL_ELM = [
    "studies=elm",
    "protocols=[shuffled, purged]",
    "evaluation={outer_folds: 3, inner_folds: 3}",
    "elm={methods: [kernel_elm], bands: [alpha]}",
]
_CORES = 2


class Usage(NamedTuple):
    """CPU `seconds` of Snakemake and its jobs, and the `megabytes` of the largest process."""

    seconds: float
    megabytes: float
    output: str


def _snakemake(folder: Path, *arguments: str | Path) -> Usage:
    with (folder / "output").open("w") as output:
        command = [sys.executable, "-m", "snakemake", *arguments]
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
    text = (folder / "output").read_text()
    if status:
        sys.exit(text)
    return Usage(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3, text)


def _workflow(folder: Path, preset: str, config: list[str], *arguments: str) -> Usage:
    root = workflow_root()
    files = "-s", root / "Snakefile", "--configfile", root / f"config/{preset}.yaml"
    return _snakemake(folder, *arguments, *files, "--config", *config)


def dry_run(folder: Path, config: list[str]) -> None:
    """Planning the papers' full size, beside a trivial workflow of as many jobs."""
    seconds, memory, text = _workflow(folder, "paper", ["name=paper", *config], "-n")
    count = int(re.findall(r"^total +(\d+)", text, re.MULTILINE)[0])
    (folder / "trivial.smk").write_text(_TRIVIAL.format(count=count - 1))
    trivial = _snakemake(folder, "-n", "-s", "trivial.smk").seconds
    print(f"{count} jobs: {seconds:.1f} s and {memory:.0f} MB; a trivial workflow {trivial:.1f} s")
    print(f"Ratio: {seconds / trivial:.2f} (target: at most 2)")


def scaling(folder: Path, config: list[str]) -> None:
    """A within-subject run from simulation to report, for 3 subjects and for 30."""
    runs = []
    for count in (3, 30):
        settings = f"name=n{count}", f"simulation={{subjects: {count}, channels: 8}}", *_SMALL_ELM
        runs.append(_workflow(folder, "paper", [*settings, *config], "--cores", "1"))
        print(f"{count} subjects: {runs[-1].seconds:.0f} s, {runs[-1].megabytes:.0f} MB")
    few, many = runs
    ratios = many.seconds / few.seconds, many.megabytes / few.megabytes
    print("Ratios: time {:.1f}, memory {:.1f} (target: at most 10)".format(*ratios))


def cross_subject(folder: Path, config: list[str]) -> None:
    """The memory of one C19 job that holds out a subject, as crops and then subjects grow."""
    for count, stride in ((8, 100), (8, 1), (32, 1)):
        # Neither the length of training nor the kind of cleaning changes what the job holds.
        own = f"combinations: [C19], baselines: [], stride: {stride}, training: {{steps: [2, 3]}}"
        settings = [
            *("name=paper", f"results_dir={folder}", "studies=dfb", "protocols=subject"),
            f"simulation={{subjects: {count}}}",
            "cleaning={ica: false}",
            f"dfb={{{own}}}",
            "compute={network_folds_per_job: 1}",
            *config,
        ]
        plan = Plan.of(given_settings([], settings), ["the command line"])
        study = plan.studies["dfb"]
        job = study.jobs[0]
        _workflow(folder, "paper", settings, plan.paths.receipt(job.name), "--cores", "1")
        (peak,) = re.findall(r"(\d+) MB at most", Path(plan.paths.log(job.name)).read_text())
        costs, task = Costs(), job.folds[0].variant.task
        used = [costs.sizes.used(costs.sizes.prepared(study, s), task) for s in study.subjects]
        seconds, crops = map(sum, zip(*used, strict=True))
        print(
            f"{count} subjects, {seconds:.0f} s of signal, {crops:.0f} crops: {peak} MB "
            f"(planned {costs.job(study, job).memory_mb:.0f})"
        )


def overhead(folder: Path, config: list[str]) -> None:
    """The share of the eegmat run in which a core does no job's work. Needs `recordings=SHEET`.

    Imports count as start-up wherever they happen, and so does a core that waits.
    """
    os.environ["PYTHONPROFILEIMPORTTIME"] = "1"
    started = time.monotonic()
    usage = _workflow(folder, "eegmat", config, "--cores", str(_CORES))
    offered = _CORES * (time.monotonic() - started)
    logs = [path.read_text() for path in folder.glob("results/*/logs/**/*.log")]
    in_jobs = sum(map(float, re.findall(r"^Done in ([\d.]+) s", "".join(logs), re.MULTILINE)))
    imports = sum(map(int, re.findall(r"^import time: +(\d+)", "".join(logs), re.MULTILINE))) / 1e6
    print(
        f"{len(logs)} jobs: {offered / _CORES:.0f} s on {_CORES} cores, {usage.seconds:.0f} CPU s"
    )
    print(f"Imports in jobs: {imports:.0f} s. Outside jobs: {offered - in_jobs:.0f} s")
    print(f"Start-up and scheduling: {1 - (in_jobs - imports) / offered:.0%} (target: under 25%)")


def main() -> None:
    measures = {each.__name__: each for each in (dry_run, scaling, cross_subject, overhead)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=measures)
    parser.add_argument("config", nargs="*", metavar="KEY=VALUE", help="paths must be absolute")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="a new folder to run in")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch, "run")).resolve()
        if folder.exists():
            parser.error(
                f"{folder} exists, and finished work would not be measured; name a new one"
            )
        folder.mkdir(parents=True)
        measures[arguments.what](folder, arguments.config)


if __name__ == "__main__":
    main()

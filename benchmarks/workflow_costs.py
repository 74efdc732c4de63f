"""`python -m benchmarks.workflow_costs dry_run|scaling` measures the workflow as a whole."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from paineeg.locations import workflow_root

_TRIVIAL = """
rule all:
    input: expand("out/{{n}}.txt", n=range({count}))
rule one:
    output: "out/{{n}}.txt"
    shell: "touch {{output}}"
"""
_SMALL_ELM = [
    "studies=elm",
    "protocols=purged",
    "evaluation={outer_folds: 3, inner_folds: 3, sham: none}",
    "elm={methods: [kernel_elm], bands: [alpha]}",
]


def measure(folder: Path, *arguments: str | Path) -> tuple[float, float, str]:
    """Snakemake's CPU seconds with its jobs', the largest process's megabytes, and its output."""
    with (folder / "output").open("w") as output:
        command = [sys.executable, "-m", "snakemake", *arguments]
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
    text = (folder / "output").read_text()
    if status:
        sys.exit(text)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3, text


def dry_run(folder: Path, config: list[str]) -> None:
    root = workflow_root()
    paper = "--configfile", root / "config/paper.yaml", "--config", "name=paper", *config
    seconds, memory, text = measure(folder, "-n", "-s", root / "Snakefile", *paper)
    count = int(re.findall(r"^total +(\d+)", text, re.MULTILINE)[0])
    (folder / "trivial.smk").write_text(_TRIVIAL.format(count=count - 1))
    trivial, _, _ = measure(folder, "-n", "-s", "trivial.smk")
    print(f"{count} jobs: {seconds:.1f} s and {memory:.0f} MB; a trivial workflow {trivial:.1f} s")
    print(f"Ratio: {seconds / trivial:.2f} (target: at most 2)")


def scaling(folder: Path, config: list[str]) -> None:
    measured = []
    for count in (1, 10):
        size = f"simulation={{subjects: {count}, channels: 8}}"
        settings = "--config", f"name=n{count}", size, *_SMALL_ELM, *config
        workflow = "--cores", "1", "-s", workflow_root() / "Snakefile", "--configfile"
        measured.append(
            measure(folder, *workflow, workflow_root() / "config/paper.yaml", *settings)
        )
        print(f"{count} subjects: {measured[-1][0]:.0f} s, {measured[-1][1]:.0f} MB")
    time, memory = (measured[1][index] / measured[0][index] for index in (0, 1))
    print(f"Ratios: time {time:.1f}, memory {memory:.1f} (target: at most 10)")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("dry_run", "scaling"))
    parser.add_argument("config", nargs="*", metavar="KEY=VALUE")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        {"dry_run": dry_run, "scaling": scaling}[arguments.what](Path(scratch), arguments.config)

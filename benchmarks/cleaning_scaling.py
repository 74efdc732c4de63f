"""How the time and memory of cleaning grow with a recording's length.

Run `python -m benchmarks.cleaning_scaling`. Each figure comes from a fresh process, and leaves
out what importing the libraries takes.
"""

import importlib
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import psutil
from threadpoolctl import threadpool_limits

from paineeg.config.data import Cleaning, Events, Simulation
from paineeg.config.recipe import Recipe
from paineeg.config.registry import STUDIES
from paineeg.io.sheet import read_entries
from paineeg.preprocessing.subject import prepare_subject
from paineeg.simulation.cohorts import write_cohort

RECIPES = {"ICA": Cleaning(), "ASR": Cleaning(**STUDIES["hierarchy"].recipe)}
USUAL_SECONDS = 510


def measure(sheet: Path, cleaning: Cleaning) -> tuple[float, float]:
    """CPU seconds and peak megabytes of reading and cleaning the sheet's one subject."""
    importlib.import_module("meegkit" if cleaning.asr else "picard")
    entries = read_entries(sheet, None, [])
    resident, start = psutil.Process().memory_info().rss, time.process_time()
    with threadpool_limits(1):
        prepared, _ = prepare_subject(entries, Recipe(cleaning=cleaning), Events())
    if prepared.problem:
        raise RuntimeError(prepared.problem)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    return time.process_time() - start, (peak - resident) / 1e6


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        sheets = []
        for times in (1, 10):
            settings = Simulation(rest=Simulation().rest + (times - 1) * USUAL_SECONDS)
            into = Path(folder) / str(times)
            sheets.append(in_fresh_process(write_cohort, into, "cold", 1, settings))
        print("recipe\tusual_s\tlong_s\ttime_ratio\tusual_mb\tlong_mb\tmemory_ratio")
        for name, cleaning in RECIPES.items():
            usual, long = (in_fresh_process(measure, sheet, cleaning) for sheet in sheets)
            cells = [f"{a:.1f}\t{b:.1f}\t{b / a:.1f}" for a, b in zip(usual, long, strict=True)]
            print(name, *cells, sep="\t", flush=True)


if __name__ == "__main__":
    main()

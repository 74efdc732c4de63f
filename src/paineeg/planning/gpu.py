"""Whether this process was given a GPU, and how fast the one was that a run checked."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from paineeg.io.atomic import read_json


class Gpu(NamedTuple):
    """`speedup` is the number of reference cores whose work it does, with `at_once` folds."""

    name: str
    speedup: float
    at_once: int


def slurm_gave_gpu() -> bool:
    """However it was asked for: `gpu`, `gres`, `slurm_extra` or a partition's default."""
    return any(os.getenv(name) for name in ("SLURM_STEP_GPUS", "SLURM_JOB_GPUS"))


def measured_gpu(files: Iterable[Path | str]) -> Gpu | None:
    """From the first of these results of `check_gpu` that found one."""
    for file in files:
        with suppress(OSError, ValueError):
            if found := read_json(Path(file)).get("gpu"):
                return Gpu(**found)
    return None

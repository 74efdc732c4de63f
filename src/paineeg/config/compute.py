"""How the work is divided into jobs, and where it runs."""

from typing import Annotated

from pydantic import Field

from paineeg.config.base import Count, Section


class Compute(Section):
    network_folds_per_job: Count = 1
    """Outer folds in a job that trains networks."""
    folds_per_job: Count = 400
    """Outer folds in any other job. A cross-subject fold counts once for each subject."""
    max_threads: Count = 4
    """Most folds that a long CPU job fits side by side."""
    allow_cpu: bool = False
    """Train on the CPU when a job asked for a GPU and finds none."""
    mixed_precision: bool = False
    """Train in 16-bit precision on a GPU."""
    checkpoint_seconds: Annotated[float, Field(ge=0)] = 120
    """Seconds between a network's checkpoints."""

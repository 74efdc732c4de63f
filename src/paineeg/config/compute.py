"""How the work is divided into jobs, and where it runs."""

from typing import Annotated

from pydantic import Field

from paineeg.config.base import Count, Section


class Compute(Section):
    network_folds_per_job: Count = 40
    """Most outer folds in a job that trains networks. With 1, every fold is a job."""
    network_folds_at_once: Count = 4
    """Folds that such a job trains side by side on its GPU, each with a core."""
    folds_per_job: Count = 400
    """Most outer folds in any other job. A cross-subject fold counts once for each subject."""
    max_threads: Count = 4
    """Most folds that a long CPU job fits side by side."""
    allow_cpu: bool = False
    """Train on the CPU when a job asked for a GPU and finds none."""
    mixed_precision: bool = False
    """Train in 16-bit precision on a GPU."""
    checkpoint_seconds: Annotated[float, Field(ge=0)] = 120
    """Seconds between a network's checkpoints."""
    container: str = "paineeg.sif"
    """The image that jobs run in under `--sdm apptainer`; see [the cluster page](cluster.md)."""

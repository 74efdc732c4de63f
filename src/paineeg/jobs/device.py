"""Where a job's networks run."""

import logging

from paineeg.config.run import Compute
from paineeg.errors import InputError
from paineeg.models.runtime import Runtime
from paineeg.storage.resume import Scratch


def choose_device(gpus: int, compute: Compute) -> str:
    if not gpus:
        return "cpu"
    import torch

    if torch.cuda.is_available():
        return "cuda"
    problem = f"This job asked for a GPU, and PyTorch {torch.__version__} finds none."
    if not compute.allow_cpu:
        raise InputError(
            f"{problem} Check the partition and that PyTorch has CUDA, or set "
            "`compute.allow_cpu: true`."
        )
    logging.getLogger(__name__).warning("%s Training on the CPU.", problem)
    return "cpu"


def runtime_for(device: str, compute: Compute, scratch: Scratch) -> Runtime:
    return Runtime(device, compute.mixed_precision, compute.checkpoint_seconds, scratch.checkpoints)

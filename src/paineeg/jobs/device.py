"""Where a job's networks run."""

import logging

from paineeg.config.compute import Compute
from paineeg.errors import InputError
from paineeg.models.runtime import Runtime
from paineeg.storage.resume import Scratch

log = logging.getLogger(__name__)
OLDER_GPUS = (
    "PyTorch's usual wheel needs an NVIDIA driver from 580 on and a GPU from Turing (T4) on; with "
    "an older one, such as a V100 or P100, install its CUDA 12.6 build."
)


def choose_device(gpus: int, compute: Compute) -> str:
    """This starts CUDA, after which a process can no longer fork workers that use it."""
    if not gpus:
        log.info("Training on the CPU, as this job has no GPU.")
        return "cpu"
    import torch

    if torch.cuda.is_available():
        log.info("Training on the GPU: %s.", torch.cuda.get_device_name())
        return "cuda"
    problem = f"This job asked for a GPU, and PyTorch {torch.__version__} finds none."
    if not compute.allow_cpu:
        raise InputError(
            f"{problem} Check the partition and that PyTorch has CUDA, or set "
            f"`compute.allow_cpu: true`. {OLDER_GPUS}"
        )
    log.warning("%s Training on the CPU.", problem)
    return "cpu"


def runtime_for(device: str, compute: Compute, scratch: Scratch) -> Runtime:
    return Runtime(device, compute.mixed_precision, compute.checkpoint_seconds, scratch.checkpoints)

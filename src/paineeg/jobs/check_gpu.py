"""Train briefly where the networks will be trained, so that a bad install fails one job only."""

import logging
import multiprocessing
import time
from pathlib import Path
from typing import Any

import numpy as np
import torch

from paineeg.config.compute import Compute
from paineeg.errors import InputError
from paineeg.io.atomic import write_json
from paineeg.jobs.device import OLDER_GPUS, choose_device
from paineeg.jobs.workers import forked_workers
from paineeg.models.neural import DFBConvNet
from paineeg.models.runtime import Runtime
from paineeg.planning.gpu import Gpu
from paineeg.planning.plan import Plan
from paineeg.planning.speed import slowdown

log = logging.getLogger(__name__)
# Crops, bands, channels and samples: C19 at the paper's size, and enough to try a CPU.
_FULL, _TINY = (64, 3, 32, 500), (8, 1, 4, 500)
_GPU_STEPS, _CPU_STEPS = 100, 6
# A GPU multiplies with 10 bits of mantissa, which also changes what some poolings pick. A broken
# kernel is wrong by about 1.
_MOST_ERROR = {"loss": 0.02, "gradient": 0.25, "scores": 0.02}


def _crops(shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    return np.random.default_rng(0).standard_normal(shape, "f4"), np.arange(shape[0]) % 2


def one_step(model: DFBConvNet, X: np.ndarray, y: np.ndarray, device: str) -> dict[str, Any]:
    network = model.network().to(device).train()
    logits = network(torch.tensor(X, device=device))
    loss = torch.nn.functional.cross_entropy(logits, torch.tensor(1 - y, device=device))
    loss.backward()
    gradient = torch.cat([each.grad.flatten() for each in network.parameters()])
    found = {"loss": loss.detach().cpu().numpy(), "gradient": gradient.cpu().numpy()}
    return found | {"scores": model.predict_proba(X, device)}


def require_agreement(found: dict[str, Any], expected: dict[str, Any]) -> None:
    for name, most in _MOST_ERROR.items():
        error = np.linalg.norm(found[name] - expected[name]) / np.linalg.norm(expected[name])
        log.info("Relative error of the %s against the CPU: %.2g", name, error)
        if not error <= most:
            raise InputError(
                f"A training step on the GPU and one on the CPU differ in their {name} (relative "
                f"error {error:.2g}). Check the node's driver and PyTorch's CUDA build."
            )


def _try_training(runtime: Runtime, shape: tuple[int, ...]) -> None:
    X, y = _crops(shape)
    # The usual start has an output layer of zeros, whose loss is the same for any input.
    model = DFBConvNet(1, len(X) // 2, dropout=0, initialisation="random").fit(X, y, runtime)
    require_agreement(*(one_step(model, X[:16], y[:16], on) for on in (runtime.device, "cpu")))


def _seconds(steps: int, runtime: Runtime) -> float:
    X, y = _crops(_FULL)
    started = time.perf_counter()
    DFBConvNet(steps=steps).fit(X, y, runtime)
    return time.perf_counter() - started


# Forked workers inherit it, and meet there so that they are timed together.
_barrier: Any


def _in_worker(gpus: int, compute: Compute) -> tuple[str, float] | None:
    """The GPU's name and its seconds for a step, or None on a CPU."""
    try:
        runtime = Runtime(choose_device(gpus, compute), compute.mixed_precision)
        if runtime.device == "cpu":
            _try_training(runtime, _TINY)
            return None
        _try_training(runtime, _FULL)
    except RuntimeError as error:
        raise InputError(
            f"PyTorch {torch.__version__} cannot train here ({str(error).splitlines()[0]}). "
            f"{OLDER_GPUS} If the GPU is busy or full, lower `compute.network_folds_at_once`."
        ) from error
    finally:
        _barrier.wait()
    return torch.cuda.get_device_name(), _seconds(_GPU_STEPS, runtime) / _GPU_STEPS


def _reference_step() -> float:
    """Seconds on the reference core. The difference leaves out what a fit costs besides."""
    _, short, long = (_seconds(steps, Runtime()) for steps in (1, 1, 1 + _CPU_STEPS))
    return max(long - short, long / 10) / _CPU_STEPS / slowdown()


def run(plan: Plan, threads: str = "1", gpus: str = "0") -> None:
    """As many processes share the GPU as in the jobs to come."""
    global _barrier
    count = int(threads)
    _barrier = multiprocessing.get_context("fork").Barrier(count)
    with forked_workers(count) as workers:
        tried = list(workers.map(_in_worker, [int(gpus)] * count, [plan.config.compute] * count))
    gpu = None
    if timed := [each for each in tried if each]:
        steps_per_second = sum(1 / seconds for _, seconds in timed)
        gpu = Gpu(timed[0][0], round(steps_per_second * _reference_step(), 2), count)
        log.info("With %d at once, %s does the work of %g reference cores", count, *gpu[:2])
    write_json(Path(plan.paths.gpu), {"torch": torch.__version__, "gpu": gpu and gpu._asdict()})

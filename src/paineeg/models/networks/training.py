"""Training with Lightning, on crops cut from a signal that stays on the device."""

import io
import logging
import os
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pytorch_lightning as lightning
import torch
from pytorch_lightning.plugins.environments import LightningEnvironment
from pytorch_lightning.utilities.exceptions import SIGTERMException
from torch import nn

from paineeg.features.windows import Windows
from paineeg.models.runtime import Runtime

Loss = Callable[[torch.Tensor, torch.Tensor, torch.Tensor], torch.Tensor]
_CALIBRATION_BATCHES = 4


class Crops(nn.Module):
    """Scaled windows as (batch, bands, channels, samples), cut wherever this module is."""

    def __init__(self, windows: Windows, scale: np.ndarray) -> None:
        super().__init__()
        self.length = windows.length
        with warnings.catch_warnings():
            # A memory-mapped signal is read-only, and nothing here writes to it.
            warnings.filterwarnings("ignore", "The given NumPy array is not writable")
            self.register_buffer("signal", torch.as_tensor(windows.signal, dtype=torch.float32))
        self.register_buffer("starts", torch.as_tensor(windows.starts.astype(np.int64)))
        self.register_buffer("scale", torch.as_tensor(scale, dtype=torch.float32)[..., None])

    def forward(self, index: Any) -> torch.Tensor:
        views = self.signal.unfold(-1, self.length, 1).permute(2, 0, 1, 3)
        return views[self.starts[torch.as_tensor(index, device=self.starts.device)]] / self.scale

    def batches(self, size: int = 64) -> Iterator[torch.Tensor]:
        return (self(index) for index in torch.arange(len(self.starts)).split(size))


class Learner(lightning.LightningModule):
    """A batch and its dropout depend only on the seed and the step, so training can resume."""

    def __init__(
        self,
        network: nn.Module,
        crops: Crops,
        targets: np.ndarray,
        loss: Loss,
        batch_size: int,
        learning_rate: float,
        seed: int,
    ) -> None:
        super().__init__()
        self.network, self.crops, self.loss = network, crops, loss
        self.batch_size, self.learning_rate, self.seed = batch_size, learning_rate, seed
        self.register_buffer("targets", torch.tensor(targets))
        self._members = [np.flatnonzero(targets == label) for label in np.unique(targets)]
        self.optimizer_state: dict | None = None

    def draw(self, *key: int) -> np.ndarray:
        """A batch with equal numbers of each class, as far as its size allows."""
        rng = np.random.default_rng([self.seed, *key])
        order = np.resize(rng.permutation(len(self._members)), self.batch_size)
        return np.array([self._members[c][rng.integers(len(self._members[c]))] for c in order])

    def training_step(self, step: int) -> torch.Tensor:
        index = torch.as_tensor(self.draw(0, step), device=self.targets.device)
        # The CPU's generator reads only the low 32 bits, so the seed is added there too.
        torch.manual_seed(self.seed * 2**24 + step + self.seed)
        crops = self.crops(index)
        return self.loss(self.network(crops), crops, self.targets[index])

    def configure_optimizers(self) -> torch.optim.Optimizer:
        optimizer = torch.optim.Adam(self.network.parameters(), self.learning_rate, fused=True)
        if self.optimizer_state:
            optimizer.load_state_dict(self.optimizer_state)
        return optimizer

    @torch.no_grad()
    def recalibrate(self) -> None:
        """Recompute batch normalisation's statistics with dropout off, which spoils them."""
        self.network.eval()
        norms = [
            m for m in self.network.modules() if isinstance(m, nn.modules.batchnorm._BatchNorm)
        ]
        for norm in norms:
            norm.reset_running_stats()
            norm.momentum = None
            norm.train()
        for number in range(_CALIBRATION_BATCHES if norms else 0):
            self.network(self.crops(self.draw(1, number)))
        self.network.eval()


class _Progress(lightning.Callback):
    """Scores the network at the milestones, and keeps a checkpoint."""

    def __init__(
        self, milestones: Sequence[int], score: Callable[[], float], runtime: Runtime, key: str
    ) -> None:
        self.milestones, self.score, self.runtime, self.key = milestones, score, runtime, key
        self.scores: list[float] = []
        self._saved_at = time.monotonic()

    def on_train_batch_end(
        self, trainer: Any, learner: Learner, outputs: Any, step: int, index: int
    ) -> None:
        if step + 1 in self.milestones:
            learner.recalibrate()
            self.scores.append(float(self.score()))
            learner.network.train()
        if time.monotonic() - self._saved_at >= self.runtime.checkpoint_seconds:
            state = {
                "step": step + 1,
                "scores": self.scores,
                "network": learner.network.state_dict(),
                "optimizer": trainer.optimizers[0].state_dict(),
            }
            torch.save(state, buffer := io.BytesIO())
            self.runtime.store[self.key] = buffer.getvalue()
            self._saved_at = time.monotonic()


def trainer_settings(runtime: Runtime) -> dict[str, Any]:
    on_gpu = runtime.device == "cuda"
    precision = "32-true"
    if on_gpu and runtime.mixed_precision:
        native = torch.cuda.is_bf16_supported(including_emulation=False)
        precision = "bf16-mixed" if native else "16-mixed"
    return {
        "accelerator": "cuda" if on_gpu else "cpu",
        "devices": 1,
        "precision": precision,
        # Left to itself, Lightning detects SLURM and requeues jobs; Snakemake owns retries.
        "plugins": [LightningEnvironment()],
        # In a SLURM job it would still resume from any hpc_ckpt file in this folder.
        "default_root_dir": os.devnull,
        "barebones": True,
        "max_epochs": 1,
    }


def train(
    learner: Learner,
    milestones: Sequence[int],
    runtime: Runtime,
    key: str,
    score: Callable[[], float] = lambda: 0.0,
) -> list[float]:
    """Train to the last milestone, from the checkpoint `key` if there is one, and score each."""
    if min(milestones) < 1:
        raise ValueError(f"A network trains for one step or more, not {min(milestones)}.")
    progress, first = _Progress(milestones, score, runtime, key), 0
    if key in runtime.store:
        state = torch.load(io.BytesIO(runtime.store[key]), map_location="cpu", weights_only=True)
        learner.network.load_state_dict(state["network"])
        first, progress.scores = state["step"], state["scores"]
        learner.optimizer_state = state["optimizer"]
        logging.getLogger(__name__).info("Resuming %s from step %d", key, first)
    for name in ("pytorch_lightning", "lightning_fabric"):
        logging.getLogger(name).setLevel(logging.ERROR)
    if first < max(milestones):
        with warnings.catch_warnings(), torch.random.fork_rng(devices=[]):
            warnings.filterwarnings("ignore", module="pytorch_lightning|lightning_fabric")
            trainer = lightning.Trainer(callbacks=[progress], **trainer_settings(runtime))
            try:
                trainer.fit(learner, iter(range(first, max(milestones))))
            except SIGTERMException:
                # Lightning would exit with status 0.
                raise SystemExit(143) from None
    learner.network.eval()
    reached = sorted(set(milestones))
    return [progress.scores[reached.index(milestone)] for milestone in milestones]

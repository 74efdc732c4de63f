"""The C19 network's training step and scoring, beside the literal network.

The baseline has torch's default memory layout. Each row also prints its speed-up over the same
network in the channels-last layout, which a user who tunes for a CPU would find.
"""

from collections.abc import Iterable
from copy import deepcopy
from functools import partial

import numpy as np
import torch
from torch import nn

from benchmarks.literal import LiteralNetwork
from benchmarks.measure import Timing, best_of, require_close
from benchmarks.subject import C19, classes
from paineeg.features.windows import Windows, evenly
from paineeg.models.networks.crops import Crops
from paineeg.models.networks.training import Learner, train
from paineeg.models.neural import DFBConvNet
from paineeg.models.runtime import Runtime

_STEPS = 8
# Batches of 32 no longer fit the cache, and cost the literal network twice as much for each crop.
_LITERAL_BATCH = 8


def make_learner(X: Windows, y: np.ndarray, seed: int = 0, **changes: str) -> Learner:
    """What `DFBConvNet.fit` trains, with its default settings but for the `changes`."""
    estimator = DFBConvNet(random_state=seed, **changes)
    estimator.classes_ = np.unique(y)
    return estimator._learner(X, y, Runtime())


def plain_learner(X: Windows, y: np.ndarray, seed: int = 0) -> Learner:
    """Random weights, and crops that are only scaled and stay in float32."""
    return make_learner(X, y, seed, initialisation="random", precision="float32")


class BareLoop:
    """Trains a network on a learner's batches, without Lightning."""

    def __init__(self, network: nn.Module, learner: Learner) -> None:
        self.network, self.learner = network, learner
        self.optimizer = torch.optim.Adam(network.parameters(), learner.learning_rate, fused=True)

    def __call__(self, steps: Iterable[int]) -> None:
        self.network.train()
        for step in steps:
            index = self.learner.draw(0, step)
            self.optimizer.zero_grad()
            logits = self.network(self.learner.crops(index))
            nn.functional.cross_entropy(logits, self.learner.targets[index]).backward()
            self.optimizer.step()


def _loss_and_gradient(network: nn.Module, learner: Learner) -> tuple[float, float]:
    """Dropout is off, because the two networks draw their masks differently."""
    for module in network.modules():
        module.training = not isinstance(module, nn.Dropout)
    index = learner.draw(0, 0)
    loss = nn.functional.cross_entropy(network(learner.crops(index)), learner.targets[index])
    gradients = torch.autograd.grad(loss, list(network.parameters()))
    network.train()
    return loss.item(), torch.cat([g.flatten() for g in gradients]).double().norm().item()


def _channels_last(network: nn.Module) -> nn.Module:
    return deepcopy(network).to(memory_format=torch.channels_last)


def dfb_step() -> Timing:
    X, y = classes(C19, (3, 3, 3), 1)
    learner, plain = make_learner(X, y), plain_learner(X, y)
    literal = LiteralNetwork(plain.network)
    both = [np.log(_loss_and_gradient(each, plain)) for each in (plain.network, literal)]
    require_close("the logarithms of loss and gradient norm", both[0], both[1], 1e-3)
    loop = BareLoop(deepcopy(learner.network), learner)

    def lightning() -> None:
        train(learner, [learner.step + _STEPS], Runtime(), "step")

    def bare() -> None:
        loop(range(_STEPS))
        learner.recalibrate()

    loops = [partial(BareLoop(each, plain), [0]) for each in (literal, _channels_last(literal))]
    timings = best_of(5, lightning, bare, learner.recalibrate, *loops)
    whole, without, calibration, baseline, tuned = (seconds for seconds, _ in timings)
    ours = (whole - calibration) / _STEPS
    note = (
        f"{tuned / ours:.1f}x against channels-last; Lightning, with its start-up, takes "
        f"{(whole - without) / _STEPS / ours:.1%} of a step (target: under 10%)"
    )
    return Timing(ours, baseline, note)


def dfb_inference() -> Timing:
    X, y = classes(C19, (3, 3, 3), 1)
    model = DFBConvNet(steps=5).fit(X, y)
    crops = Windows(X.signal, np.arange(59 * X.length + 1), X.length)
    literal = LiteralNetwork(model.network()).eval()
    # All crops would take the baseline minutes, and every batch costs it the same.
    sample = evenly(len(crops), 32 * _LITERAL_BATCH)

    def plainly(network: nn.Module) -> np.ndarray:
        with torch.inference_mode():
            batches = Crops(crops[sample], model.scale_).batches(_LITERAL_BATCH)
            return torch.cat([network(batch) for batch in batches]).softmax(dim=1).numpy()

    plain = [partial(plainly, each) for each in (literal, _channels_last(literal))]
    (ours, found), (baseline, expected), (tuned, _) = best_of(
        3, partial(model.predict_proba, crops), *plain
    )
    worst = require_close("the probabilities", found[sample], expected, 1e-4)
    scale = len(crops) / len(sample)
    note = (
        f"{scale * tuned / ours:.0f}x against channels-last; baseline scaled from {len(sample)} "
        f"of {len(crops)} crops; probabilities equal to {worst:.0e}"
    )
    return Timing(ours, scale * baseline, note)

"""The C19 training step, beside plain PyTorch written with care, at its faster precision.

Both sides start from the same weights, see the same batches, and have their normalisation
recomputed before they are scored. The baseline's signal is whitened beforehand, free of charge.
"""

import time
from dataclasses import replace
from functools import partial

import numpy as np
import torch

from benchmarks.dfb import BareLoop, make_learner
from benchmarks.measure import Timing, best_of, require_no_worse, timed
from benchmarks.subject import RATE, paper_crops
from benchmarks.tuned import TunedNetwork
from paineeg.evaluation.splitters import PurgedKFold
from paineeg.features.windows import Windows, evenly
from paineeg.models.networks.crops import Crops
from paineeg.models.networks.precision import cpu_has_bfloat16
from paineeg.models.networks.training import Learner, train
from paineeg.models.runtime import Runtime
from paineeg.models.search import balanced_accuracy

_FOLDS, _STEPS, _TURN, _HELD = 5, 24, 8, 192


def _tuned(ours: Learner, bfloat16: bool) -> Learner:
    windows, scale = ours.crops.windows, ours.crops.scale.numpy()
    whitening = np.stack([branch.whitening.numpy().T for branch in ours.network.branches])
    whitened = replace(windows, signal=whitening @ (windows.signal / scale))
    network, crops = TunedNetwork(ours.network, bfloat16), Crops(whitened, np.ones(scale.shape[:2]))
    settings = ours.loss, ours.batch_size, ours.learning_rate, ours.seed
    return Learner(network, crops, ours.targets.numpy(), *settings)


def _bfloat16_is_faster(ours: Learner) -> bool:
    if not cpu_has_bfloat16():
        return False
    learners = [_tuned(ours, reduced) for reduced in (False, True)]
    full, reduced = best_of(3, *(partial(BareLoop(each.network, each), [0]) for each in learners))
    return reduced[0] < full[0]


@torch.no_grad()
def _accuracy(learner: Learner, held: Windows, truth: np.ndarray) -> float:
    windows = replace(learner.crops.windows, starts=held.starts)
    crops = Crops(windows, learner.crops.scale[..., 0].numpy())
    logits = torch.cat([learner.network(batch) for batch in crops.batches()])
    return balanced_accuracy(truth, logits.argmax(dim=1).numpy())


def _take_turns(ours: Learner, plain: Learner) -> list[tuple[float, float]]:
    """Train both, a few steps each in turn, since a shared machine's speed changes by the second.

    Ours runs in Lightning, and the baseline's turn takes the place of recalibration there.
    """
    loop, turns = BareLoop(plain.network, plain), []

    def baselines_turn() -> None:
        nonlocal started
        seconds = time.process_time() - started
        turns.append((seconds, timed(partial(loop, range(ours.step - _TURN, ours.step)))[0]))
        started = time.process_time()

    ours.recalibrate, started = baselines_turn, time.process_time()
    train(ours, range(_TURN, _STEPS + 1, _TURN), Runtime(), "step")
    del ours.recalibrate
    ours.recalibrate()
    plain.recalibrate()
    return turns


def dfb_step_tuned() -> Timing:
    X, y = paper_crops()
    bfloat16 = _bfloat16_is_faster(make_learner(X, y))
    seconds, scores = [], []
    for seed, (rows, held) in enumerate(PurgedKFold(_FOLDS).split(y, y, X.starts / RATE)):
        ours = make_learner(X[rows], y[rows], seed)
        plain = _tuned(ours, bfloat16)
        seconds += _take_turns(ours, plain)
        few = held[evenly(len(held), _HELD)]
        scores.append([_accuracy(each, X[few], y[few]) for each in (ours, plain)])
    found, expected = np.mean(scores, axis=0)
    require_no_worse("balanced accuracy", found, expected, 0.03)
    ratios = [baseline / ours for ours, baseline in seconds]
    note = (
        f"baseline in {'bfloat16' if bfloat16 else 'float32'}; {len(ratios)} pairs of turns gave "
        f"{min(ratios):.2f}x to {max(ratios):.2f}x, median {np.median(ratios):.2f}x; balanced "
        f"accuracy on {_FOLDS} purged folds after {_STEPS} steps {found:.3f}, and the baseline's "
        f"{expected:.3f}"
    )
    return Timing(*(np.min(seconds, axis=0) / _TURN), note)

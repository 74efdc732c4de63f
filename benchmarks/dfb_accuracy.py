"""Training time to 0.90 purged balanced accuracy, on eegmat's rest against arithmetic.

Both sides start from the same weights and see the same batches. Each is charged for the shortest
training that reaches the goal, and not for the scoring that finds it.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch import nn

from benchmarks.dfb import BareLoop, make_learner
from benchmarks.literal import LiteralNetwork
from benchmarks.measure import Disagreement, Skipped, Timing, timed
from benchmarks.subject import C19
from paineeg.features.windows import Windows
from paineeg.io.recording import read_recording
from paineeg.models.networks.training import Crops, Learner, train
from paineeg.models.runtime import Runtime
from paineeg.models.search import balanced_accuracy
from paineeg.preprocessing.filters import bandpass

GOAL = 0.9
# Eight subjects, each with a seed of its own.
RUNS = [(f"{number:02}", number) for number in range(8)]
_RATE = 500
_SECONDS, _HELD, _GAP = 58, (23, 35), 2
_HELD_CROPS = 48
_EVERY = 5
_MOST_STEPS = 60
Score = Callable[[nn.Module], float]


class _Reached(Exception):
    pass


def _split(folder: Path, subject: str) -> tuple[Windows, np.ndarray, Windows, np.ndarray]:
    """Of each class's 58 s, the middle 12 s are held out, with a gap of 2 s on each side."""
    starts = np.arange((_SECONDS - 1) * _RATE + 1)
    onsets = starts / _RATE
    apart = (onsets + 1 <= _HELD[0] - _GAP) | (onsets >= _HELD[1] + _GAP)
    inside = (onsets >= _HELD[0]) & (onsets + 1 <= _HELD[1])
    parts = []
    for state in (1, 2):
        raw = read_recording(folder / f"Subject{subject}_{state}.edf").data
        eeg = raw.get_data("eeg", stop=_SECONDS * _RATE) * 1e6
        parts.append(Windows(np.stack([bandpass(eeg, _RATE, *b) for b in C19]), starts, _RATE))
    training = Windows.join([part[apart] for part in parts])
    held = Windows.join([part[inside].spread(_HELD_CROPS) for part in parts])
    return training, np.repeat([0, 1], apart.sum()), held, np.repeat([0, 1], _HELD_CROPS)


def _scorer(held: Crops, truth: np.ndarray) -> Score:
    @torch.no_grad()
    def score(network: nn.Module) -> float:
        logits = torch.cat([network.eval()(batch) for batch in held.batches(8)])
        return balanced_accuracy(truth, logits.argmax(dim=1).numpy())

    return score


def _ours(learner: Learner, score: Score) -> tuple[float, int, bool]:
    """The shortest fit is found in one run, and then timed alone from the same start."""
    start = {name: value.clone() for name, value in learner.network.state_dict().items()}
    lengths, tried = range(_EVERY, _MOST_STEPS + 1, _EVERY), []

    def check() -> float:
        tried.append(score(learner.network))
        if tried[-1] >= GOAL:
            raise _Reached
        return tried[-1]

    with suppress(_Reached):
        train(learner, lengths, Runtime(), "search", check)
    steps = lengths[len(tried) - 1]
    learner.network.load_state_dict(start)
    learner.network.train()
    seconds, _ = timed(lambda: train(learner, [steps], Runtime(), "timed"))
    return seconds, steps, score(learner.network) >= GOAL


def _baseline(loop: BareLoop, score: Score) -> tuple[float, int, bool]:
    seconds = 0.0
    for steps in range(_EVERY, _MOST_STEPS + 1, _EVERY):
        seconds += timed(partial(loop, range(steps - _EVERY, steps)))[0]
        if score(loop.network) >= GOAL:
            return seconds, steps, True
    return seconds, _MOST_STEPS, False


def _describe(seconds: float, steps: int, reached: bool) -> str:
    return f"{'' if reached else 'not within '}{steps} steps, {seconds:.1f} s"


def dfb_time_to_accuracy() -> Timing:
    folder = Path(os.environ.get("PAINEEG_TEST_DATA", "")) / "eegmat"
    if not os.environ.get("PAINEEG_TEST_DATA") or not folder.is_dir():
        raise Skipped("set PAINEEG_TEST_DATA to the folder that holds eegmat/")
    ours, baseline, capped = [], [], 0
    for subject, seed in RUNS:
        X, y, held, truth = _split(folder, subject)
        learner = make_learner(X, y, seed)
        plain = BareLoop(LiteralNetwork(learner.network), learner)
        score = _scorer(Crops(held, learner.crops.scale[..., 0].numpy()), truth)
        torch.manual_seed(seed)
        fast, slow = _ours(learner, score), _baseline(plain, score)
        print(
            f"  subject {subject}, seed {seed}: ours {_describe(*fast)}; "
            f"baseline {_describe(*slow)}",
            flush=True,
        )
        ours.append(fast[0] if fast[2] else np.inf)
        baseline.append(slow[0])
        capped += not slow[2]
    if np.median(ours) == np.inf:
        raise Disagreement(f"half or more of our runs did not reach {GOAL}")
    note = f"the baseline was stopped in {capped} of {len(ours)} runs: its time is a lower bound"
    return Timing(float(np.median(ours)), float(np.median(baseline)), note if capped else "")

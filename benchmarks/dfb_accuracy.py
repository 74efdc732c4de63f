"""Training time to 0.90 purged balanced accuracy, on eegmat's rest against arithmetic.

Both sides see the same batches. Each is charged for the shortest training that reaches the goal,
and not for the scoring that finds it. Ours is a whole `fit`, its initialisation included.

The baseline can need thousands of steps, which would take the literal network hours. So they are
counted on our layers, which the tests show to be equal, and each is charged a literal step's time.
"""

import os
from functools import partial
from pathlib import Path

import numpy as np
import torch

from benchmarks.dfb import BareLoop, plain_learner
from benchmarks.literal import LiteralNetwork
from benchmarks.measure import Disagreement, Skipped, Timing, best_of, timed
from benchmarks.subject import C19
from paineeg.features.windows import Windows
from paineeg.io.recording import read_recording
from paineeg.models.networks.crops import Crops
from paineeg.models.neural import DFBConvNet
from paineeg.models.search import balanced_accuracy
from paineeg.preprocessing.filters import bandpass

GOAL = 0.9
# Eight subjects, each with a seed of its own.
RUNS = [(f"{number:02}", number) for number in range(8)]
_RATE = 500
_SECONDS, _HELD, _GAP = 58, (23, 35), 2
_HELD_CROPS = 48
_EVERY = 5
_MOST_STEPS, _OUR_MOST_STEPS = 4000, 60
Split = tuple[Windows, np.ndarray, Windows, np.ndarray]


def _split(folder: Path, subject: str) -> Split:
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


def _ours(split: Split, seed: int) -> tuple[float, int]:
    X, y, held, truth = split
    for steps in range(_EVERY, _OUR_MOST_STEPS + 1, _EVERY):
        seconds, model = timed(partial(DFBConvNet(steps, random_state=seed).fit, X, y))
        if balanced_accuracy(truth, model.predict(held)) >= GOAL:
            return seconds, steps
    return np.inf, _OUR_MOST_STEPS


class _Baseline:
    """Plain training from random weights, a few steps at a time."""

    def __init__(self, split: Split, seed: int) -> None:
        X, y, held, self.truth = split
        learner = plain_learner(X, y, seed)
        self.loop, self.seed = BareLoop(learner.network, learner), seed
        self.held = Crops(held, learner.crops.scale[..., 0].numpy())
        self.steps, self.reached = 0, False

    def advance(self) -> None:
        torch.manual_seed(self.seed * 2**16 + self.steps)
        self.loop(range(self.steps, self.steps + _EVERY))
        self.steps += _EVERY
        with torch.no_grad():
            logits = torch.cat([self.loop.network.eval()(each) for each in self.held.batches()])
        self.reached = balanced_accuracy(self.truth, logits.argmax(dim=1).numpy()) >= GOAL


def _literal_step_seconds(split: Split) -> float:
    learner = plain_learner(*split[:2])
    loop = BareLoop(LiteralNetwork(learner.network), learner)
    return best_of(5, partial(loop, [0]))[0][0]


def _race(runs: list[_Baseline]) -> bool:
    """Advance the run that has had fewest steps, until the median is known. Say whether it is.

    The slower half only needs to be known to be slower, which saves most of the row's time.
    """
    while True:
        faster = sorted(runs, key=lambda run: run.steps)[: len(runs) // 2 + 1]
        waiting = [run for run in faster if not run.reached and run.steps < _MOST_STEPS]
        if not waiting:
            return all(run.reached for run in faster)
        waiting[0].advance()


def dfb_time_to_accuracy() -> Timing:
    folder = Path(os.environ.get("PAINEEG_TEST_DATA", "")) / "eegmat"
    if not os.environ.get("PAINEEG_TEST_DATA") or not folder.is_dir():
        raise Skipped("set PAINEEG_TEST_DATA to the folder that holds eegmat/")
    splits = [(_split(folder, subject), seed) for subject, seed in RUNS]
    plain = [_Baseline(*each) for each in splits]
    ours = [_ours(*each) for each in splits]
    step = _literal_step_seconds(splits[0][0])
    is_exact = _race(plain)
    for (subject, seed), (seconds, steps), run in zip(RUNS, ours, plain, strict=True):
        print(
            f"  subject {subject}, seed {seed}: ours {steps} steps, {seconds:.2f} s; baseline "
            f"{'' if run.reached else 'over '}{run.steps} steps, {run.steps * step:.0f} s"
        )
    if (median := float(np.median([seconds for seconds, _ in ours]))) == np.inf:
        raise Disagreement(f"half or more of our runs did not reach {GOAL}")
    note = f"half the baseline's runs need over {_MOST_STEPS} steps: its time is a lower bound"
    baseline = step * float(np.median([run.steps for run in plain]))
    return Timing(median, baseline, "" if is_exact else note)

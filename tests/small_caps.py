"""Real recordings on random small caps. `python tests/small_caps.py FOLDER N` sums up."""

import sys
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
from scipy import signal

from paineeg.config.data import Cleaning
from paineeg.config.registry import STUDIES
from paineeg.io.recording import read_recording
from paineeg.preprocessing.cleaning import clean_session

SIZES = 4, 4, 5, 6, 7, 8, 8, 12, 16, 24, 32


class Trial(NamedTuple):
    """Shares that are left with ICA, and what the quality page says of the blinks."""

    cap: list
    reference: object
    kept: float
    blinks_left: float = np.nan
    says_they_remain: bool = False


@cache
def laser(folder):
    recording = read_recording(folder / "formats/letswave/epoched_LEPs_S02.lw6")
    recording.data.resample(250, verbose="error")
    return recording


@cache
def resting(folder):
    return [read_recording(folder / f"blinks/S001R0{run}.edf") for run in (1, 2)]


def _cleaned(recordings, cap, reference, settings, extra=()):
    """Each stretch without ICA and with it, and the record of the latter."""
    own = []
    for recording in recordings:
        data = recording.data.copy()
        if isinstance(reference, list):
            data.set_eeg_reference(reference, verbose="error")
        data.pick([*cap, *extra])
        if reference == "average in the file":
            data.set_eeg_reference("average", verbose="error")
        own.append(replace(recording, data=data))
    settings = settings | {"reference": "average" if reference == "average" else "recorded"}
    (plain, _), (cleaned, record) = (
        clean_session(own, [[]] * len(own), cap, Cleaning(**settings, ica=ica), 60, 0)
        for ica in (False, True)
    )
    return [each.eeg for each in plain], [each.eeg for each in cleaned], record


def laser_trial(folder, cap, reference="recorded", eog=False, gain=1):
    """N2-P2 at Cz. `gain` enlarges the mean response, as in a person with large potentials."""
    recording = laser(folder)
    values = recording.data.get_data()
    values += (gain - 1) * np.median(values, axis=0)
    data = mne.EpochsArray(values, recording.data.info, tmin=-0.5, verbose="error")
    recordings, settings = [replace(recording, data=data)], STUDIES["autoencoder"].recipe
    *both, _ = _cleaned(recordings, cap, reference, settings, ["EOG"] * eog)
    means = (np.mean(each, axis=0)[cap.index("Cz"), 125:] for each in both)
    before, after = (mean[70:100].max() - mean[45:70].min() for mean in means)
    return Trial(cap, reference, after / before)


def resting_trial(folder, cap, reference="recorded", **settings):
    """Alpha with eyes closed at the cap's first channel; blinks where they are largest."""
    recordings = resting(folder)
    plain, cleaned, record = _cleaned(recordings, cap, reference, {"rate": 160, **settings})
    forehead = recordings[0].data.get_data(["Fp1", "Fp2"]).mean(axis=0) * 1e6
    peaks, _ = signal.find_peaks(forehead, height=250, distance=80)
    row = np.abs(plain[0][:, peaks].mean(axis=1)).argmax()
    blink, blink_left = (np.abs(each[0][row, peaks]).mean() for each in (plain, cleaned))
    alpha, alpha_left = (
        signal.welch(e[1][0], nperseg=160)[1][8:14].sum() for e in (plain, cleaned)
    )
    return Trial(cap, reference, alpha_left / alpha, blink_left / blink, record["blinks"]["remain"])


def _draw(rng, names, needed, references):
    reference = ["recorded", "average", "average in the file", *references][rng.integers(6)]
    cap = [needed, "Fp1"][: rng.integers(1, 3)]
    free = [name for name in names if name not in cap and name not in list(reference)]
    return cap + rng.permutation(free).tolist()[: rng.choice(SIZES) - len(cap)], reference


def random_trials(folder, count, seed=0):
    rng = np.random.default_rng(seed)
    lasers, rests = [], []
    for _ in range(count):
        names = laser(folder).data.copy().pick("eeg").ch_names
        drawn = _draw(rng, names, "Cz", [["TP9", "TP10"], ["Fz"], ["Oz"]])
        lasers.append(laser_trial(folder, *drawn, bool(rng.integers(2)), rng.choice([1, 3])))
        names, needed = resting(folder)[0].data.ch_names, str(rng.choice(["O1", "Oz", "O2"]))
        rests.append(
            resting_trial(folder, *_draw(rng, names, needed, [["T9", "T10"], ["Fz"], ["Cz"]]))
        )
    return lasers, rests


if __name__ == "__main__":
    lasers, rests = random_trials(Path(sys.argv[1]), int(sys.argv[2]), seed=1)
    for name, trials in (("N2-P2", lasers), ("alpha", rests)):
        print(
            name, "kept (least, median, most):", np.quantile([t.kept for t in trials], [0, 0.5, 1])
        )
    for frontal in (True, False):
        own = [t for t in rests if any(n.startswith(("Fp", "AF")) for n in t.cap) == frontal]
        fell = sum(t.blinks_left <= 0.2 for t in own)
        silent = sum(t.blinks_left > 0.2 and not t.says_they_remain for t in own)
        print(f"Fp or AF {frontal}: {len(own)} caps, blinks fell by 80% on {fell}, unsaid {silent}")
    print(*(t for t in lasers + rests if t.kept < 0.85), sep="\n")
    print(*(t for t in rests if t.blinks_left > 0.2 and not t.says_they_remain), sep="\n")

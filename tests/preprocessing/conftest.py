import mne
import numpy as np
import pytest

from paineeg.config.data import Cleaning, Events
from paineeg.config.recipe import Recipe
from paineeg.io.sheet import Entry
from paineeg.preprocessing.subject import prepare_subject


class Lab:
    """Writes small recordings, in microvolts, and prepares them."""

    channels = ["C3", "C4", "Cz", "Fp1", "Fp2", "Fz", "O1", "O2", "P3", "P4", "Pz", "T7"]

    def __init__(self, folder):
        self.folder = folder

    def noise(self, seconds=20, rate=250, seed=0):
        rng = np.random.default_rng(seed)
        samples = round(seconds * rate)
        return 5 * rng.normal(size=(len(self.channels), samples)) + 5 * rng.normal(size=samples)

    def raw(self, name, data, rate=250, channels=None, markers=(), bads=(), **entry):
        info = mne.create_info(channels or self.channels, rate, "eeg")
        info["bads"] = list(bads)
        raw = mne.io.RawArray(data * 1e-6, info, verbose="error")
        if markers:
            raw.set_annotations(mne.Annotations(*zip(*markers, strict=True)))
        raw.save(path := self.folder / f"{name}_raw.fif", fmt="double", verbose="error")
        return Entry("01", str(path), place=f"sheet, {name}", **entry)

    def epochs(self, name, data, start, rate=250, **entry):
        count = len(data)
        events = np.column_stack([np.arange(count) * 1000, [0] * count, np.arange(count) % 2 + 1])
        info = mne.create_info(self.channels, rate, "eeg")
        epochs = mne.EpochsArray(
            data * 1e-6, info, events, start, {"low": 1, "high": 2}, verbose="error"
        )
        epochs.save(path := self.folder / f"{name}-epo.fif", verbose="error")
        return Entry("01", str(path), place=f"sheet, {name}", **entry)

    def prepare(self, *entries, trials=None, channels=None, clean=True, **cleaning):
        cleaning = Cleaning(**{"rate": 250, "ica": False} | cleaning)
        recipe = Recipe(cleaning=cleaning, trials=trials, channels=channels)
        return prepare_subject(entries, recipe, Events(), clean)


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)

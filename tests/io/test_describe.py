import json
from pathlib import Path

import mne
import numpy as np
import pytest

from paineeg.io.describe import describe
from paineeg.io.recording import Marker, Recording

INFO = mne.create_info(["Cz", "Pz", "Fz", "ECG"], 100, ["eeg", "eeg", "eeg", "ecg"])
SIGNAL = np.outer([1e-6, 2e-6, 9e-6, 1e-3], [1, -1] * 5)


def test_continuous():
    markers = [Marker(0, 0, "a"), Marker(0.05, 0, "a")]
    recording = Recording(Path("x"), mne.io.RawArray(SIGNAL, INFO), markers, ["note"])
    assert json.loads(json.dumps(describe(recording))) == {
        "sampling_rate": 100,
        "channels": ["Cz", "Pz", "Fz"],
        "other_channels": {"ECG": "ecg"},
        "n_samples": 10,
        "n_epochs": None,
        "events": {"a": 2},
        "median_sd_uv": pytest.approx(2),
        "n_positions": 0,
        "notes": ["note"],
    }


def test_epoched():
    facts = describe(Recording(Path("x"), mne.EpochsArray([SIGNAL] * 3, INFO)))
    assert (facts["n_epochs"], facts["n_samples"]) == (3, 10)
    assert facts["median_sd_uv"] == pytest.approx(2)

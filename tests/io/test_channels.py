import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paineeg.errors import InputError
from paineeg.io.channels import normalise_channels, normalise_name, type_from_name


def raw_with(*names):
    info = mne.create_info(list(names), 100, "eeg")
    return mne.io.RawArray(np.zeros((len(names), 10)), info, verbose="error")


def placed(raw):
    return [ch["ch_name"] for ch in raw.info["chs"] if np.nan_to_num(ch["loc"][:3]).any()]


def test_names():
    expected = {
        "EEG T3": "T7",
        "T4": "T8",
        "t5": "P7",
        "T6..": "P8",
        "Fp1.": "Fp1",
        "FP1": "Fp1",
        "EEG Fp1-Ref": "Fp1",
        "C3-M2": "C3",
        "LZ": "Iz",
        "EEG 001": "EEG 001",
        "EEG A2-A1": "EEG A2-A1",
        "Fp1-F7": "Fp1-F7",
    }
    assert {name: normalise_name(name) for name in expected} == expected


@given(st.text("EGFpTA123z-. ", max_size=10))
def test_normalising_twice_changes_nothing(name):
    assert normalise_name(normalise_name(name)) == normalise_name(name)


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("eog", ["IO", "HEO", "VEO", "LE", "RE", "EOG1", "VEOGR"]),
        ("ecg", ["ECG ECG", "EEG EKG1-REF"]),
        ("emg", ["EMG chin"]),
        ("stim", ["Status", "TRIGGER", "STI 014"]),
        ("misc", ["EEG A2-A1", "GSR_MR_100_finger", "AccX", "X", "nd", "EXG3"]),
        (None, [*mne.channels.make_standard_montage("colin27_1005").ch_names, "EEG 001"]),
    ],
)
def test_types(kind, names):
    assert {type_from_name(name) for name in names} == {kind}


def test_odd_names_among_standard_ones_become_misc():
    raw = raw_with("FP1", "EEG T3", "Cz", "Ne", "HEO")
    raw.info["bads"] = ["FP1"]
    notes = normalise_channels(raw)
    assert raw.get_channel_types() == ["eeg", "eeg", "eeg", "misc", "eog"]
    assert placed(raw) == ["Fp1", "T7", "Cz"]
    assert raw.info["bads"] == ["Fp1"]
    assert "Ne" in notes[0]


def test_a_numbered_cap_stays_eeg_without_positions():
    raw = raw_with(*(f"{bank}{i}" for bank in "ABCD" for i in range(1, 33)))
    normalise_channels(raw)
    assert set(raw.get_channel_types()) == {"eeg"}
    assert placed(raw) == []


def test_two_names_for_one_place_stay_apart():
    raw = raw_with("T3", "T7", "Cz")
    assert "T3 keeps its name" in normalise_channels(raw)[0]
    assert raw.ch_names == ["T3", "T7", "Cz"]


def test_chosen_types_win():
    raw = raw_with("EEG T3", "Cz", "Pz", "Fz", "Ne")
    notes = normalise_channels(raw, {"EEG T3": "emg", "ne": "eeg", "Oz": "misc"})
    assert raw.get_channel_types() == ["emg", "eeg", "eeg", "eeg", "eeg"]
    assert notes == ["reading.channel_types names Oz, which this recording lacks."]
    with pytest.raises(InputError, match="Use one of eeg"):
        normalise_channels(raw, {"Cz": "brain"})

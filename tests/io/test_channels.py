import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paineeg.errors import InputError
from paineeg.io.channels import normalise_channels, normalise_name, positions, type_from_name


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


@pytest.mark.parametrize(
    ("montage", "names"),
    [
        ("biosemi128", [f"{bank}{i}" for bank in "ABCD" for i in range(1, 33)]),
        ("GSN-HydroCel-256", [f"E{i}" for i in range(1, 257)]),
    ],
)
def test_a_montage_places_a_numbered_cap(montage, names):
    raw, expected = raw_with(*names, "EXG1", "spare"), raw_with(*names).set_montage(montage)
    normalise_channels(raw, montage=montage.upper())
    assert placed(raw) == names and raw.get_channel_types()[-2:] == ["misc", "misc"]
    np.testing.assert_allclose(*(list(positions(each).values()) for each in (raw, expected)))
    assert normalise_channels(expected) == [] and placed(expected) == names
    with pytest.raises(InputError, match="Choose the montage of its cap"):
        normalise_channels(raw_with("Cz", "Pz"), montage=montage)
    with pytest.raises(InputError, match="or one of .*biosemi128"):
        normalise_channels(raw, montage="mine")


def test_a_montage_may_be_a_file(tmp_path):
    rows = "name\tx\ty\tz\nE1\t0.09\t0\t0\nE2\t0\t0.09\t0\nE3\t0\t0\t0.09\n"
    (tmp_path / "cap.tsv").write_text(rows)
    normalise_channels(raw := raw_with("E1", "E2", "E3"), montage=str(tmp_path / "cap.tsv"))
    assert positions(raw)["E2"] == pytest.approx([0, 0.09, 0])


@pytest.mark.parametrize("reference", ["Pz", "CPz", "TP9", "Ear"])
def test_a_shared_reference_is_no_part_of_a_name(reference):
    raw = raw_with(*(f"EEG {name}-{reference}" for name in ("P3", "T3", "Cz", "CM", "X1", "EOG")))
    normalise_channels(raw)
    assert placed(raw) == ["P3", "T7", "Cz"]
    assert raw.get_channel_types()[3:] == ["misc", "misc", "eog"]


def test_a_bipolar_chain_keeps_its_names():
    names = ["Fp1-F3", "F3-C3", "Fz-Cz", "Cz-Pz"]
    normalise_channels(raw := raw_with(*names))
    assert (raw.ch_names, placed(raw)) == (names, [])


def test_a_headsets_other_channels_are_not_eeg():
    others = "COUNTER INTERPOLATED RAW_CQ CQ_AF3 CQ.F7 EQ.F7 HSI_TP9 Alpha_AF7 MOT.AccX MarkerType"
    raw = raw_with("EEG.AF3", "F7", *others.split(), "Right AUX", "Battery Level", "MARKER")
    assert normalise_channels(raw) == []
    assert placed(raw) == ["AF3", "F7"] and raw.get_channel_types().count("eeg") == 2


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

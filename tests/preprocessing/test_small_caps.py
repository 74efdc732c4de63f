"""ICA on real recordings: the response stays, and blinks go or are said to stay."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from small_caps import laser_trial, random_trials, resting, resting_trial

from paineeg.config.data import Cleaning
from paineeg.errors import InputError
from paineeg.io.channels import standard_montage
from paineeg.io.recording import read_recording
from paineeg.preprocessing.cleaning import clean_session
from paineeg.preprocessing.scalp import distances, sites_of

TEN_TWENTY = "O1 O2 Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8".split()  # noqa: SIM905


@pytest.mark.parametrize(
    ("cap", "reference", "eog"),
    [
        ("Fp1 Fp2 Fz Cz C3 C4 Pz", "recorded", False),
        ("Fp1 Fp2 Fz Cz C3 C4 Pz", ["TP9", "TP10"], False),
        # Here the EOG channel follows the response, and only the limit on the cost saves it.
        ("Cz FC6 C3 CP2", ["Oz"], True),
        ("Cz Fp1 Fp2 F7", "average in the file", True),
    ],
)
def test_the_laser_potential_keeps_its_size(test_data, cap, reference, eog):
    assert laser_trial(test_data, cap.split(), reference, eog).kept == pytest.approx(1, abs=0.1)


def test_on_random_caps_the_eeg_stays_and_blinks_go_or_are_named(test_data):
    lasers, rests = random_trials(test_data, 12)
    assert [each for each in lasers + rests if not 0.8 <= each.kept <= 1.2] == []
    assert [each for each in rests if each.blinks_left > 0.2 and not each.says_they_remain] == []
    assert sum(each.blinks_left <= 0.2 and not each.says_they_remain for each in rests) >= 6


@pytest.mark.parametrize("cap", ["Cz Fp1 Fp2", "TP7 AF7 AF8 TP8"])
def test_blinks_go_on_three_or_four_channels(test_data, cap):
    trial = resting_trial(test_data, cap.split())
    assert trial.blinks_left < 0.2 and trial.kept > 0.8 and not trial.says_they_remain


@pytest.mark.parametrize("cap", ["O1 C3 Cz C4 Pz", "O1 FC5 Cz Pz"])
def test_a_cap_that_cannot_show_blinks_does_not_claim_that_they_are_gone(test_data, cap):
    trial = resting_trial(test_data, cap.split())
    assert trial.kept > 0.8 and trial.says_they_remain


def test_a_recording_without_blinks_loses_nothing(test_data):
    recording = read_recording(test_data / "eegmat/Subject02_2.edf")
    _, record = clean_session([recording], [[]], TEN_TWENTY, Cleaning(rate=250), 50, 0)
    assert record["components"] == [] and record["blinks"]["text"] == "No blinks were found."


def test_a_muse_keeps_its_forehead_channels_and_names_its_blinks(test_data):
    recording = read_recording(test_data / "muse-twice/s01_first.edf")
    _, record = clean_session([recording], [[]], recording.data.ch_names, Cleaning(rate=128), 60, 0)
    assert record["components"] == []
    assert record["blinks"]["count"] > 50 and record["blinks"]["remain"]


def test_iclabel_removes_blinks_and_refuses_a_small_cap(test_data):
    trial = resting_trial(test_data, TEN_TWENTY, ica_labels="iclabel")
    assert trial.blinks_left < 0.2 and trial.kept > 0.9
    never = resting_trial(test_data, TEN_TWENTY, ica_labels="iclabel", iclabel_threshold=1)
    assert never.blinks_left > 0.9 and never.says_they_remain
    with pytest.raises(InputError, match="ICLabel needs 19"):
        resting_trial(test_data, TEN_TWENTY[:8], ica_labels="iclabel")


def test_a_numbered_cap_is_cleaned_by_its_positions(test_data):
    recording = resting(test_data)[0]
    numbers = {name: f"E{number}" for number, name in enumerate(TEN_TWENTY)}
    data = recording.data.copy().pick(TEN_TWENTY).rename_channels(numbers)

    def blinks():
        own = [replace(recording, data=data)]
        return clean_session(own, [[]], data.ch_names, Cleaning(rate=160), 60, 0)[1]["blinks"]

    assert blinks()["count"] >= 8 and blinks()["left"] < 0.15
    data.set_montage(None)
    assert blinks()["remain"] and "could not be removed" in blinks()["text"]


def test_a_spherical_cap_finds_its_sites():
    cap = mne.channels.transform_to_head(mne.channels.make_standard_montage("biosemi64"))
    places = {f"E{name}": at for name, at in cap.get_positions()["ch_pos"].items()}
    sites = sites_of(list(places), places)
    assert len(set(sites)) == 64 and set(sites) <= set(standard_montage().ch_names)
    errors = [distances([site], name[1:])[0] for site, name in zip(sites, places, strict=True)]
    assert np.median(errors) < 0.02 and max(errors) < 0.04

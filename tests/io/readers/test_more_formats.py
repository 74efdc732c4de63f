"""Further formats, against MNE's own readers and the numbers in the files."""

import json
import shutil
import struct
from collections import Counter

import mne
import numpy as np
import pymatreader
import pytest

from paineeg.cli import main
from paineeg.config.data import Events, Reading
from paineeg.config.recipe import Recipe
from paineeg.errors import UnreadableRecording
from paineeg.io.describe import describe
from paineeg.io.recording import read_recording
from paineeg.io.sheet import read_entries
from paineeg.preprocessing.subject import prepare_subject

MFF = "egi/test_egi_multiepoch_paused.mff"
CURRY = "curry/test_bdf_stim_channel Curry 7.dat"
READERS = {
    MFF: mne.io.read_raw_egi,
    "egi/test_egi.raw": mne.io.read_raw_egi,
    CURRY: mne.io.read_raw_curry,
    "nihon-kohden/MB0400FU.EEG": mne.io.read_raw_nihon,
    "gdf/test_1ch.gdf": mne.io.read_raw_gdf,
}


@pytest.fixture
def more(test_data):
    return test_data / "more-formats"


def copied(source, folder):
    copy = shutil.copytree(source.parent, folder / "copy", copy_function=shutil.copyfile)
    for path in [copy, *copy.iterdir()]:
        path.chmod(0o755)
    return copy / source.name


@pytest.mark.parametrize("name", READERS)
def test_agreement_with_mne(more, name):
    recording = read_recording(more / name, channel_types={"ECG": "eeg"})
    ours, theirs = recording.data, READERS[name](more / name, verbose="error")
    assert (ours.info["sfreq"], ours.n_times) == (theirs.info["sfreq"], theirs.n_times)
    np.testing.assert_array_equal(ours.get_data(), theirs.get_data()[: len(ours.ch_names)])
    assert [m.text for m in recording.markers] == list(theirs.annotations.description)
    assert [m.onset for m in recording.markers] == pytest.approx(theirs.annotations.onset)


@pytest.mark.parametrize("name", READERS)
def test_truncated_copies_are_refused(more, tmp_path, name):
    path = copied(more / name, tmp_path)
    holder = path / "signal1.bin" if path.is_dir() else path
    holder.write_bytes(holder.read_bytes()[: holder.stat().st_size // 2])
    with pytest.raises(UnreadableRecording, match="damaged"):
        read_recording(path, channel_types={"ECG": "eeg"})


def test_an_mff_folder_gives_clean_json_and_goes_through_a_sheet(more, tmp_path, capsys):
    main(["inspect", str(more / MFF), "--json"])
    assert json.loads(capsys.readouterr().out)["n_positions"] == 257
    (tmp_path / "s.tsv").write_text(f"subject\tpath\tlabel\n1\t{more / MFF}\trest\n")
    entries = read_entries(tmp_path / "s.tsv", None, [])
    prepared, _ = prepare_subject(entries, Recipe(reading=Reading()), Events(), clean=False)
    assert prepared.problem is None and len(prepared.checksums) == 9


def test_a_segmented_mff_is_epochs(more, tmp_path):
    path = copied(more / MFF, tmp_path)
    segment = (
        '<cat><name>{}</name><segments><seg status="{}"><beginTime>{}</beginTime><endTime>{}'
        "</endTime><evtBegin>{}</evtBegin><evtEnd>0</evtEnd><channelStatus/></seg></segments></cat>"
    )
    parts = [("b", "bad", 12296000), ("a", "good", 0), ("c", "good", 1772000)]
    text = "".join(segment.format(*part, part[2] + 10**6, part[2] + 200000) for part in parts)
    root = '<categories xmlns="http://www.egi.com/categories_mff">'
    (path / "categories.xml").write_text(f'<?xml version="1.0"?>{root}{text}</categories>')
    recording, whole = read_recording(path), read_recording(more / MFF).data.get_data()
    assert [m.text for m in recording.markers] == ["a", "c", "b"]
    assert (recording.data.tmin, recording.bad_epochs) == (-0.2, [2])
    np.testing.assert_array_equal(recording.data.get_data()[1], whole[:, 443:693])


def test_a_segmented_egi_raw_file_is_epochs(tmp_path):
    values = np.random.default_rng(0).normal(0, 10, (3, 50, 2)).astype(">f4")
    content = struct.pack(">i6hi6h", 5, 2020, 1, 1, 0, 0, 0, 0, 250, 2, 1, 0, 0, 2)
    content += b"\3hot\4cold" + struct.pack(">hih", 3, 50, 0)
    content += b"".join(struct.pack(">hi", n % 2 + 1, 0) + values[n].tobytes() for n in range(3))
    (tmp_path / "a.raw").write_bytes(content)
    recording = read_recording(tmp_path / "a.raw", trial_start=-0.1)
    assert ([m.text for m in recording.markers], recording.data.tmin) == (
        ["hot", "cold", "hot"],
        -0.1,
    )
    np.testing.assert_allclose(recording.data.get_data() * 1e6, values.swapaxes(1, 2), 1e-6)


def test_curry_trials_are_epochs(more, tmp_path):
    header = (path := copied(more / CURRY, tmp_path)).with_suffix(".dap")
    text = header.read_bytes().replace(b"NumSamples           =  5000", b"NumSamples = 1000")
    header.write_bytes(text.replace(b"NumTrials            =  1", b"NumTrials = 5"))
    whole = read_recording(more / CURRY).data.get_data()
    np.testing.assert_array_equal(read_recording(path).data.get_data()[2], whole[:, 2000:3000])


def test_nihon_kohden_and_its_edf_export_agree(more):
    own, export = (read_recording(more / f"nihon-kohden/MB0400FU.{s}") for s in ("EEG", "EDF"))
    assert describe(own)["channels"] == describe(export)["channels"]
    np.testing.assert_allclose(own.data.get_data("eeg"), export.data.get_data("eeg"), atol=1e-7)
    assert own.markers[1] == export.markers[1]


def test_ant_segments(more, tmp_path):
    path = copied(more / "ant/test_CA_208_start_stop.cnt", tmp_path)
    markers = read_recording(path).markers
    assert [m.onset for m in markers if m.text == "BAD_boundary"] == [3.828, 7.656]
    path.with_suffix(".seg").unlink()
    assert ".seg is missing" in read_recording(path).notes[0]


@pytest.mark.parametrize(
    ("name", "events"), [("raw_v7.mat", {}), ("epoched_v73.mat", {"7": 2, "109": 1})]
)
def test_fieldtrip(more, name, events):
    recording = read_recording(more / "fieldtrip" / name)
    stored = pymatreader.read_mat(more / "fieldtrip" / name)["data"]
    np.testing.assert_allclose(recording.data.get_data() * 1e6, stored["trial"])
    assert recording.data.times == pytest.approx(np.atleast_2d(stored["time"])[0])
    assert Counter(marker.text for marker in recording.markers) == events


@pytest.mark.parametrize(
    ("name", "skipped", "count", "rate"), [("muse.csv", 1, 4, 256), ("openbci.txt", 6, 8, 250)]
)
def test_headsets(more, name, skipped, count, rate):
    path = more / "text" / name
    stored = np.loadtxt(path, delimiter=",", skiprows=skipped, usecols=range(1, count + 1))
    recording = read_recording(path)
    np.testing.assert_allclose(recording.data.get_data("eeg") * 1e6, stored.T)
    assert (recording.data.info["sfreq"], recording.markers) == (rate, [])

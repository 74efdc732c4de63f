import mne
import numpy as np
import pytest

from paineeg.errors import UnreadableRecording
from paineeg.io.readers import SUFFIXES, _common
from paineeg.io.recording import Marker, read_recording


def make_raw(names=("Cz", "Pz", "Fz"), microvolts=10, first_samp=0):
    data = np.random.default_rng(0).normal(0, microvolts * 1e-6, (len(names), 1000))
    return mne.io.RawArray(data, mne.create_info(list(names), 100, "eeg"), first_samp)


def reread(folder, data, name="a_raw.fif", **settings):
    data.save(folder / name, overwrite=True, verbose="error")
    return read_recording(folder / name, **settings)


@pytest.mark.parametrize("date", [None, 1_700_000_000])
@pytest.mark.parametrize("name", ["a_raw.fif", "any name é.fif.gz"])
def test_markers_count_from_the_first_sample(tmp_path, date, name):
    raw = make_raw(("Cz", "Pz", "Trigger"), first_samp=500).set_meas_date(date)
    raw[2, :] = 0
    raw[2, 150:155] = 7
    raw.info["bads"] = ["Pz"]
    texts = ["hot", "bad blink", "boundary", "badge"]
    raw.set_annotations(mne.Annotations([1, 2, 3, 4], [0, 0.5, 2, 0], texts))
    recording = reread(tmp_path, raw, name)
    assert recording.markers == [
        Marker(1, 0, "hot"),
        Marker(1.5, 0, "7"),
        Marker(2, 0.5, "BAD blink"),
        Marker(3, 0, "BAD_boundary"),
        Marker(4, 0, "badge"),
    ]
    assert recording.data.info["bads"] == ["Pz"]
    assert recording.data.preload and not recording.epoched


@pytest.mark.parametrize("name", ["a-epo.fif", "trials.fif.gz"])
def test_resampled_epochs_keep_their_source_times(tmp_path, name):
    events = [[200, 0, 2], [650, 0, 1]]
    epochs = mne.Epochs(make_raw(), events, {"hot": 1, "cold": 2}, preload=True).resample(50)
    recording = reread(tmp_path, epochs, name)
    assert recording.epoched and recording.data.preload
    assert recording.markers == [Marker(2, 0, "cold"), Marker(6.5, 0, "hot")]
    np.testing.assert_allclose(recording.data.get_data(), epochs.get_data(), atol=1e-11)


def test_epochs_without_source_times_are_laid_end_to_end(tmp_path):
    raw = make_raw()
    epochs = mne.EpochsArray([raw.get_data()] * 2, raw.info, tmin=-1)
    assert [m.onset for m in reread(tmp_path, epochs, "a-epo.fif").markers] == [1, 11]


@pytest.mark.parametrize(("microvolts", "scale"), [(1e7, "1.0e-06"), (0.01, "1.0e+03")])
def test_a_wrong_unit_is_noted_and_can_be_corrected(tmp_path, microvolts, scale):
    raw = make_raw(microvolts=microvolts)
    assert f"reading.unit_scale, perhaps to {scale}" in reread(tmp_path, raw).notes[0]
    corrected = reread(tmp_path, raw, unit_scale=float(scale))
    assert corrected.notes == []
    assert corrected.data.get_data().std() == pytest.approx(10e-6, rel=0.05)


def test_dc_offset_and_drift_are_not_a_wrong_unit(tmp_path):
    raw = make_raw().apply_function(lambda x: x + np.linspace(0.15, 0.16, len(x)))
    assert reread(tmp_path, raw).notes == []


def test_nan_is_refused_in_eeg_only(tmp_path):
    raw = make_raw()
    raw[1, 250] = np.nan
    with pytest.raises(UnreadableRecording, match="channel Pz has NaN.* at 2.500 s"):
        reread(tmp_path, raw)
    assert reread(tmp_path, raw, channel_types={"Pz": "misc"}).notes == []


def test_one_channel_in_another_unit_is_named(tmp_path):
    raw = make_raw().apply_function(lambda values: values * 1000, picks=["Pz"])
    assert "other EEG channels: Pz" in reread(tmp_path, raw).notes[0]


def test_channels_answer_to_their_names_in_the_file(tmp_path):
    recording = reread(tmp_path, make_raw(("EEG P3-Pz", "EEG C3-Pz", "FP1")))
    recording.answer_to(["EEG P3-Pz", "FP1", "Oz"])
    assert recording.data.ch_names == ["EEG P3-Pz", "C3", "Fp1"]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.trc", b"x", "Micromed files are not supported. Export it as EDF"),
        ("a.dat", b"BCI2000V= 1.1", "BCI2000 files are not supported. Convert"),
        ("a.eeg", b"Version 3.0", "epoched Neuroscan"),
        ("a.dap", b"x", "Name the .cdt or .dat file"),
        ("a.xyz", b"x", "Export the recording as EDF"),
        ("a.tsv", b"onset\tduration\n1\t2\n", "a table of events"),
    ],
)
def test_other_kinds_of_file_are_named(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(UnreadableRecording, match=message):
        read_recording(tmp_path / name)


def test_no_eeg(tmp_path):
    with pytest.raises(UnreadableRecording, match="holds no EEG, only ECG, GSR"):
        reread(tmp_path, make_raw(("ECG", "GSR")))


def test_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(_common, "MAX_VALUES", 2999)
    with pytest.raises(UnreadableRecording, match="3,000 values.*limit is 2,999"):
        reread(tmp_path, make_raw())


@pytest.mark.parametrize("setting", ["cnt_width", "unit_scale"])
def test_bad_settings(tmp_path, setting):
    with pytest.raises(UnreadableRecording, match=f"reading.{setting}"):
        reread(tmp_path, make_raw(), **{setting: 0})


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"<html>Not found</html>\n" * 600, "despite the name|is missing|Name the .vhdr"),
        (b"version https://git-lfs.github.com/spec/v1", "not downloaded"),
    ],
    ids=["empty", "mislabelled", "placeholder"],
)
def test_files_that_are_not_recordings(tmp_path, suffix, content, message):
    path = tmp_path / f"a{suffix}"
    path.write_bytes(content)
    with pytest.raises(UnreadableRecording, match=f"a{suffix}: .*({message})"):
        read_recording(path)


def test_wrong_paths(tmp_path):
    (tmp_path / "a.eeg").write_bytes(b"1")
    for name, message in {"a.eeg": "Name the .vhdr", "b.edf": "no such", "": "a folder"}.items():
        with pytest.raises(UnreadableRecording, match=message):
            read_recording(tmp_path / name)


@pytest.mark.parametrize("name", ["a_raw.fif", "a_raw.fif.gz"])
@pytest.mark.parametrize("share", [0.02, 0.5, 0.99])
def test_truncated_fif(tmp_path, name, share):
    path = reread(tmp_path, make_raw(), name).path
    content = path.read_bytes()
    path.write_bytes(content[: int(len(content) * share)])
    with pytest.raises(UnreadableRecording, match="truncated"):
        read_recording(path)

"""Real files, against their documentation and against values decoded without our readers."""

import shutil
from collections import Counter

import edfio
import numpy as np
import pytest
import scipy.io

from paineeg.errors import UnreadableRecording
from paineeg.io.describe import describe
from paineeg.io.readers import companions, suffix_of
from paineeg.io.recording import read_recording

# Rate, EEG channels, samples, epochs, markers.
FACTS = {
    "brainvision/Analyzer_nV_Export.vhdr": (500, 32, 2, None, 1),
    "brainvision/test.vhdr": (1000, 26, 7900, None, 13),
    "cnt/scan41_short.cnt": (400, 126, 3070, None, 6),
    "cnt/test-user-annotation.cnt": (500, 64, 8216, None, 4),
    "edf/subsecond_starttime.edf": (512, 3, 2560, None, 2),
    "edf/test_bdf_stim_channel.bdf": (500, 3, 5000, None, 9),
    "eeglab/test_epochs_onefile.set": (50, 2, 8, 4, 4),
    "eeglab/test_raw.set": (128, 32, 30504, None, 154),
    "enobio/demo_recording.easy": (500, 8, 5000, None, 3),
    "enobio/testdata.nedf": (500, 32, 32538, None, 4),
    "letswave/epoched_LEPs_S02.lw6": (1000, 31, 1500, 23, 23),
    "xdf/clock_resets.xdf": (100, 8, 27815, None, 176),
    "xdf/minimal.xdf": (10, 3, 9, None, 8),
}
NO_EEG = "edf/test_utf8_annotations.edf"


@pytest.fixture
def formats(test_data):
    return test_data / "formats"


def microvolts(path, **settings):
    return read_recording(path, **settings).data.get_data() * 1e6


def test_every_recording_is_covered(formats):
    found = {p.relative_to(formats).as_posix() for p in formats.glob("*/*") if suffix_of(p)}
    assert found == {*FACTS, NO_EEG}


@pytest.mark.parametrize("name", FACTS)
def test_facts(formats, name):
    facts = describe(read_recording(formats / name))
    sizes = len(facts["channels"]), facts["n_samples"], facts["n_epochs"]
    assert (facts["sampling_rate"], *sizes, sum(facts["events"].values())) == FACTS[name]


@pytest.mark.parametrize("name", FACTS)
def test_truncated_copies_are_refused(formats, tmp_path, name):
    source = formats / name
    copies = [tmp_path / file.name for file in (source, *companions(source))]
    for copy in copies:
        shutil.copyfile(source.parent / copy.name, copy)
    holder = next((c for c in copies if c.suffix in (".eeg", ".fdt", ".mat")), copies[0])
    content = holder.read_bytes()
    for share in (0.3, 0.1):
        holder.write_bytes(content[: int(len(content) * share)])
        with pytest.raises(UnreadableRecording, match="truncated"):
            read_recording(copies[0])


def test_a_signal_generator_holds_no_eeg(formats):
    with pytest.raises(UnreadableRecording, match="holds no EEG"):
        read_recording(formats / NO_EEG)
    markers = read_recording(formats / NO_EEG, channel_types={"noise": "eeg"}).markers
    assert [marker.text for marker in markers] == ["RECORD START", "仰卧"]


def test_letswave_laser_evoked_potential(formats):
    wave = read_recording(formats / "letswave/epoched_LEPs_S02.lw6").data.average(["Cz"])
    cz = wave.crop(0.1, 0.6).data[0] * 1e6
    assert wave.times[[cz.argmin(), cz.argmax()]] == pytest.approx([0.236, 0.330])
    assert 10 < np.ptp(cz) < 60


def test_edf_and_bdf_microvolts(test_data, formats):
    paths = [*test_data.glob("blinks/*.edf"), formats / "edf/subsecond_starttime.edf"]
    for path in paths:
        expected = [signal.data for signal in edfio.read_edf(path).signals]
        np.testing.assert_allclose(microvolts(path), expected, atol=1e-6)
    path = formats / "edf/test_bdf_stim_channel.bdf"
    np.testing.assert_allclose(microvolts(path)[0], edfio.read_bdf(path).signals[0].data)


def test_brainvision_microvolts(formats):
    folder = formats / "brainvision"
    stored = np.fromfile(folder / "test.eeg", "<i2").reshape(-1, 32)
    np.testing.assert_allclose(microvolts(folder / "test.vhdr")[0], stored[:, 0] * 0.5)
    nanovolts = np.fromfile(folder / "Analyzer_nV_Export.eeg", "<f4").reshape(-1, 32).T
    np.testing.assert_allclose(
        microvolts(folder / "Analyzer_nV_Export.vhdr"), nanovolts / 1e3, 1e-6
    )


def test_eeglab_microvolts_and_source_times(formats):
    stored = np.fromfile(formats / "eeglab/test_raw.fdt", "<f4").reshape(-1, 32).T
    np.testing.assert_allclose(microvolts(formats / "eeglab/test_raw.set"), stored, 1e-6)
    path = formats / "eeglab/test_epochs_onefile.set"
    variables = scipy.io.loadmat(path, simplify_cells=True)
    stored = variables.get("EEG", variables)["data"].transpose(2, 0, 1)
    np.testing.assert_allclose(microvolts(path), stored, 1e-6)
    first, second, *_ = read_recording(path).markers
    assert second.onset - first.onset == pytest.approx(0.079)  # `eventlatency` in the file


def test_easy_and_xdf_microvolts(formats):
    first = microvolts(formats / "enobio/demo_recording.easy")[:2, 0]
    assert first == pytest.approx([-9.614, 10.165])
    assert microvolts(formats / "xdf/minimal.xdf")[:, 0] == pytest.approx([192, 255, 238])


def test_neuroscan_width(formats):
    path = formats / "cnt/scan41_short.cnt"
    recording = read_recording(path)
    assert "16 bits" in recording.notes[0]
    assert recording.data.info["bads"] == ["LEFT_EAR", "VEOGR"]
    assert 10 < describe(recording)["median_sd_uv"] < 100
    with pytest.raises(UnreadableRecording, match="have 16 bits.*reading.cnt_width"):
        read_recording(path, cnt_width=32)


def test_eegmat(test_data):
    paths = list(test_data.glob("eegmat/*.edf"))
    assert len(paths) == 16
    for path in paths:
        facts = describe(read_recording(path))
        assert (facts["sampling_rate"], len(facts["channels"]), facts["notes"]) == (500, 19, [])
        assert facts["other_channels"] == {"EEG A2-A1": "misc", "ECG ECG": "ecg"}
        expected = np.median([signal.data.std() for signal in edfio.read_edf(path).signals[:19]])
        assert facts["median_sd_uv"] == pytest.approx(expected)


def test_uci_erp(test_data):
    paths = list(test_data.glob("uci-erp/*.fif"))
    assert len(paths) == 12
    for path in paths:
        facts = describe(read_recording(path))
        assert (facts["sampling_rate"], len(facts["channels"]), facts["n_epochs"]) == (256, 61, 30)
        assert facts["events"].keys() == {"single", "match", "nomatch"}
        assert 2 < facts["median_sd_uv"] < 30


def test_laser_study_markers(test_data, tmp_path):
    headers = list(test_data.glob("pain-metadata/osf-bsv86/*.vhdr"))
    texts = Counter()
    for header in headers:
        # One channel stands in for the signals, which are not distributed with the headers.
        lines = header.read_bytes().split(b"[Channel Infos]")[0].splitlines()
        lines = [b"NumberOfChannels=1" if b"NumberOfChannels" in x else x for x in lines]
        path = tmp_path / header.name
        path.write_bytes(b"\n".join([*lines, b"[Channel Infos]", b"Ch1=Cz,,0.1"]))
        path.with_suffix(".eeg").write_bytes(bytes(8_000_000))
        shutil.copyfile(header.with_suffix(".vmrk"), path.with_suffix(".vmrk"))
        texts.update(marker.text for marker in read_recording(path).markers)
    assert texts["Laser/L  1"] == 120
    assert texts["Comment/2ß"] == 1

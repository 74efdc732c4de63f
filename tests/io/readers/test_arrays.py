"""Text, MATLAB and NumPy arrays written here, against the numbers that went in."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from paineeg.errors import UnreadableRecording
from paineeg.io.recording import Marker, read_recording

NAMES = ["Cz", "Pz", "Fz", "Oz"]
VALUES = np.random.default_rng(0).normal(0, 10, (4, 1000)).round(2)
TRIALS = VALUES.reshape(4, 5, 200).swapaxes(0, 1)
STATED = {"sampling_rate": 100, "unit": "uV", "channel_names": NAMES}
LOSSES = st.lists(st.tuples(st.integers(10, 900), st.integers(1, 12)), max_size=4)


def check(recording, rate=100, expected=VALUES, names=NAMES):
    assert recording.data.info["sfreq"] == rate
    assert recording.data.copy().pick("eeg").ch_names == names
    np.testing.assert_allclose(recording.data.get_data("eeg") * 1e6, expected, atol=1e-6)
    return " ".join(recording.notes)


def refused(path, message, **settings):
    with pytest.raises(UnreadableRecording, match=message):
        read_recording(path, **settings)


def table(names=NAMES, **columns):
    return pd.DataFrame(columns | dict(zip(names, VALUES, strict=True)))


def lost_samples(recording):
    rate, spans = recording.data.info["sfreq"], recording.markers
    ends = [(m.onset, m.onset + m.duration) for m in spans if m.text == "BAD_lost_packets"]
    return {n for start, stop in ends for n in range(round(start * rate), round(stop * rate))}


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"sep": "\t", "encoding": "utf-16"},
        {"sep": ";", "decimal": ",", "encoding": "cp1252"},
        {"sep": ",", "lineterminator": "\r\r\n", "encoding": "utf-8-sig"},
        {"sep": ",", "quoting": 1},
    ],
)
def test_a_table_that_states_everything(tmp_path, form):
    frame = table([f"{name} (µV)" for name in NAMES], **{"Time (ms)": np.arange(1000) * 10.0})
    frame.to_csv(tmp_path / "a.csv", index=False, **form)
    assert (
        check(read_recording(tmp_path / "a.csv")) == "The rate of 100 Hz is taken from the times."
    )
    refused(tmp_path / "a.csv", "times show 100 Hz, not the 250", sampling_rate=250)
    refused(tmp_path / "a.csv", "a unit other than the mV", unit="mV")


@pytest.mark.parametrize("rate", [128, 250, 256, 500, 512, 1000])
def test_rounded_times_give_the_rate_and_no_false_gap(tmp_path, rate):
    table(time=(np.arange(1000) / rate).round(3)).to_csv(tmp_path / "a.csv")
    recording = read_recording(tmp_path / "a.csv")
    check(recording, rate)
    assert recording.markers == []


def test_facts_in_comments(tmp_path):
    header = "Sampling rate: 100 Hz\nunit: mV\n" + " ".join(NAMES)
    np.savetxt(tmp_path / "a.txt", VALUES.T / 1000, header=header)
    assert check(read_recording(tmp_path / "a.txt")) == ""


@pytest.mark.parametrize("name", ["a.csv", "a.npy", "a.mat", "a.npz"])
@pytest.mark.parametrize("values", [VALUES, VALUES.T])
def test_nothing_about_a_bare_array_is_guessed_silently(tmp_path, name, values):
    save = {
        "a.csv": lambda path: np.savetxt(path, values, delimiter=","),
        "a.npy": lambda path: np.save(path, values),
        "a.npz": lambda path: np.savez(path, x=values),
        "a.mat": lambda path: scipy.io.savemat(path, {"x": values}),
    }
    save[name](path := tmp_path / name)
    assert check(read_recording(path, **STATED)) == ""
    refused(path, "Set reading.sampling_rate")
    refused(path, "4 channels, and reading.channel_names", **STATED | {"channel_names": ["a"]})
    notes = check(read_recording(path, sampling_rate=100), names=["Ch1", "Ch2", "Ch3", "Ch4"])
    assert all(f"reading.{key}" in notes for key in ("axes", "channel_names", "unit"))


def test_a_unit_is_assumed_only_where_the_size_suits_it(tmp_path):
    np.save(tmp_path / "a.npy", VALUES * 1e-6)
    assert "volts are assumed" in check(
        read_recording(tmp_path / "a.npy", **STATED | {"unit": None})
    )
    np.save(tmp_path / "a.npy", VALUES * 1e-3)
    refused(tmp_path / "a.npy", "Set reading.unit", sampling_rate=100)


def test_unnamed_clocks_and_markers_are_not_eeg(tmp_path):
    np.save(tmp_path / "a.npy", [*VALUES, np.arange(1000), 3 * (np.arange(1000) == 200)])
    recording = read_recording(tmp_path / "a.npy", sampling_rate=100)
    assert recording.data.get_channel_types()[3:] == ["eeg", "misc", "stim"]
    assert recording.markers == [Marker(2, 0, "3")]


def test_columns_of_labels_and_markers(tmp_path):
    marker = [None] * 300 + ["laser"] + [None] * 699
    table(label=[0] * 600 + [1] * 400, marker=marker).to_csv(tmp_path / "a.csv", index=False)
    found = read_recording(tmp_path / "a.csv", sampling_rate=100).markers
    assert found == [Marker(0, 6, "0"), Marker(3, 0, "laser"), Marker(6, 4, "1")]


@pytest.mark.parametrize(
    ("order", "axes"),
    [((0, 1, 2), None), ((1, 2, 0), None), ((2, 0, 1), "samples trials channels")],
)
def test_trials_in_a_mat_file(tmp_path, order, axes):
    facts = {"fs": 100, "unit": "uV", "y": [1, 2, 1, 2, 2], "times": np.arange(200) * 10 - 500}
    facts |= {"channels": np.array(NAMES, object), "data": TRIALS.transpose(order)}
    scipy.io.savemat(tmp_path / "a.mat", {"s": facts})
    recording = read_recording(tmp_path / "a.mat", axes=axes and axes.split())
    check(recording, expected=TRIALS)
    assert (recording.data.tmin, [m.text for m in recording.markers]) == (-0.5, list("12122"))


def test_trials_in_a_table(tmp_path):
    columns = {"epoch": np.repeat(range(5), 200), "condition": np.repeat(list("abaab"), 200)}
    table(time=np.tile(np.arange(200) / 100 - 0.5, 5), **columns).to_csv(tmp_path / "a.csv")
    recording = read_recording(tmp_path / "a.csv")
    check(recording, expected=TRIALS)
    assert (recording.data.tmin, [m.text for m in recording.markers]) == (-0.5, list("abaab"))


def test_several_arrays_need_one_chosen(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"rest": VALUES * 2, "pain": VALUES, "srate": 100})
    refused(tmp_path / "a.mat", "rest, pain. Set reading.variable")
    assert "not read: rest" in check(read_recording(tmp_path / "a.mat", variable="pain", **STATED))


def test_python_objects_are_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}], object))
    refused(tmp_path / "a.npy", "Python objects")


def test_fieldtrip_trials_of_unequal_length_are_joined_at_breaks(tmp_path):
    cells = np.empty((2, 2), object)
    for n, part in enumerate((VALUES[:, :400], VALUES[:, 400:])):
        cells[0, n], cells[1, n] = part, np.arange(part.shape[1]) / 100 - 1
    data = {"label": np.array(NAMES, object), "trial": cells[0], "time": cells[1]}
    scipy.io.savemat(tmp_path / "a.mat", {"data": data | {"trialinfo": [[3], [4]]}})
    check(recording := read_recording(tmp_path / "a.mat"))
    assert recording.markers == [Marker(1, 3, "3"), Marker(4, 0, "BAD_boundary"), Marker(5, 5, "4")]


@given(LOSSES)
def test_muse_keeps_time_across_lost_samples(tmp_path_factory, losses):
    lost = {first + n for first, count in losses for n in range(count)}
    times = (1542732128.856 + np.arange(1000) / 256).round(3)
    frame = table(["TP9", "AF7", "AF8", "TP10"], timestamps=times)
    frame["Marker0"] = 2 * (frame.index == 950)
    frame.drop(index=list(lost)).to_csv(
        path := tmp_path_factory.getbasetemp() / "m.csv", index=False
    )
    recording = read_recording(path)
    assert lost_samples(recording) == lost and recording.markers[-1] == Marker(950 / 256, 0, "2")
    assert (recording.data.info["sfreq"], recording.data.n_times) == (256, 1000)


def test_mind_monitor_with_packets_that_arrive_in_bursts(tmp_path):
    names = ["TP9", "AF7", "AF8", "TP10"]
    arrivals = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.arange(1000) // 12 * 12 / 256, "s")
    frame = table([f"RAW_{name}" for name in names], TimeStamp=arrivals, Alpha_TP9=0.5)
    frame.loc[239.5, ["TimeStamp", "Elements"]] = arrivals[239], "/Marker/1"
    frame.sort_index().to_csv(tmp_path / "a.csv", index=False)
    check(recording := read_recording(tmp_path / "a.csv"), 256, names=names)
    assert recording.markers == [Marker(240 / 256, 0, "/Marker/1")]
    frame.sort_index().drop(index=range(480, 540)).to_csv(tmp_path / "a.csv", index=False)
    assert lost_samples(read_recording(tmp_path / "a.csv")) == set(range(480, 540))


@pytest.mark.parametrize("lost", [[], [255, 256, 700], range(300, 600)])
def test_openbci_keeps_time_across_lost_samples(tmp_path, lost):
    frame = table(
        [f" EXG Channel {n}" for n in range(4)], **{"Sample Index": np.arange(1000) % 256}
    )
    frame[" Other"], frame[" Timestamp"] = 192, 1.7e9 + np.arange(1000) // 5 / 50
    frame[" Marker Channel"] = 4 * (frame.index == 950)
    head = "%OpenBCI Raw EXG Data\n%Number of channels = 4\n%Sample Rate = 250 Hz\n"
    text = frame.drop(index=lost).to_csv(index=False)
    (tmp_path / "a.txt").write_text(head + text + "232, 1.5")
    recording = read_recording(tmp_path / "a.txt", channel_names=NAMES)
    assert lost_samples(recording) == set(lost) and recording.markers[-1] == Marker(3.8, 0, "4")
    kept = np.delete(recording.data.get_data(NAMES), lost, axis=1)
    np.testing.assert_allclose(kept * 1e6, np.delete(VALUES, lost, axis=1), atol=1e-6)


def test_empty_cells_are_lost_samples_and_text_is_refused(tmp_path):
    frame = table().astype(object)
    frame.loc[100:104, "Pz"] = None
    frame.to_csv(tmp_path / "a.csv", index=False)
    assert lost_samples(read_recording(tmp_path / "a.csv", **STATED)) == set(range(100, 105))
    frame.loc[7, "Fz"] = "oops"
    frame.to_csv(tmp_path / "a.csv", index=False)
    refused(tmp_path / "a.csv", "line 9, column 3 has 'oops'", **STATED)

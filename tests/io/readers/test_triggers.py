"""Trigger channels whose true events are known, as arrays and in written files."""

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paineeg.io.readers._triggers import decode
from paineeg.io.recording import Marker, read_recording

NOISE = np.random.default_rng(0).normal(0, 10, 4000)


def line(*runs):
    """From codes, each followed by its number of samples."""
    return np.repeat(runs[::2], runs[1::2]).astype(float)


def events(values, notes=None):
    found = decode(values, 100, [] if notes is None else notes)
    return found and [(each.sample, each.code) for each in found]


def markers(folder, **channels):
    info = mne.create_info(["Cz", *channels], 100, ["eeg"] + ["stim"] * len(channels))
    size = len(next(iter(channels.values())))
    raw = mne.io.RawArray([NOISE[:size] * 1e-6, *channels.values()], info, verbose="error")
    raw.save(folder / "a_raw.fif", overwrite=True, verbose="error")
    return read_recording(folder / "a_raw.fif").markers


def test_held_levels_are_states_with_their_lengths(tmp_path):
    found = markers(tmp_path, Trigger=line(1, 1000, 2, 300, 1, 1000, 0, 500, 3, 200))
    expected = [(0, 10, "1"), (10, 3, "2"), (13, 10, "1"), (28, 2, "3")]
    assert found == [Marker(*each) for each in expected]


@pytest.mark.parametrize(
    ("runs", "expected", "note"),
    [
        ((255, 300, 7, 5, 255, 300), [(300, 7)], "rests at 255"),
        ((0, 3, 1, 300, 2, 5, 1, 300), [(303, 2)], "rests at 1"),
        ((4, 600), [], "holds the level 4"),
        ((0xFF00, 300, 0xFF07, 5, 0xFF00, 300), [(300, 7)], "add 65280"),
        ((-256, 300, -249, 5, -256, 300), [(300, 7)], "add 65280"),
        ((0xFF01, 300, 0xFF02, 300), [(0, 1), (300, 2)], "add 65280"),
        ((192, 300, 195, 5, 192, 300), [(300, 3)], "add 192"),
    ],
)
def test_idle_levels_and_stuck_lines_are_noted(runs, expected, note):
    assert events(line(*runs), notes := []) == expected
    assert note in notes[0]


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        ((0, 50, 1, 1, 3, 1, 7, 9, 4, 1, 0, 50), [(50, 7)]),
        ((0, 50, 1, 1, 3, 2, 0, 50), [(50, 3)]),
        ((1, 200, 3, 2, 2, 200), [(0, 1), (200, 2)]),
        ((0, 50, 1, 1, 2, 1, 0, 50), [(50, 1), (51, 2)]),
        ((0, 50, 8, 1, 3, 9, 0, 50), [(50, 8), (51, 3)]),
        ((0, 50, 1, 5, 3, 5, 0, 50), [(50, 1), (55, 3)]),
        ((300, 200, 301, 200), [(0, 300), (200, 301)]),
        ((0, 200, 256, 5, 0, 200), [(200, 256)]),
    ],
)
def test_edges_settle_and_true_codes_stay(runs, expected):
    assert events(line(*runs), notes := []) == expected
    assert notes == []


@given(st.lists(st.tuples(st.integers(1, 255), st.integers(0, 255)), min_size=1, max_size=40))
def test_any_lines_may_switch_a_sample_late(pulses):
    runs = [n for code, early in pulses for n in (0, 60, code & early, 1, code, 5)]
    found = events(line(*runs, 0, 60))
    assert [code for _, code in found] == [code for code, _ in pulses]


@pytest.mark.parametrize(
    "values",
    [
        NOISE,
        np.rint(NOISE) + 9000,
        np.rint(NOISE / 30),
        np.rint(20 * np.sin(np.arange(4000) / 200)),
        np.rint(NOISE / 10) + line(0, 2000, 5000, 2000),
    ],
)
def test_an_analogue_signal_gives_no_events(values):
    assert events(values) is None


def test_separate_lines_keep_their_events_apart(tmp_path):
    first, second = line(0, 100, 1, 2, 0, 398), line(0, 300, 1, 2, 0, 198)
    coded = first * 2 + line(0, 400, 1, 2, 0, 98)

    def texts(**channels):
        return [marker.text for marker in markers(tmp_path, **channels)]

    assert texts(DIN1=first, DIN2=second) == ["DIN1", "DIN2"]
    assert texts(Trigger1=first, Trigger2=second) == ["Trigger1", "Trigger2"]
    assert texts(Trigger=coded, DIN2=second) == ["Trigger/2", "DIN2", "Trigger/1"]
    assert texts(Trigger=coded, Status=coded) == ["2", "1"]


@pytest.mark.parametrize("name", ["Marker", "Trigger", "Event", "TTL"])
@pytest.mark.parametrize("rate", [10, 100])
def test_edf_codes_survive_a_slow_rate_and_rounding(tmp_path, name, rate):
    codes = np.zeros(40 * rate)
    codes[[5 * rate, 10 * rate, 15 * rate]] = 5, 6, 7
    signals = [
        edfio.EdfSignal(NOISE, 100, label="Cz", physical_dimension="uV"),
        edfio.EdfSignal(codes, rate, label=name, physical_range=(-3000, 3000)),
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    found = read_recording(tmp_path / "a.edf", channel_types={"TTL": "stim"}).markers
    assert found == [Marker(5, 0, "5"), Marker(10, 0, "6"), Marker(15, 0, "7")]


def test_biosemi_buttons_and_pauses(tmp_path):
    status = np.full(4000, 0x10FF00)
    status[:50] |= 0x10000
    status[2000:2050] |= 0x10000
    status[500:505] |= 7
    status[3000:3020] &= ~0x100
    full = (-(2**23), 2**23 - 1)
    signals = [
        edfio.BdfSignal(NOISE, 100, label="Cz", physical_dimension="uV"),
        edfio.BdfSignal(status.astype(float), 100, label="Status", physical_range=full),
    ]
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    recording = read_recording(tmp_path / "a.bdf")
    assert recording.markers == [Marker(5, 0, "7"), Marker(20, 0, "BAD_boundary")]
    assert "idle high" in recording.notes[0]

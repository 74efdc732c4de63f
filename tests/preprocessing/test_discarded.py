import numpy as np
import pytest

from paineeg.config.data import Trials
from paineeg.preprocessing.prepared import Prepared, load_discarded

RATE = 500


def tone(hertz, seconds=20):
    """Of 100 µV² in power."""
    return 10 * np.sqrt(2) * np.sin(2 * np.pi * hertz * np.arange(seconds * RATE) / RATE)


def test_fast_power_counts_and_neither_gamma_nor_mains_does(lab, tmp_path):
    data = np.vstack([lab.noise(rate=RATE) / 50, tone(3), tone(80)])
    data[0, 8 * RATE : 9 * RATE] += tone(75, 1)
    data[1] += 3 * tone(45) + 3 * tone(50) + 3 * tone(100) + 3 * tone(150)
    entry = lab.raw("a", data, RATE, [*lab.channels, "VEOG", "EMG"], label="x")
    prepared, signal = lab.prepare(entry, lowpass=30, muscle_ratio=None, bad_channels=False)
    prepared.save(tmp_path / "a.json", signal)
    found = load_discarded(tmp_path / "a.json")
    assert Prepared.load(tmp_path / "a.json").discarded is None
    assert set(found.names) == {*(f"high:{n}" for n in lab.channels), "eog:VEOG", "emg:EMG"}
    power = dict(zip(found.names, 10**found.power, strict=True))
    assert found.edges.tolist() == [0, 80]
    assert np.flatnonzero(power["high:C3"] > 20).tolist() == [32, 33, 34, 35]
    assert power["high:C3"][33:36] == pytest.approx(100, rel=0.15)
    assert power["high:C4"][4:].max() < 0.1
    for name in ("eog:VEOG", "emg:EMG"):
        assert power[name][8:-8].mean() == pytest.approx(100, rel=0.15)
    np.testing.assert_array_equal(found.during(0, 8, 9), found.power[:, 32:36])


def test_frames_start_with_each_trial(lab):
    data, onsets = lab.noise(rate=RATE) / 50, [3.11, 7.37, 12.63]
    for onset in onsets:
        data[0, round(onset * RATE) :][: RATE // 4] += tone(75, 1)[: RATE // 4]
    entry = lab.raw("a", data, RATE, markers=[(onset, 0, "laser") for onset in onsets])
    found = lab.prepare(entry, trials=Trials(), muscle_ratio=None)[0].discarded
    power = 10 ** found.power[found.names.index("high:C3")].reshape(3, 6)
    assert found.edges.tolist() == [0, 6, 12, 18]
    assert (power[:, 2] > 70).all() and (np.delete(power, 2, axis=1) < 20).all()


def test_removed_blinks_show_when_they_happened_and_a_low_rate_has_no_fast_band(lab):
    blinks = np.zeros(40 * 128)
    blinks[272 :: 4 * 128] = 150
    course = np.convolve(blinks, np.hanning(32), "same")
    forehead = np.array([1 if name.startswith("Fp") else 0.1 for name in lab.channels])
    entry = lab.raw("a", lab.noise(40, 128) + np.outer(forehead, course), 128, label="x")
    found = lab.prepare(entry, ica=True, muscle_ratio=None)[0].discarded
    assert found.names == ["ica:eye"]
    assert np.sort(np.argsort(found.power[0])[-10:]).tolist() == list(range(8, 160, 16))
    expected = (forehead**2).mean() * (150**2 * np.hanning(32) ** 2).mean()
    assert 10 ** found.power[0, 8::16].mean() == pytest.approx(expected, rel=0.4)

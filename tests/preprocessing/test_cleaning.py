from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from paineeg.config.data import Cleaning, Events, Trials
from paineeg.config.recipe import Recipe
from paineeg.config.registry import STUDIES
from paineeg.io.sheet import Entry
from paineeg.preprocessing.artefacts import find_flat, interpolation_matrix
from paineeg.preprocessing.asr import reconstruct
from paineeg.preprocessing.filters import bandpass
from paineeg.preprocessing.ica import fit_ica
from paineeg.preprocessing.subject import prepare_subject

RATE = 250


def kept(prepared, start, stop, piece=0):
    """The share of the seconds from `start` to `stop` that lies in spans."""
    first, last = start * prepared.rate, stop * prepared.rate
    own = [span for span in prepared.spans if span.piece == piece]
    return sum(max(0, min(s.stop, last) - max(s.start, first)) for s in own) / (last - first)


def reasons(prepared):
    return {why for session in prepared.sessions for *_, why in session["rejected"]}


def test_clean_signal_is_kept_whole(lab):
    prepared, _ = lab.prepare(lab.raw("a", lab.noise(), label="rest"))
    assert kept(prepared, 0, 20) == 1
    assert prepared.sessions[0]["bad_channels"] == {}


@pytest.mark.parametrize(
    ("why", "spoil"),
    [
        ("muscle", lambda part: 10 * part),
        ("flat", lambda part: 0 * part + 30),
        ("amplitude", lambda part: part + 400 * np.sin(np.arange(RATE) * 2 * np.pi * 8 / RATE)),
    ],
)
def test_an_artefact_is_rejected_with_little_around_it(lab, why, spoil):
    data = lab.noise()
    data[:, 8 * RATE : 9 * RATE] = spoil(data[:, 8 * RATE : 9 * RATE])
    prepared, _ = lab.prepare(lab.raw("a", data, label="rest"))
    assert (kept(prepared, 0, 7.25), kept(prepared, 8, 9), kept(prepared, 9.75, 20)) == (1, 0, 1)
    assert reasons(prepared) == {why}


def test_a_rise_in_gamma_is_not_taken_for_muscle(lab):
    data = lab.noise()
    data[:, 8 * RATE : 12 * RATE] += 20 * bandpass(lab.noise(4, seed=1) / 5, RATE, 30, 49)
    assert kept(lab.prepare(lab.raw("a", data, label="rest"))[0], 0, 20) == 1


def test_rest_beside_long_muscle_tension_is_not_flat(lab):
    data = 4 * bandpass(lab.noise(), RATE, 1, 20)
    data[:, 10 * RATE :] += 3 * lab.noise(10, seed=1)
    assert find_flat(data, RATE) == []


def test_spans_marked_in_the_file_or_the_events_are_rejected(lab, tmp_path):
    events = tmp_path / "events.tsv"
    events.write_text("onset\tduration\tlabel\n0\t20\trest\n12\t2\tbad cough\n")
    entry = lab.raw("a", lab.noise(), markers=[(3, 1, "BAD_move")], events=str(events))
    prepared, _ = lab.prepare(entry)
    assert [(s.start / RATE, s.stop / RATE) for s in prepared.spans] == [
        pytest.approx(span, abs=0.01) for span in [(0, 2.75), (4.25, 11.75), (14.25, 20)]
    ]
    assert reasons(prepared) == {"marked"}


def test_a_jump_at_a_boundary_does_not_ring(lab):
    data = lab.noise()
    data[:, 10 * RATE :] += 50_000
    prepared, cleaned = lab.prepare(lab.raw("a", data, markers=[(10, 0, "boundary")], label="x"))
    assert np.abs(cleaned).max() < 50
    assert kept(prepared, 9.9, 10.1) == 0
    assert kept(prepared, 0, 20) > 0.9


def test_bad_channels_are_named_and_rebuilt(lab):
    data = lab.noise() / 10 + 20 * np.sin(np.arange(20 * RATE) * 2 * np.pi * 10 / RATE)
    truth = data.copy()
    data[0], data[2] = 0, 100 * np.random.default_rng(1).normal(size=20 * RATE)
    prepared, cleaned = lab.prepare(lab.raw("a", data, bads=["Pz"], label="rest"))
    assert prepared.sessions[0]["bad_channels"] == {"C3": "flat", "Cz": "noisy", "Pz": "marked"}
    assert (cleaned - truth)[[0, 2, 10]].std() < 0.15 * truth.std()


def test_a_numbered_cap_is_not_interpolated_by_its_look_alike_names():
    channels = [f"{letter}{number}" for letter in "ABC" for number in range(1, 33)]
    assert not interpolation_matrix(channels, [channels.index("C3")])[channels.index("C3")].any()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"markers": [(0, 20, "BAD")]}, "flat or marked bad"), ({"bads": 7}, "most channels")],
)
def test_a_recording_with_nothing_to_use_says_so(lab, options, message):
    options = options | {"bads": lab.channels[: options.get("bads", 0)]}
    prepared, _ = lab.prepare(lab.raw("a", lab.noise(), label="rest", **options))
    assert prepared.unreadable
    assert "a_raw.fif" in prepared.problem and message in prepared.problem


def test_the_average_reference_sums_to_zero(lab):
    _, cleaned = lab.prepare(lab.raw("a", lab.noise(), label="rest"), reference="average")
    assert np.abs(cleaned.sum(axis=0)).max() < 1e-3 < cleaned.std()


def blinks_and_beats(lab, seconds=40):
    blinks, beats = np.zeros((2, seconds * RATE))
    blinks[RATE :: round(3.3 * RATE)], beats[:: round(0.84 * RATE)] = 150, 60
    blinks = np.convolve(blinks, np.hanning(80), "same")
    beats = np.convolve(beats, np.hanning(12), "same")
    forehead = np.array([1 if name.startswith("Fp") else 0.1 for name in lab.channels])
    left = np.array([{"T7": 1, "C3": 0.2, "C4": -0.2}.get(name, 0) for name in lab.channels])
    return np.outer(forehead, blinks), np.outer(left, beats)


def test_ica_removes_eye_and_heart_and_leaves_the_brain(lab):
    brain, (eye, heart) = lab.noise(40), blinks_and_beats(lab)
    matrix, removed = fit_ica(brain + eye + heart, {}, lab.channels, RATE, 20, seed=0)
    assert sorted(each.kind for each in removed) == ["eye", "heart"]
    assert (matrix @ eye).std() < 0.1 * eye.std()
    assert (matrix @ heart).std() < 0.15 * heart.std()
    assert np.corrcoef((matrix @ brain)[6], brain[6])[0, 1] > 0.9


def test_a_component_stays_if_the_vertex_would_go_with_it(lab):
    brain, (_, heart) = lab.noise(40), blinks_and_beats(lab)
    at_vertex = np.outer(np.array(lab.channels) == "Cz", heart[-1])
    assert fit_ica(brain + at_vertex, {}, lab.channels, RATE, 20, seed=0)[1] == []


def test_ica_follows_an_eog_channel_where_names_say_nothing(lab):
    brain, (eye, _) = lab.noise(40), blinks_and_beats(lab)
    names = [f"E{index}" for index in range(len(brain))]
    assert fit_ica(brain + eye, {}, names, RATE, 20, seed=0)[1] == []
    _, removed = fit_ica(brain + eye, {"eog": eye[3:4]}, names, RATE, 20, seed=0)
    assert [each.kind for each in removed] == ["eye"]


def test_ica_leaves_clean_rank_deficient_signal_alone(lab):
    brain = lab.noise()
    matrix, _ = fit_ica(brain - brain.mean(axis=0), {}, lab.channels, RATE, 20, seed=0)
    np.testing.assert_array_equal(matrix, np.eye(len(brain)))


def test_a_sessions_files_share_one_ica_that_ignores_labels(lab):
    eye, _ = blinks_and_beats(lab)
    first = lab.raw("a", lab.noise(40) + eye, label="rest")
    second = lab.raw("b", lab.noise(seed=1), label="pain")
    shared, cleaned = lab.prepare(first, second, ica=True)
    _, relabelled = lab.prepare(first, replace(second, label="rest"), ica=True)
    apart, _ = lab.prepare(first, replace(second, session="2"), ica=True)
    np.testing.assert_array_equal(cleaned, relabelled)
    assert [len(each["components"]) for each in shared.sessions] == [1]
    assert [len(each["components"]) for each in apart.sessions] == [1, 0]


@pytest.mark.parametrize("average", [False, True])
def test_asr_removes_a_burst_from_its_first_sample_and_nothing_else(lab, average):
    brain = bandpass(lab.noise(30)[:6], RATE, 1, 70)
    burst = np.zeros_like(brain)
    burst[1, 10 * RATE : 11 * RATE] = 300 * np.random.default_rng(1).normal(size=RATE)
    if average:
        brain, burst = brain - brain.mean(axis=0), burst - burst.mean(axis=0)
    data = brain + burst
    [repaired], share = reconstruct([data], data, RATE, 20)
    assert np.abs(repaired - brain).max() < 0.05 * np.abs(burst).max()
    np.testing.assert_array_equal(repaired[:, : 9 * RATE], data[:, : 9 * RATE])
    np.testing.assert_array_equal(repaired[:, 12 * RATE :], data[:, 12 * RATE :])
    assert 1 / 30 <= share <= 2.5 / 30


def test_asr_on_too_little_signal_names_the_file_and_the_setting(lab):
    prepared, _ = lab.prepare(lab.raw("a", lab.noise(5), label="rest"), asr=True)
    assert "a_raw.fif" in prepared.problem and "cleaning.asr" in prepared.problem


def test_real_blinks_go_and_occipital_alpha_stays(test_data):
    entries = [Entry("1", str(test_data / f"blinks/S001R0{run}.edf"), label="x") for run in (1, 2)]
    foreheads, alphas = [], []
    for ica in (False, True):
        recipe = Recipe(cleaning=Cleaning(rate=160, ica=ica), line_frequency=60)
        prepared, cleaned = prepare_subject(entries, recipe, Events())
        eyes_open, eyes_closed = (
            dict(zip(prepared.channels, part, strict=True))
            for part in np.split(cleaned, [prepared.pieces[1].offset], axis=1)
        )
        foreheads.append((eyes_open["Fp1"] + eyes_open["Fp2"]) / 2)
        occipital = np.array([eyes_closed[name] for name in ("O1", "Oz", "O2")])
        hertz, power = signal.welch(occipital, 160, nperseg=320)
        alphas.append(power[:, (hertz >= 8) & (hertz <= 13)].mean(axis=0).sum() / 2)
    peaks, _ = signal.find_peaks(foreheads[0], height=150, distance=80)
    before, after = (np.abs(each[peaks]).mean() for each in foreheads)
    print(f"{len(peaks)} blinks: {before:.0f} to {after:.0f} µV; alpha: {np.round(alphas)} µV²")
    assert len(peaks) >= 8 and after < 0.1 * before
    assert alphas[1] == pytest.approx(alphas[0], rel=0.1)


def test_the_flat_end_of_eegmat_is_rejected(test_data):
    entry = Entry("00", str(test_data / "eegmat/Subject00_2.edf"), label="arithmetic")
    prepared, _ = prepare_subject([entry], Recipe(cleaning=Cleaning(ica=False)), Events())
    assert (kept(prepared, 0, 59.5), kept(prepared, 60, 62)) == (1, 0)
    assert len(prepared.channels) == 19


def test_real_laser_potentials_survive_the_trials_recipe(test_data):
    entry = Entry("02", str(test_data / "formats/letswave/epoched_LEPs_S02.lw6"))
    recipe = Recipe(cleaning=Cleaning(**STUDIES["autoencoder"].recipe), trials=Trials())
    prepared, cleaned = prepare_subject([entry], recipe, Events())
    mean = cleaned[prepared.channels.index("Cz")].reshape(23, 375).mean(axis=0)
    peaks = prepared.trial_start + np.array([mean.argmin(), mean.argmax()]) / prepared.rate
    assert peaks == pytest.approx([0.236, 0.330], abs=0.008)


def test_real_epochs_without_a_baseline_give_what_they_hold(test_data):
    entry = Entry("364", str(test_data / "uci-erp/co2a0000364-epo.fif"))
    recipe = Recipe(cleaning=Cleaning(**STUDIES["autoencoder"].recipe), trials=Trials())
    prepared, cleaned = prepare_subject([entry], recipe, Events())
    assert (prepared.trial_start, cleaned.shape) == (0, (61, 30 * 250))
    assert {span.label for span in prepared.spans} == {"single", "match", "nomatch"}

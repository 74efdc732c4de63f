import mne
import numpy as np
import pytest

from paineeg.cli import main
from paineeg.config.data import Cleaning, Events
from paineeg.config.recipe import Recipe
from paineeg.io.sheet import Entry
from paineeg.preprocessing.subject import prepare_subject


def clean(*arguments):
    return main(["clean", *map(str, arguments)])


def test_the_file_holds_what_a_run_cleans_with_its_rejected_spans(sheet, tmp_path, capsys):
    raw = mne.io.read_raw(sheet.with_name("sub-01_eeg.fif"), verbose="error").crop(5, 45)
    raw.set_annotations(mne.Annotations([10, 20], [2, 0], ["BAD_cough", "go"]))
    raw.save(source := tmp_path / "a_eeg.fif", verbose="error")
    output = tmp_path / "new" / "clean.fif"
    assert clean(source, "--study", "elm", "-o", output, "--config", "cleaning={rate: 250}") == 0
    assert "1 eye" in capsys.readouterr().out
    recipe = Recipe(cleaning=Cleaning(rate=250))
    prepared, signal = prepare_subject([Entry("1", str(source), label="x")], recipe, Events())
    written = mne.io.read_raw(output, verbose="error")
    assert (written.ch_names, written.info["sfreq"]) == (prepared.channels, 250)
    assert written.get_montage() is not None and written.info["highpass"] == 0.5
    np.testing.assert_allclose(written.get_data() * 1e6, signal, atol=1e-3)
    spans = {each["description"]: (each["onset"], each["duration"]) for each in written.annotations}
    assert spans["BAD_marked"] == pytest.approx((9.75, 2.5)) and spans["go"] == (20, 0)


@pytest.mark.parametrize("study", ["autoencoder", "elm"])
def test_laser_epochs_come_out_as_epochs_with_their_response(test_data, tmp_path, study):
    source, output = test_data / "formats/letswave/epoched_LEPs_S02.lw6", tmp_path / "a-epo.fif"
    cap = "channels=Fp1,Fp2,Fz,Cz,C3,C4,Pz"
    assert clean(source, "--study", study, "-o", output, "--config", cap) == 0
    epochs = mne.read_epochs(output, verbose="error")
    assert (len(epochs), len(epochs.ch_names), list(epochs.event_id)) == (23, 7, ["s1"])
    n2, p2 = epochs.average("Cz").data[0, epochs.time_as_index([0.236, 0.330])] * 1e6
    assert p2 - n2 == pytest.approx(29.5, rel=0.15)


def test_trials_are_cut_at_the_chosen_events(sheet, tmp_path):
    (events := tmp_path / "e.tsv").write_text("onset\tlabel\n5\ta\n9\tb\n14\tc\n")
    source, output = sheet.with_name("sub-01_eeg.fif"), tmp_path / "a-epo.fif"
    options = "--events", events, "--select", "a|c", "--config", "cleaning={ica: false}"
    assert clean(source, "--study", "autoencoder", "-o", output, *options) == 0
    epochs = mne.read_epochs(output, verbose="error")
    assert (epochs.events[:, 0] / 250).tolist() == [5, 14] and list(epochs.event_id) == ["a", "c"]
    assert epochs.tmin == -0.5


def test_a_session_lends_its_blinks_to_a_file_that_has_none(test_data, tmp_path, capsys):
    closed, opened = (test_data / f"blinks/S001R0{run}.edf" for run in (2, 1))
    options = "--study", "elm", "--config", "channels=Fp1,Fp2,Cz,O1", "line_frequency=60"
    assert clean(closed, "-o", tmp_path / "a.fif", "--with", opened, *options) == 0
    assert "blinks fell by" in capsys.readouterr().out
    assert mne.io.read_raw(tmp_path / "a.fif", verbose="error").n_times == 61 * 500


def test_bad_requests_are_refused_and_the_recording_is_safe(sheet, tmp_path, capsys):
    source = sheet.with_name("sub-01_eeg.fif")
    for study, output, message in (
        ("elm", source, "is the recording itself"),
        ("elm", tmp_path / "a.edf", "end the name in"),
        ("elms", tmp_path / "a.fif", "'wavelet'"),
    ):
        assert clean(source, "--study", study, "-o", output) == 1
        assert message in capsys.readouterr().err

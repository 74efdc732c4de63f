"""A cohort model of six uci-erp subjects, on the other six."""

from pathlib import Path

import mne
import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import balanced_accuracy_score, roc_auc_score
from support import read_tsv, small
from trained import fit_models

from paineeg.cli import main

FROZEN = Path(__file__).parents[1] / "storage" / "format-1" / "models"


def write_sheet(path, rows):
    path.write_text("subject\tpath\n" + "".join(f"{name}\t{file}\n" for name, file in rows))
    return path


@pytest.fixture(scope="module")
def cohort(test_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    files = [(path.name[:11], path) for path in sorted(test_data.glob("uci-erp/*-epo.fif"))]
    settings = small(
        folder,
        write_sheet(folder / "sheet.tsv", files[::2]),
        design="trials",
        studies=["benchmark"],
        protocols=["subject"],
        labels=["single", "match"],
        line_frequency=60,
        channels="Fp1,Fz,FC1,FC2,Cz,CP1,P3,Pz,P4,P7,P8,PO7,PO8,O1,O2",
        cleaning={"rate": 128, "lowpass": 30},
        benchmark={"methods": ["tangent_space"], "subject_folds": 2},
        models=[{"study": "benchmark", "method": "tangent_space", "subjects": "cohort"}],
    )
    return fit_models(settings)[0], files[::2], files[1::2]


def validate(model, folder, rows, *options, succeeds=True):
    sheet = write_sheet(folder / "new.tsv", rows) if isinstance(rows, list) else rows
    config = f"recordings={sheet}", f"results_dir={folder}", "name=v"
    assert main(["validate", str(model), *options, "--config", *config]) == (0 if succeeds else 1)
    return folder / "v" / "validation"


def changed(source, path, change):
    change(mne.read_epochs(source, verbose="error")).save(path, verbose="error")
    return path


def test_another_validation_keeps_the_first_and_the_same_one_adds_nothing(cohort, tmp_path):
    model, _, others = cohort
    folder = validate(model, tmp_path, others[:2])
    validate(model, tmp_path, others[:2])
    first = {file.name: file.read_bytes() for file in folder.iterdir()}
    validate(model, tmp_path, others[2:4])
    (kept,) = (folder / "earlier").iterdir()
    assert len(first) == 5 and {file.name: file.read_bytes() for file in kept.iterdir()} == first
    assert read_tsv(folder / "scores.tsv")["subject"].tolist() == [name for name, _ in others[2:4]]


def test_scores_agree_with_scikit_learn_and_show_the_effect(cohort, tmp_path):
    model, _, others = cohort
    folder = validate(model, tmp_path, others)
    scores, answers = (read_tsv(folder / f"{name}.tsv") for name in ("scores", "predictions"))
    assert scores["subject"].tolist() == [name for name, _ in others]
    assert {*scores["protocol"], *scores["control"], *scores["chance"]} == {"external", "none", 0.5}
    for row in scores.itertuples():
        own = answers[answers["subject"] == row.subject]
        assert row.n_test == len(own) and set(own["true"]) == {"single", "match"}
        assert row.balanced_accuracy == pytest.approx(
            balanced_accuracy_score(own["true"], own["predicted"])
        )
        assert row.auc == pytest.approx(
            roc_auc_score(own["true"] == "match", own["score_match"]), abs=0.01
        )
        assert (
            row.ci_low < row.balanced_accuracy <= row.ci_high
            and 0.1 < row.ci_high - row.ci_low < 0.5
        )
    summary = read_tsv(folder / "summary.tsv").set_index("measure")
    assert summary.loc["balanced_accuracy", "mean"] == pytest.approx(
        scores["balanced_accuracy"].mean()
    )
    interval = stats.ttest_1samp(scores["auc"], 0).confidence_interval()
    assert summary.loc["auc", "ci_low"] == pytest.approx(interval.low) and interval.low > 0.5
    assert read_tsv(folder / "findings.tsv")["sentence"][0] in (folder / "report.html").read_text()


def test_shuffled_labels_show_no_effect(cohort, tmp_path):
    model, _, others = cohort
    rng = np.random.default_rng(0)

    def shuffled(epochs):
        rng.shuffle(epochs.events[:, 2])
        return epochs

    rows = [(name, changed(file, tmp_path / file.name, shuffled)) for name, file in others]
    folder = validate(model, tmp_path, rows)
    assert read_tsv(folder / "findings.tsv")["finding"][0] == "none"
    assert read_tsv(folder / "scores.tsv")["balanced_accuracy"].mean() < 0.6


def test_training_recordings_and_repeats_are_left_out_under_any_name(cohort, tmp_path, capsys):
    model, trained, others = cohort
    reverse = lambda epochs: epochs.reorder_channels(epochs.ch_names[::-1])  # noqa: E731
    copy = changed(trained[1][1], tmp_path / "disguised-epo.fif", reverse)
    twin = changed(others[0][1], tmp_path / "twin-epo.fif", reverse)
    folder = validate(
        model, tmp_path, [("<x>", copy), ("<x>", others[1][1]), others[0], ("y", twin)]
    )
    assert read_tsv(folder / "scores.tsv")["subject"].tolist() == [others[0][0]]
    for said in (capsys.readouterr().out, page := (folder / "report.html").read_text()):
        assert "disguised-epo.fif" in said and trained[1][1].name in said
        assert "trained on this person" in said and "twin-epo.fif of subject y" in said
    assert "<x>" not in page
    validate(model, tmp_path, trained[:2], succeeds=False)
    assert "holds no new signal" in capsys.readouterr().err


def test_missing_channels_are_refused_or_interpolated_and_said_so(cohort, tmp_path, capsys):
    model, _, others = cohort
    name, file = others[2]
    whole = read_tsv(validate(model, tmp_path, [(name, file)]) / "predictions.tsv")
    rows = [(name, changed(file, tmp_path / "a-epo.fif", lambda e: e.drop_channels(["P3", "FC2"])))]
    validate(model, tmp_path, rows, succeeds=False)
    assert "lacks the required EEG channels FC2, P3" in capsys.readouterr().err
    folder = validate(model, tmp_path, rows, "--interpolate")
    assert "Interpolated FC2, P3" in (folder / "report.html").read_text()
    rebuilt = read_tsv(folder / "predictions.tsv")
    assert np.corrcoef(whole["score_match"], rebuilt["score_match"])[0, 1] > 0.9


def test_a_fixed_order_is_given_away_by_the_clock_and_format_1_is_warned_of(
    sheet, tmp_path, capsys
):
    folder = validate(FROZEN / "hierarchy-knn-3-class.paineeg", tmp_path, sheet)
    scores = read_tsv(folder / "scores.tsv")
    assert len(scores) == 3 and scores["clock"].mean() > 0.7 and scores["ci_low"].isna().all()
    assert "each class is one stretch of time" in read_tsv(folder / "findings.tsv")["sentence"][0]
    assert "cannot be recognised" in capsys.readouterr().out
    assert "Simulated" in scores["data"][0]

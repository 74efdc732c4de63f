"""Files that release 0.1.0 stored, from simulated data. Never write them again."""

from pathlib import Path

import numpy as np
import optuna
import pytest
from optuna.storages.journal import JournalFileBackend
from support import read_tsv

from paineeg.cli import main
from paineeg.features.windows import Windows
from paineeg.storage.models import load_model
from paineeg.storage.predictions import read_fold

STORED = Path(__file__).with_name("format-1")


def test_a_model_gives_the_scores_that_it_gave():
    model = load_model(STORED / "kernel_elm.paineeg")
    windows = Windows.of(np.random.RandomState(0).standard_normal((20, 8, 250)))
    _, scores, _ = model.fitted.predict(model.extractor.transform(windows))
    np.testing.assert_allclose(scores, np.loadtxt(STORED / "scores.txt"), atol=1e-6)


def test_a_model_serves_predict(sheet, tmp_path):
    arguments = (
        STORED / "kernel_elm.paineeg",
        sheet.with_name("sub-01_eeg.fif"),
        "-o",
        tmp_path / "out",
    )
    assert main(["predict", *map(str, arguments)]) == 0
    assert len((tmp_path / "out.tsv").read_text().splitlines()) > 300


def test_predictions_and_their_journal_open():
    table, facts = read_fold(STORED / "fold-01.parquet")
    assert {"subject", "onset", "true", "predicted", "score_severe"} <= set(table.column_names)
    storage = optuna.storages.JournalStorage(JournalFileBackend(str(STORED / "fold-01.journal")))
    trials = optuna.load_study(study_name="search", storage=storage).trials
    assert [trial.value for trial in trials] == facts["trial_scores"]


@pytest.mark.parametrize("saved", sorted(STORED.glob("models/*.paineeg")), ids=lambda p: p.stem)
def test_each_family_of_models_predicts_what_it_predicted(saved, tmp_path):
    kind = "trials" if saved.name.startswith("autoencoder") else "continuous"
    recording = saved.with_name(f"{kind}_eeg.fif")
    assert main(["predict", str(saved), str(recording), "-o", str(tmp_path / "out")]) == 0
    then, now = read_tsv(saved.with_suffix(".tsv")), read_tsv(tmp_path / "out.tsv")
    assert now["predicted"].tolist() == then["predicted"].tolist()
    numbers = then.select_dtypes("number").columns
    np.testing.assert_allclose(now[numbers], then[numbers], rtol=1e-3, atol=1e-3)

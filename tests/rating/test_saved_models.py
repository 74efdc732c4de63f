from pathlib import Path

import numpy as np
import pytest
from generated_ratings import FEW, generated
from sklearn.ensemble import HistGradientBoostingRegressor
from support import read_tsv, run_here, with_subjects

from paineeg.cli import main
from paineeg.config.data import Simulation
from paineeg.jobs import model
from paineeg.models.boosted import BoostedTrees
from paineeg.simulation.cohorts import write_cohort
from paineeg.storage.predictions import read_fold


def saved(folder, methods, **source):
    wanted = [{"study": "rating", "method": each} for each in methods]
    rating = FEW | {"methods": methods, "calibration": [5]}
    plan = run_here(
        {"results_dir": str(folder), "studies": ["rating"], "models": wanted, "rating": rating}
        | source
    )
    for name in plan.models:
        model.run(plan, name)
    return [plan.paths.model(name) for name in plan.models]


def test_boosted_trees_predict_as_scikit_learn():
    X = np.random.default_rng(0).normal(size=(500, 3))
    fitted = HistGradientBoostingRegressor(max_iter=20).fit(X, X[:, 0] * X[:, 1])
    np.testing.assert_allclose(BoostedTrees.of(fitted).predict(X + 0.1), fitted.predict(X + 0.1))


def test_models_of_a_table_calibrate_and_validate(tmp_path, capsys):
    frame = generated(people=30).drop(columns="cohort").eval("h = f * 0.31 + trial / 7")
    is_new = frame["subject"].str[1:].astype(int) >= 20
    frame[~is_new].to_csv(tmp_path / "old.csv", index=False)
    frame.to_csv(tmp_path / "all.csv", index=False)
    new = frame[is_new].sort_values(["subject", "trial"])
    new.assign(rating=new["rating"].where(new["trial"] < 5)).to_csv(
        tmp_path / "new.csv", index=False
    )
    models = saved(
        tmp_path, ["ridge", "kernel_elm", "boosting"], feature_table=str(tmp_path / "old.csv")
    )
    for path in models:
        assert (
            main(
                [
                    "predict",
                    path,
                    str(tmp_path / "new.csv"),
                    "--calibrate",
                    "5",
                    "-o",
                    str(tmp_path / "out"),
                ]
            )
            == 0
        )
        out = read_tsv(tmp_path / "out.tsv").assign(true=new["rating"].to_numpy())
        assert (out["calibration"] == 5 * (out["trial"] > 5)).all()
        later = out[out["trial"] > 5]
        errors = later[["predicted", "uncalibrated"]].sub(later["true"], axis=0).abs().mean()
        assert errors["predicted"] < 0.75 < 0.9 < errors["uncalibrated"]
    assert (
        main(
            [
                "validate",
                models[0],
                "--config",
                f"feature_table={tmp_path / 'all.csv'}",
                f"results_dir={tmp_path}",
            ]
        )
        == 0
    )
    assert "An effect: on an independent cohort (10 subjects)" in capsys.readouterr().out
    scores = read_tsv(tmp_path / "run/validation/scores.tsv")
    assert set(scores["subject"]) == set(new["subject"])
    assert scores["r_fixed_stimulus"].mean() == pytest.approx(0.7, abs=0.1)


def test_a_model_of_recordings_takes_first_ratings(tmp_path, capsys):
    sheet = write_cohort(tmp_path, "laser", 5, Simulation(laser_channels=8))
    source = {"design": "trials", "cleaning": {"ica": False, "rate": 125, "lowpass": 40}}
    (path,) = saved(tmp_path, ["ridge"], recordings=str(with_subjects(sheet, 4, "four")), **source)
    events, out = read_tsv(tmp_path / "sub-05_events.tsv"), tmp_path / "out"
    tables = []
    for first in (["0"] * 3, ["10"] * 3):
        assert (
            main(
                [
                    "predict",
                    path,
                    str(tmp_path / "sub-05_eeg.fif"),
                    "-o",
                    str(out),
                    "--first-ratings",
                    *first,
                ]
            )
            == 0
        )
        tables.append(read_tsv(out.with_suffix(".tsv")))
    low, high = tables
    ratings = np.interp(low["onset"] + 0.5, events["onset"], events["rating"])
    assert np.corrcoef(ratings, low["uncalibrated"])[0, 1] > 0.5
    assert low["calibration"].tolist() == (3 * (low["onset"] > events["onset"][2])).tolist()
    assert (high["predicted"] >= low["predicted"]).all() and high["rating"].max() == 10
    assert (
        main(["validate", path, "--config", f"recordings={sheet}", f"results_dir={tmp_path}"]) == 0
    )
    assert capsys.readouterr().out.count("the model was trained on it") == 4
    assert read_tsv(Path(tmp_path, "run/validation/scores.tsv"))[
        "r_within"
    ].tolist() == pytest.approx([np.corrcoef(ratings, low["uncalibrated"])[0, 1]], abs=0.01)


STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize("name", ["ridge", "kernel_elm", "boosting", "trials"])
def test_stored_models_of_format_2_predict_what_they_predicted(name, tmp_path):
    """The files are of generated data. Never write them again."""
    data = [STORED / "new.csv", "--calibrate", 5]
    if name == "trials":
        data = [
            STORED.parents[1] / "storage/format-1/models/trials_eeg.fif",
            "--interpolate",
            "--calibrate",
            2,
        ]
    assert (
        main(["predict", *map(str, [STORED / f"{name}.paineeg", *data, "-o", tmp_path / "out"])])
        == 0
    )
    then, now = read_tsv(STORED / f"{name}.tsv"), read_tsv(tmp_path / "out.tsv")
    np.testing.assert_allclose(now["predicted"], then["predicted"], atol=0.01)


def test_stored_predictions_of_ratings_open():
    table, facts = read_fold(STORED / "fold-01.parquet")
    assert {"true", "predicted", "predicted_after_5"} <= set(table.column_names) and facts[
        "settings"
    ]

"""The report's conclusions, on cohorts whose truth is known."""

from pathlib import Path

import pytest
from support import read_tsv, run_here, small

from paineeg.io.atomic import read_json


def report(folder, effect, drift):
    settings = small(
        folder,
        None,
        studies=["benchmark"],
        protocols=["shuffled", "purged", "subject"],
        simulation={
            "subjects": 8,
            "channels": 8,
            "rest": 160,
            "period": 10,
            "effect": effect,
            "drift": drift,
        },
        cleaning={"rate": 125},
        evaluation={
            "outer_folds": 4,
            "inner_folds": 3,
            "subject_folds": 4,
            "max_train_windows": 300,
            "sham": "headline",
        },
        benchmark={"methods": ["band_power", "kernel_elm"], "seconds_per_class": 40},
    )
    plan = run_here(settings, with_report=True)
    verdicts = read_json(Path(plan.paths.summary("benchmark")))["verdicts"]
    findings = {verdict["method"]: verdict["finding"] for verdict in verdicts}
    return findings, Path(plan.paths.report).read_text(), read_tsv(plan.paths.scores)


def test_an_effect_is_found(tmp_path):
    findings, page, _ = report(tmp_path, effect=1, drift=1)
    assert "effect" in findings.values()
    assert "Simulated data" in page and "An effect" in page


def test_without_effect_and_drift_purged_is_at_chance(tmp_path):
    findings, page, scores = report(tmp_path, effect=0, drift=0)
    assert set(findings.values()) == {"none"}
    assert "time confound" not in page.lower()
    assert "Shuffled scores are inflated" in page
    means = (
        scores.query("protocol == 'purged'")
        .groupby(["method", "control"])["balanced_accuracy"]
        .mean()
    )
    assert means.tolist() == pytest.approx([1 / 3] * 4, abs=0.06)


def test_drift_alone_is_called_a_time_confound(tmp_path):
    findings, page, _ = report(tmp_path, effect=0, drift=1)
    assert findings["band_power"] == "confound"
    assert "effect" not in findings.values()
    assert "Warning: time confound" in page

"""The workflow through Snakemake itself."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, config_file, paineeg, predictions, read_tsv, small, with_subjects


def planned(output):
    """The job counts that a dry run prints."""
    return {rule: int(n) for rule, n in re.findall(r"^(\w+) +(\d+)$", output, re.MULTILINE)}


def stamps(root):
    return {file: file.stat().st_mtime_ns for file in root.rglob("fold-*.parquet")}


def test_a_run_and_its_reruns(sheet, tmp_path):
    folder = tmp_path / "my study"
    data = Path(shutil.copytree(sheet.parent, folder / "données"))
    own = with_subjects(data / "recordings.tsv", 2, "own")
    config = config_file(folder, small(folder, own))
    root = folder / "results/run"

    def run(*more, **options):
        return paineeg(folder, "run", *more, "--cores", "2", *config, **options)

    assert run().strip().endswith(f"Report: {root}/report.html")
    assert len(read_tsv(root / "scores.tsv")) == 4
    assert "Nothing to be done" in run("-n")
    changed = paineeg(folder, "run", "-n", *config, "--config", "elm={filters: 2}")
    assert planned(changed)["fit_models"] == 2 and "prepare" not in planned(changed)
    noted = planned(paineeg(folder, "run", "-n", *config, "--config", "data_note=New."))
    assert {"check", "tabulate"} <= set(noted) and "fit_models" not in noted
    record = json.loads((root / "provenance.json").read_text())
    assert len(record["sha256"]) == 4 and "scikit-learn" in record["packages"]
    assert all("without torch" in log.read_text() for log in (root / "logs").rglob("*.log"))

    before, expected = stamps(root), predictions(root)
    fold = "--study elm --method kernel_elm --protocol purged --subject 02 --fold 2"
    jobs = planned(paineeg(folder, "rerun", *fold.split(), "--cores", "2", *config))
    assert set(jobs) == {
        "fit_models",
        "score_study",
        "scores",
        "tabulate",
        "write_report",
        "all",
        "total",
    }
    rewritten = [file for file, stamp in stamps(root).items() if stamp != before[file]]
    assert [file.parts[-2:] for file in rewritten] == [("sub-02", "fold-02.parquet")]
    pd.testing.assert_frame_equal(predictions(root), expected)

    # A third subject has a rating off the scale. Once it is corrected, only that subject runs.
    with_subjects(data / "recordings.tsv", 3, "own")
    events = data / "sub-03_events.tsv"
    correct = events.read_text()
    events.write_text(correct.replace("rest\t0", "rest\t11"))
    before, message = stamps(root), run(root / "scores.tsv", succeeds=False)
    assert message.count("off the scale") == 1 and "Traceback" not in message
    assert re.search(r"sub-03_events.tsv, \w+ 2.*off the scale", message.splitlines()[-1])
    assert stamps(root) == before
    status = paineeg(folder, "status", *config)
    assert re.search(r"elm +4 +2 +0", status) and "logs/check.log" in status
    events.write_text(correct)
    jobs = planned(run("-n"))
    assert (jobs["prepare"], jobs["fit_models"], jobs["quality"]) == (1, 1, 1)

    receipt = next(root.glob("work/jobs/elm/sub-01/*.json"))
    run(receipt, "--force")
    assert {f.parent.name for f, stamp in stamps(root).items() if stamp != before[f]} == {"sub-01"}


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("protocol=purged", "Did you mean 'protocols'?"),
        ("recordings=sheet.tsv", "'gone.edf' does not exist"),
    ],
)
def test_bad_input_gets_one_message(tmp_path, setting, message):
    (tmp_path / "sheet.tsv").write_text("subject\tpath\n01\tgone.edf\n")
    output = paineeg(tmp_path, "run", "--config", setting, succeeds=False)
    assert output.count(message) == 1 and "Traceback" not in output


def test_parsing_imports_nothing_heavy(tmp_path):
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "snakemake",
        "-n",
        "-s",
        ROOT / "Snakefile",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = set(re.findall(r"\| +(\w+)$", done.stderr, re.MULTILINE))
    assert "paineeg" in imported and planned(done.stdout)["tabulate"] == 6
    assert not imported & {"torch", "mne", "sklearn", "scipy", "optuna"}

"""Every study's tables and figures, from one small run."""

import re
from pathlib import Path

import pytest
from scipy import stats
from sklearn.metrics import accuracy_score, balanced_accuracy_score
from support import ROOT, predictions, read_tsv, run_here, small

pytestmark = pytest.mark.xdist_group("studies")
STUDIES = ["dfb", "elm", "hierarchy", "autoencoder", "wavelet", "benchmark"]


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    settings = small(
        tmp_path_factory.mktemp("studies"),
        None,
        studies=STUDIES,
        protocols=None,
        simulation={"subjects": 3, "channels": 8, "laser_channels": 8, "rest": 120},
        evaluation={"inner_folds": 3, "sham": "headline"},
        dfb={
            "protocols": ["purged"],
            "combinations": ["C17", "C1", "beta"],
            "baselines": ["lda", "after_panavaranan"],
            "training": {"steps": [1]},
            "stride": 250,
            "seconds_per_class": 40,
        },
        elm={"methods": ["elm", "kernel_elm"], "bands": ["theta", "alpha", "beta"], "trials": 3},
        hierarchy={"protocols": ["purged", "subject"], "trials": 1, "baselines": ["knn"]},
        autoencoder={"code_sizes": [4], "classifiers": ["lr", "knn"], "training": {"steps": 2}},
        wavelet={
            "protocols": ["purged"],
            "window": 1,
            "features": ["combined"],
            "methods": ["svm_rbf", "dhmm"],
            "hmm_trials": 1,
        },
        benchmark={"methods": ["band_power", "kernel_elm"], "stride": 1},
    )
    return Path(run_here(settings, with_report=True).paths.root)


def test_the_files_are_those_that_the_docs_list(root):
    page = (ROOT / "docs/outputs.md").read_text()
    for study in STUDIES:
        rows = re.findall(rf"^\| (?:{study}|all) \|.*\| (.*) \|$", page, re.MULTILINE)
        listed = set(re.findall(r"`(\w+)`", "".join(rows))) - {"left_out"}
        tables, figures = root / study / "tables", root / study / "figures"
        written = {file.stem for file in [*tables.iterdir(), *figures.iterdir()]}
        assert written - {"left_out"} == listed
        for folder, kinds in ((tables, {".tsv", ".md", ".tex"}), (figures, {".png", ".pdf"})):
            assert all(
                {f.suffix for f in folder.glob(f"{e.stem}.*")} == kinds for e in folder.iterdir()
            )
        for file in tables.iterdir():
            assert "Simulated data" in file.read_text()
            assert not re.search(r"\bnan\b", file.read_text(), re.IGNORECASE), file


def test_scores_follow_from_the_predictions(root):
    keys = ["study", "method", "variant", "protocol", "control", "subject", "fold"]
    scores = read_tsv(root / "scores.tsv").set_index(keys).sort_index()
    groups = list(predictions(root).groupby(keys))
    assert len(groups) == len(scores)
    for key, rows in groups[::7]:
        pair = rows["true"], rows["predicted"]
        expected = [len(rows), accuracy_score(*pair), balanced_accuracy_score(*pair)]
        assert scores.loc[key].iloc[:3].tolist() == pytest.approx(expected)


def test_t_tests_follow_from_the_scores(root):
    scores = read_tsv(root / "scores.tsv").query("study == 'elm' and control == 'none'")
    scores["name"] = scores["method"] + " " + scores["variant"]
    means = scores.groupby(["protocol", "name", "subject"])[
        ["accuracy", "balanced_accuracy"]
    ].mean()
    tests = read_tsv(root / "elm/tables/ttests.tsv")
    assert len(tests) == 2 * 2 * 5
    for row in tests.itertuples():
        pair = (means.loc[row.protocol, name][row.metric] for name in (row.first, row.second))
        expected = stats.ttest_rel(*pair)
        assert (row.t, row.df, row.p) == pytest.approx(
            (expected.statistic, 2, expected.pvalue), abs=1e-5
        )


def test_the_benchmarks_methods_are_tested_on_the_same_windows(root):
    rows = predictions(root).query("study == 'benchmark'")
    where = ["protocol", "control", "subject", "fold", "onset", "true"]
    first, second = (own[where].values.tolist() for _, own in rows.groupby("method"))
    assert first == second
    assert set(rows["protocol"]) == {"shuffled", "purged", "subject"}


def test_the_report_is_offline_and_its_links_lead_somewhere(root):
    page = (root / "report.html").read_text()
    links = [
        link for link in re.findall(r'(?:href|src)="([^"]*)"', page) if not link.startswith("data:")
    ]
    assert len(links) > 100
    for link in links:
        assert f'id="{link[1:]}"' in page if link.startswith("#") else (root / link).is_file()
    assert page.count("Citation, not a result of this run") == 5

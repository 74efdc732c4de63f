"""The rule, on cohorts whose truth is known. `make battery` measures its rates."""

import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from benchmarks.battery import CLAIMS, findings, judged, power
from benchmarks.cohorts import DESIGNS, people, trials
from benchmarks.cohorts.base import Linear, cohort_of, with_features
from paineeg import Dataset, evaluate
from paineeg.evaluation.comparison import Comparison, HeldOut
from paineeg.evaluation.partial import Left, across_people, of_one_person, of_people

RNG = np.random.default_rng


def given(data, outputs, protocol="external", covariates=()):
    rows = np.arange(len(data))
    return Comparison(data, HeldOut(rows, 0 * rows, outputs), protocol, covariates)


@pytest.mark.parametrize(
    ("name", "explained_by"),
    [
        ("One block each, fixed order", "time"),
        ("Patients are older", "age"),
        ("One site for each class", "cohort"),
        ("Patients take a drug", "dose"),
        ("Rising series of ratings, each after a pause", "time since a pause"),
        ("Never three alike, with carry-over of two trials", "previous trial"),
        ("Noisy ratings that follow each other, with carry-over", "previous trial"),
        ("A slider that only rises", "time"),
        ("Ten numbered experimenters see different shares of patients", "experimenter"),
    ],
)
def test_a_confound_is_named(name, explained_by):
    row = judged(DESIGNS[name], 0, 0).findings.iloc[0]
    assert row["finding"] == "confound" and explained_by in row["explained_by"].split(", ")


@pytest.mark.parametrize(
    "name",
    [
        "ABAB and a passing state, 30 people",
        "Age and sex interact",
        "Rating and EEG follow a steep sigmoid of the stimulus",
        "The same, under `purged`",
        "The same with drowsiness that sets in late",
    ],
)
def test_what_no_single_column_removes_is_no_effect(name):
    assert sum(findings(DESIGNS[name], 0, 8)[kind] for kind in CLAIMS) <= 1


@pytest.mark.parametrize(
    "name",
    [
        "One block each, order counterbalanced",
        "Two alternations",
        "The same between two such rests",
        "A pattern of each person's own",
        "Three classes",
        "A rising staircase",
        "A slider that goes up and down",
        "Sites hold different shares of patients",
        "Strict alternation",
    ],
)
def test_a_clear_effect_earns_the_best_that_its_design_allows(name):
    assert findings(DESIGNS[name], DESIGNS[name].clear, 2) == {DESIGNS[name].best: 2}


def test_a_small_effect_is_found_about_as_often_as_by_a_plain_t_test():
    ours, plain = power(0.6, 12, 40, cohorts=20)
    assert ours >= max(0.8, plain - 0.15)


def test_the_battery_runs_as_a_command_on_all_cores():
    command = [sys.executable, "-m", "benchmarks.battery", "4", "^One block each, fixed order"]
    printed = subprocess.check_output(command, cwd=Path(__file__).parents[2], text=True)
    assert "| One block each, fixed order | 0.0% | 3 | `confound` | 100% |" in printed


def test_a_perfect_confound_stays_one_however_many_people_there_are():
    own = {"label": np.repeat([0, 1], 10), "onset": np.arange(20.0), "duration": 1.0}
    data = cohort_of([own] * 200)
    data = with_features(data, RNG(0), 9 * data.y)
    assert evaluate(data, Linear(), protocols=["subject"]).finding == "confound"


def test_the_estimate_is_the_partial_correlation():
    rng, site = RNG(0), np.arange(90) % 3
    rating = site + rng.normal(size=90)
    output = 2 * site + 0.5 * rating + rng.normal(size=90)
    table = pd.DataFrame(
        {"subject": [f"{n:02}" for n in range(90)], "cohort": site, "rating": rating}
    )
    left = [v - pd.Series(v).groupby(site).transform("mean") for v in (rating, output)]
    expected, data = stats.pearsonr(*left), Dataset(output[:, None], table)
    found = given(data, output[:, None]).adjusted
    assert found.r == pytest.approx(expected.statistic)
    assert (found.low, found.high) == pytest.approx(expected.confidence_interval(), abs=0.006)
    doubled = given(data, output[:, None], "subject").adjusted
    assert doubled.least_error == pytest.approx(2**0.5 * found.least_error)


def series(order, seed=0, **columns):
    rng = RNG(seed)
    own = {"onset": lambda: np.cumsum(rng.uniform(6, 12, 60))} | columns
    return cohort_of([order(rng) | {k: of() for k, of in own.items()} for _ in range(30)])


def classed(rng):
    return {"label": trials.shuffled(rng, 60)}


def test_a_build_up_is_removed_where_the_output_follows_it_and_nowhere_else():
    data = series(classed)
    built = signal.lfilter([0, 1], [1, -0.85], data.y.reshape(30, 60) - 0.5).ravel()
    noise = RNG(1).normal(size=len(data))
    false, true = (given(data, np.outer(each + noise, [1, -1])) for each in (2 * built, -data.y))
    assert "build-up over trials" in set(false.adjusted_for) - set(true.adjusted_for)
    with patch("paineeg.evaluation.comparison.suspects", return_value={}):
        unguarded = given(data, np.outer(2 * built + noise, [1, -1])).adjusted
    assert abs(false.adjusted.r) < 0.05 and unguarded.r > 0.15
    assert true.adjusted.r == pytest.approx(0.5 / np.sqrt(1.25), abs=0.04)


@pytest.mark.parametrize(
    ("name", "suspect"),
    [
        ("Three classes, never three alike, and summation", "repeated trials"),
        ("Rating and EEG follow the previous stimulus", "earlier stimulus levels"),
        ("Rating and EEG follow the interval before the trial", "intervals between trials"),
        (
            "Rating and EEG follow the stimulus more steeply in some files",
            "each file's response to the stimulus",
        ),
    ],
)
def test_a_suspect_is_named_where_it_acts(name, suspect):
    rows = pd.concat([judged(DESIGNS[name], 0, number).findings for number in range(6)])
    assert rows["adjusted_for"].str.contains(suspect).sum() >= 3
    assert (rows["finding"] == "effect").sum() <= 1


@pytest.mark.parametrize("share", [2, 6, 12])
def test_a_method_that_is_never_wrong_follows_no_suspect(share):
    data = series(lambda rng: {"label": (trials.shuffled(rng, 60, share) == 0).astype(int)})
    found = given(data, np.eye(2)[data.y])
    assert found.adjusted_for == ["time", "previous trial"] and found.adjusted.r > 0.98


def test_within_people_an_offset_of_each_folds_model_is_no_effect():
    data, rng = series(classed), RNG(1)
    fold = data.y + rng.integers(3, size=len(data))
    held = HeldOut(np.arange(len(data)), fold, np.outer(fold + rng.normal(size=len(data)), [-1, 1]))
    found = Comparison(data, held, "purged")
    assert found.plain.r > 0.3 and abs(found.adjusted.r) < 0.06


def test_a_few_wild_outputs_hardly_change_the_estimate():
    data, rng = series(classed), RNG(1)
    clean = 0.5 * data.y + rng.normal(size=len(data))
    wild = clean + 50 * (rng.random(len(data)) < 0.03) * rng.normal(size=len(data))
    plain, without, beside = (
        stats.pearsonr(data.y, wild).statistic,
        *(given(data, np.outer(each, [-1, 1])).adjusted.r for each in (clean, wild)),
    )
    assert without == pytest.approx(stats.pearsonr(data.y, clean).statistic, abs=0.03)
    assert plain < 0.3 * without and beside > 0.7 * without


def test_the_test_across_people_keeps_its_rate_when_the_mixed_site_is_the_noisy_one():
    rng, is_mixed = RNG(0), np.arange(120) < 30
    drawn = rng.normal(size=(1000, 120, 2)) * np.where(is_mixed, 4, 1)[:, None]
    each = [Left.of(np.arange(120), own, own - own.mean(axis=0), 119) for own in drawn]
    plain = [stats.pearsonr(*own.T, alternative="greater").pvalue for own in drawn]
    assert np.mean(np.array(plain) < 0.05) > 0.13
    assert np.mean([of_people(own, 1).p < 0.05 for own in each]) < 0.07


def correlated(count, r, rng):
    first, noise = stats.zscore(np.linalg.qr(stats.zscore(rng.normal(size=(count, 2))))[0]).T
    both = np.column_stack([first, r * first + np.sqrt(1 - r**2) * noise])
    return Left.of(np.arange(count), both, both, count - 1)


def test_equal_people_get_the_plain_t_test_and_one_with_few_rows_overturns_nothing():
    values, rng = [0.12, 0.2, 0.15, 0.25, 0.18], RNG(0)
    five = [correlated(500, r, rng) for r in values]
    expected = stats.ttest_1samp(np.arctanh(values), 0, alternative="greater").pvalue
    assert across_people(five, 1).p == pytest.approx(expected)
    assert stats.ttest_1samp([*values, -0.4], 0, alternative="greater").pvalue > 0.2
    assert across_people([*five, correlated(14, -0.4, rng)], 1).p < 0.01


def test_one_persons_test_keeps_its_rate_when_neighbours_are_alike():
    smooth = np.apply_along_axis(
        np.convolve, 1, RNG(0).normal(size=(400, 210, 2)), np.ones(11), "valid"
    )
    each = [Left.of(np.arange(200), own, own - own.mean(axis=0), 199) for own in smooth]
    plain = [stats.pearsonr(*own.T, alternative="greater").pvalue for own in smooth]
    assert np.mean(np.array(plain) < 0.05) > 0.2
    assert np.mean([of_one_person(own, 1).p < 0.05 for own in each]) < 0.07


def test_secondary_methods_are_corrected_among_themselves_and_leave_the_primary_alone():
    data = trials.classes(RNG(0), 1, people=8)
    alone = evaluate(data, Linear()).findings["p"][0]
    several = evaluate(data, dict.fromkeys("abcd", Linear())).findings
    assert several["p"].tolist() == pytest.approx([alone, *[3 * alone] * 3])
    assert several["sentence"].str.contains("secondary").tolist() == [False, True, True, True]


def patients(count=60, **columns):
    rng, label = RNG(0), np.arange(count) % 2
    table = pd.DataFrame({"subject": np.arange(count), "label": label} | columns)
    return Dataset(rng.normal(size=(count, 3)) + 2 * label[:, None], table)


def test_a_missing_covariate_is_reported():
    age = np.r_[np.nan, np.nan, RNG(1).uniform(20, 80, 58)]
    result = evaluate(patients(age=age), Linear())
    assert result.finding == "effect" and result.findings["subjects"][0] == 58
    assert "`age` is missing for subjects 0, 1, so the test leaves out 2" in result.sentence


def test_too_many_covariates_are_said_to_be():
    named = {f"c{n}": RNG(n).normal(size=20) for n in range(6)}
    result = evaluate(patients(20, **named), Linear(), covariates=list(named))
    assert result.finding == "untested" and "cannot bear this many covariates" in result.sentence


def test_a_close_covariate_gets_its_caution_and_a_distant_one_none():
    close, distant = (judged(people.DESIGNS[n], 2, 0).sentence for n in (4, 0))
    assert "only as well as it was measured" in close and "measured" not in distant


@pytest.mark.parametrize(("hum", "is_named"), [(3, True), (0, False)])
def test_a_baseline_that_tells_the_classes_apart_is_named_whatever_the_eeg_scores(hum, is_named):
    data = patients(hum=hum * (np.arange(60) % 2) + RNG(1).normal(size=60))
    data.X = RNG(2).normal(size=(60, 3))
    result = evaluate(data, Linear())
    assert result.finding == "none" and ("mains hum" in result.sentence) == is_named


def test_for_classes_the_stimulus_is_a_warning():
    result = judged(DESIGNS["Classes that are the stimulus levels"], 1, 0)
    assert result.finding == "effect" and "may reflect the stimulus" in result.sentence


def test_fewer_than_five_people_get_their_own_results():
    data = trials.classes(RNG(0), 0, people=3, count=200)
    data.X[:, 0] += 1.5 * data.y * (data.person < 2)
    result = evaluate(data, Linear(), protocols=["purged"])
    assert result.finding == "untested" and "for these people only" in result.sentence
    assert (result.subjects["p"] < 0.05).tolist() == [True, True, False]


def test_carry_over_makes_nobody_decodable():
    design = DESIGNS["Noisy ratings that follow each other, with carry-over"]
    false, true = (
        np.mean([judged(design, effect, number).subjects["p"] < 0.05 for number in range(4)])
        for effect in (0, 1.5)
    )
    assert false <= 0.05 and true > 0.8

"""The clock, the scores and the rule, on designs whose truth is known."""

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import balanced_accuracy_score

from benchmarks import battery
from benchmarks.designs import DESIGNS
from paineeg.evaluation import scoring
from paineeg.evaluation.design import describe_design, perfect_scores
from paineeg.evaluation.findings import judge
from paineeg.evaluation.statistics import margin_test
from paineeg.evaluation.wording import sentence

BY_NAME = {design.name: design for design in DESIGNS}


@pytest.mark.parametrize("design", DESIGNS, ids=BY_NAME)
def test_a_small_battery(design):
    without, clear = battery.findings(design, 20)
    # At a true rate of 5%, 20 cohorts give more than three in one run out of 60.
    assert without["effect"] + without["beyond_drift"] <= 3
    assert clear[design.best] >= 15


@pytest.mark.parametrize(
    ("name", "protocol", "low", "high", "reason"),
    [
        ("One block each, fixed order", "purged", 1, 1, "one stretch of time, always in"),
        ("Each class in its own file", "purged", 1, 1, "its own file, always in the same order"),
        ("Each class in its own session", "subject", 1, 1, "its own session"),
        ("Both classes in two sessions, same order", "session", 0.99, 1, "each class once"),
        ("One block each, order counterbalanced", "subject", 0.5, 0.55, "differs between"),
        ("Two alternations", "block", 0.55, 0.65, "recur"),
        ("Trials in random order", "block", 0.5, 0.55, "recur"),
        ("Ratings that habituate", "subject", 0.68, 0.8, "one tends to come earlier"),
        ("15 patients and 5 controls", "subject", 0.5, 0.5, "one label"),
    ],
)
def test_what_a_design_gives_away(name, protocol, low, high, reason):
    folds = battery.lay(BY_NAME[name], np.random.default_rng(0)).folds[protocol, "none"]
    clock = perfect_scores(folds, BY_NAME[name].task, protocol).clock.mean()
    assert low - 1e-6 <= clock <= high + 1e-6
    assert reason in describe_design([e for fold in folds for e in fold.pool.layouts]).reason


def across(confusions, folds):
    tests = [
        scoring.Tested(f"{n:02}", fold, np.array(each), np.ones(2, bool), np.full((2, 1), 0.5))
        for n, (each, fold) in enumerate(zip(confusions, folds, strict=True))
    ]
    return scoring.score_tests(tests, across=True)


@pytest.mark.parametrize("folds", [range(20), [n % 5 for n in range(20)]], ids=["one", "groups"])
def test_a_constant_answer_scores_exactly_chance_where_people_lack_a_class(folds):
    scores = across([[[0, 0], [0, 30]]] * 14 + [[[0, 9], [0, 7]]] + [[[0, 30], [0, 0]]] * 5, folds)
    for values in (scores.balanced_accuracy, scores.chance, scores.for_test):
        np.testing.assert_allclose(values, 0.5)


def test_people_with_one_label_score_as_in_scikit_learn():
    true, predicted = (
        np.arange(20) < 15,
        np.random.default_rng(0).random(20) < np.linspace(1, 0.3, 20),
    )
    scores = across(
        [np.outer([~t, t], [~p, p]) for t, p in zip(true, predicted, strict=True)], range(20)
    )
    expected = balanced_accuracy_score(true, predicted)
    for values in (scores.balanced_accuracy, scores.for_interval, scores.for_test):
        assert values.mean() == pytest.approx(expected)
    variances = [predicted[true == side].var() / np.sum(true == side) for side in (True, False)]
    assert scores.for_interval.std() / 20**0.5 == pytest.approx(np.sqrt(sum(variances)) / 2)
    assert scores.df == 8


def test_the_margin_test_against_scipy():
    points = np.random.default_rng(0).normal(3, 5, 10)
    test, expected = margin_test(points), stats.ttest_1samp(points, 0, alternative="greater")
    flips = stats.permutation_test(
        (points,), np.mean, permutation_type="samples", alternative="greater"
    )
    assert (test.t, test.p, test.p_sign_flip) == pytest.approx((*expected[:2], flips.pvalue))
    assert margin_test(points, shared_training=True).t == pytest.approx(test.t / 2**0.5)


def scores(values, clock=0.5):
    values = np.array(values, float)
    names, flat = [f"{n}" for n in range(len(values))], np.ones(len(values))
    return scoring.Scores({}, names, values, flat / 2, clock * flat, values, values, len(names) - 1)


MODEST = 0.56 + 0.06 * np.tile([1, -1], 6)


def test_every_method_and_protocol_shares_one_error_rate():
    alone = judge({"block": scores(MODEST)})
    assert alone.kind == "effect"
    both = judge({"block": scores(MODEST), "subject": scores(MODEST - 0.06)}, methods=3)
    assert both.p == pytest.approx(6 * stats.ttest_1samp(MODEST, 0.5, alternative="greater").pvalue)
    assert judge({"block": scores(MODEST)}, methods=20).kind == "none"


def test_each_finding_and_its_sentence():
    high, tied = MODEST + 0.3, {"purged": scores(MODEST + 0.3, clock=1)}
    found = {
        "effect": judge({"block": scores(high, 0.6)}),
        "beyond_drift": judge(tied, scores(MODEST)),
        "confound": judge(tied, scores(high[::-1])),
        "unclear": judge({"block": scores(MODEST + 0.1, 0.65)}),
        "none": judge(tied | {"block": scores(MODEST - 0.06)}),
        "untested": judge({"block": scores(high[:4])}),
    }
    assert [each.kind for each in found.values()] == list(found)
    assert sentence(found["confound"], "why") == (
        "Time confound: on held-out stretches of the same recordings (12 subjects) the EEG scores "
        "86.0%, above chance (50.0%), but time alone scores 100.0% (why), and it does not "
        "reliably beat a matching sham cut from rest (86.0%)."
    )
    assert judge(tied).kind == "confound"
    assert sentence(judge({"block": scores(MODEST, 0.57)})) == (
        "No effect shown: on held-out blocks (12 subjects) the EEG scores 56.0%, no more than time "
        "alone does (57.0%); chance is 50.0%."
    )
    assert sentence(judge({"block": scores(MODEST - 0.05)})).endswith("above chance (50.0%).")
    assert judge({"shuffled": scores(high)}).kind == "untested"


def test_a_sham_that_falls_below_chance_is_no_easier_to_beat():
    tied = {"purged": scores(MODEST - 0.06, clock=1)}
    assert judge(tied, scores(MODEST - 0.26)).kind == "none"


def test_a_protocol_that_few_subjects_have_does_not_decide():
    found = judge({"block": scores(MODEST - 0.06), "session": scores(MODEST[:5] + 0.3)})
    assert (found.kind, found.protocol) == ("none", "block")


def test_held_out_blocks_outrank_stretches_of_the_same_blocks():
    found = judge({"block": scores(MODEST - 0.06), "purged": scores(MODEST + 0.3)})
    assert (found.kind, found.protocol) == ("none", "block")

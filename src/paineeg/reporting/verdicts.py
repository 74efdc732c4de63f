"""What a headline score shows, in one sentence that follows from the tests."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import pandas as pd

from paineeg.config.base import PROTOCOLS
from paineeg.evaluation.specs import Variant
from paineeg.evaluation.statistics import PairedTest, adjust_holm, paired_test
from paineeg.reporting.results import Results
from paineeg.reporting.summaries import label, score_row
from paineeg.reporting.tables import Table

ALPHA = 0.05
_QUESTIONS = ("real > chance", "real > sham", "sham > chance")
_SCORES = {"purged": "the purged score", "subject": "the score on new subjects"}
Tests = dict[tuple[str, str], PairedTest]


@dataclass
class Verdict:
    """`scores` is keyed by protocol and then control. `finding` is one of effect, confound,
    unclear, none and untested."""

    method: str
    variant: str
    classes: list[str]
    scores: dict[str, dict[str, dict[str, Any]]]
    finding: str = "untested"
    sentence: str = ""
    warnings: list[str] = field(default_factory=list)


def _margins(results: Results, variant: Variant, protocol: str, question: str) -> pd.Series:
    """For each subject, the percentage points by which the question's answer is yes."""
    real, sham = (results.by_subject(variant, protocol, control) for control in ("none", "sham"))
    margin = {
        name: 100 * (frame["balanced_accuracy"] - frame["chance"])
        for name, frame in (("real", real), ("sham", sham))
    }
    first, second = question.split(" > ")
    return (margin[first] - margin.get(second, 0)).dropna()


def _adjusted(family: list[PairedTest]) -> list[PairedTest]:
    """The sign-flip test stands in for a t-test that is undefined."""
    standing = [replace(t, p=t.p_sign_flip if t.p is None else t.p) for t in family]
    adjust_holm(standing)
    return [replace(t, p_holm=holm.p_holm) for t, holm in zip(family, standing, strict=True)]


def run_tests(results: Results, variants: Sequence[Variant]) -> tuple[list[Tests], Tests]:
    """Each method's tests, with one family for each question, and tests of the methods' mean sham.

    A warning should not go missing because many methods were run, and the mean needs no adjusting.
    """
    tests: list[Tests] = [{} for _ in variants]
    pooled: Tests = {}
    for key in ((protocol, question) for protocol in PROTOCOLS for question in _QUESTIONS):
        margins = [_margins(results, variant, *key) for variant in variants]
        family = _adjusted([paired_test(each, "greater") for each in margins])
        for own, test in zip(tests, family, strict=True):
            if test.n:
                own[key] = test
        if key[1] == "sham > chance" and sum(test.n > 0 for test in family) > 1:
            (pooled[key],) = _adjusted(
                [paired_test(pd.concat(margins, axis=1).mean(axis=1), "greater")]
            )
    return tests, pooled


def _holds(tests: Tests, protocol: str, question: str) -> bool:
    test = tests.get((protocol, question))
    return test is not None and test.p_holm is not None and test.p_holm < ALPHA


def _sham_succeeds(tests: Tests, pooled: Tests, protocol: str) -> bool:
    key = protocol, "sham > chance"
    alone = key in tests and (tests[key].p or 1) < ALPHA
    return _holds(tests, *key) or (alone and _holds(pooled, *key))


def _finding(tests: Tests, protocol: str, drifts: bool) -> tuple[str, str]:
    test, score = tests[protocol, "real > chance"], _SCORES[protocol]
    if test.n < 2:
        return "untested", "One subject is too few for a test"
    if not _holds(tests, protocol, "real > chance"):
        if test.t is None and (test.difference or 0) > 0:
            return "untested", f"All {test.n} subjects score the same, and are too few for a test"
        return (
            "none",
            f"No effect shown: in {test.n} subjects, {score} does not reliably beat chance",
        )
    if (protocol, "real > sham") not in tests:
        return "unclear", f"Unclear: {score} beats chance, but has no sham control"
    if _holds(tests, protocol, "real > sham"):
        rest = ", though drift explains a part" if drifts else ""
        return "effect", f"An effect: {score} beats chance and its sham{rest}"
    if drifts:
        return (
            "confound",
            f"Time confound: the sham beats chance too, and {score} is not reliably higher",
        )
    return "unclear", f"Unclear: {score} beats chance, but not reliably its sham"


def judge(verdict: Verdict, tests: Tests, pooled: Tests, continuous: bool) -> None:
    strict = [protocol for protocol in _SCORES if protocol in verdict.scores]
    drifts = continuous and any(_sham_succeeds(tests, pooled, each) for each in strict[:1])
    finding, sentence = "untested", "No fold could be scored"
    if strict:
        finding, sentence = _finding(tests, strict[0], drifts)
    elif verdict.scores:
        sentence = "Only shuffled was run, which cannot tell the classes from overlap or drift"
    if len(strict) == 2 and finding != "untested":
        carries = _holds(tests, "subject", "real > chance")
        if carries and finding != "effect" and _holds(tests, "subject", "real > sham"):
            finding, sentence = _finding(tests, "subject", drifts=False)
            sentence += ", though the purged score is inconclusive"
        elif carries and finding == "none":
            finding, sentence = _finding(tests, "subject", drifts=False)
        elif finding != "none":
            sentence += f"; it {'also beats' if carries else 'may not beat'} chance on new subjects"
    verdict.finding, verdict.sentence = finding, f"{sentence}."
    verdict.warnings += ["drift"] * drifts
    verdict.warnings += ["overlap"] * (continuous and _sham_succeeds(tests, pooled, "shuffled"))


def _rows(name: str, tests: Tests) -> list[dict[str, Any]]:
    return [
        {"method": name, "protocol": protocol, "question": question, **asdict(test)}
        for (protocol, question), test in tests.items()
    ]


def assess(results: Results) -> tuple[list[Verdict], Table]:
    """A verdict on each headline method, and the tests behind them."""
    variants = [each for each in results.study.variants if each.headline]
    verdicts, rows = [], []
    each_tests, pooled = run_tests(results, variants)
    for variant, tests in zip(variants, each_tests, strict=True):
        scores = {
            protocol: {
                control: score_row(frame)
                for control in ("none", "sham")
                if len(frame := results.by_subject(variant, protocol, control))
            }
            for protocol in results.protocols(variant)
        }
        verdicts.append(Verdict(variant.method, variant.name, results.classes(variant), scores))
        judge(verdicts[-1], tests, pooled, variant.task.window is not None)
        rows += _rows(label(variant), tests)
    rows += _rows("(mean of the methods)", pooled)
    note = (
        "One-sided paired tests of balanced accuracy across subjects, in percentage points. p_holm "
        "is adjusted over the methods, and rests on p_sign_flip where there is no t-test."
    )
    return verdicts, Table("control_tests", "Tests against chance and the sham control", rows, note)

"""What a headline score shows, in one sentence that follows from the tests."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from paineeg.evaluation.specs import Variant
from paineeg.evaluation.statistics import PairedTest, adjust_holm, paired_test
from paineeg.reporting.results import Results
from paineeg.reporting.summaries import label, score_row
from paineeg.reporting.tables import Table

ALPHA = 0.05
_QUESTIONS = ("real > chance", "real > sham", "sham > chance")
_PROTOCOLS = ("shuffled", "purged", "subject")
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


def _test(results: Results, variant: Variant, protocol: str, question: str) -> PairedTest:
    real, sham = (results.by_subject(variant, protocol, control) for control in ("none", "sham"))
    margin = {
        name: 100 * (frame["balanced_accuracy"] - frame["chance"])
        for name, frame in (("real", real), ("sham", sham))
    }
    first, second = question.split(" > ")
    return paired_test((margin[first] - margin.get(second, 0)).dropna(), "greater")


def run_tests(results: Results, variants: Sequence[Variant]) -> list[Tests]:
    """Each question is one family over the methods. The sign-flip test stands in for a t-test
    that is undefined."""
    tests: list[Tests] = [{} for _ in variants]
    for key in ((protocol, question) for protocol in _PROTOCOLS for question in _QUESTIONS):
        family = [_test(results, variant, *key) for variant in variants]
        adjusted = [replace(t, p=t.p_sign_flip if t.p is None else t.p) for t in family]
        adjust_holm(adjusted)
        for own, test, holm in zip(tests, family, adjusted, strict=True):
            if test.n:
                own[key] = replace(test, p_holm=holm.p_holm)
    return tests


def _holds(tests: Tests, protocol: str, question: str) -> bool:
    test = tests.get((protocol, question))
    return test is not None and test.p_holm is not None and test.p_holm < ALPHA


def _finding(tests: Tests, protocol: str, drifts: bool) -> tuple[str, str]:
    test = tests[protocol, "real > chance"]
    if test.n < 2:
        return "untested", "One subject is too few for a test"
    if not _holds(tests, protocol, "real > chance"):
        if test.t is None and (test.difference or 0) > 0:
            return "untested", f"All {test.n} subjects score the same, and are too few for a test"
        return (
            "none",
            f"No effect shown: {protocol} is not reliably above chance in {test.n} subjects",
        )
    if (protocol, "real > sham") not in tests:
        return "unclear", f"The {protocol} score is above chance, but it has no sham control"
    if _holds(tests, protocol, "real > sham"):
        rest = ", though drift explains a part" if drifts else ""
        return "effect", f"An effect: {protocol} is above chance and above its sham{rest}"
    if drifts:
        return "confound", "Time confound: the sham is above chance too, and is not reliably beaten"
    return "unclear", f"Unclear: {protocol} is above chance, but not reliably above its sham"


def judge(verdict: Verdict, tests: Tests, continuous: bool) -> None:
    strict = [protocol for protocol in ("purged", "subject") if protocol in verdict.scores]
    drifts = continuous and any(_holds(tests, protocol, "sham > chance") for protocol in strict[:1])
    if strict:
        verdict.finding, sentence = _finding(tests, strict[0], drifts)
    elif verdict.scores:
        sentence = "Only shuffled was run, which cannot tell the classes from overlap or drift"
    else:
        sentence = "No fold could be scored"
    if len(strict) == 2 and verdict.finding != "untested":
        carries = _holds(tests, "subject", "real > chance")
        if carries and verdict.finding != "effect" and _holds(tests, "subject", "real > sham"):
            verdict.finding = "effect"
            sentence = (
                "An effect on new subjects, above chance and the sham; purged is inconclusive"
            )
        else:
            sentence += f"; new subjects are {'' if carries else 'not '}shown above chance"
    verdict.sentence = f"{sentence}."
    verdict.warnings += ["drift"] * drifts
    verdict.warnings += ["overlap"] * (continuous and _holds(tests, "shuffled", "sham > chance"))


def assess(results: Results) -> tuple[list[Verdict], Table]:
    """A verdict on each headline method, and the tests behind them."""
    variants = [each for each in results.study.variants if each.headline]
    verdicts, rows = [], []
    for variant, tests in zip(variants, run_tests(results, variants), strict=True):
        scores = {
            protocol: {
                control: score_row(frame)
                for control in ("none", "sham")
                if len(frame := results.by_subject(variant, protocol, control))
            }
            for protocol in results.protocols(variant)
        }
        verdicts.append(Verdict(variant.method, variant.name, results.classes(variant), scores))
        judge(verdicts[-1], tests, variant.task.window is not None)
        rows += [
            {"method": label(variant), "protocol": protocol, "question": question, **asdict(test)}
            for (protocol, question), test in tests.items()
        ]
    note = (
        "One-sided paired tests of balanced accuracy across subjects, in percentage points. p_holm "
        "is adjusted over the methods, and rests on p_sign_flip where there is no t-test."
    )
    return verdicts, Table("control_tests", "Tests against chance and the sham control", rows, note)

"""The tables and figures that every study of classes has: scores beside their controls."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from functools import singledispatch
from typing import Any

import pandas as pd

from paineeg.evaluation.specs import ACROSS, ALPHA, SHAMS, Variant
from paineeg.evaluation.statistics import PairedTest, adjust_holm, margin_test
from paineeg.evaluation.targets.accuracies import Scores
from paineeg.evaluation.verdict import Verdict
from paineeg.reporting import summaries
from paineeg.reporting.figures import Plot, confusion_plot, control_plot
from paineeg.reporting.results import Results, Stored
from paineeg.reporting.tables import Table
from paineeg.reporting.typeset.grid import TableLayout

_PEOPLE_NOTE = "Share is the percentage of the person's windows or trials that got their label."
_TESTS_NOTE = (
    "One-sided tests across subjects, of balanced accuracy in percentage points. 'real > clock' is "
    "against the higher of the clock and chance. Shams that do not match the design are left out "
    "of 'real > sham'. p_holm is adjusted over the study's methods. A finding rests on 'partial "
    "r > 0', in hundredths, and its p_finding is adjusted for every other chance of an effect."
)


def _against(scores: Scores, bar: float, protocol: str) -> PairedTest:
    """The design is fixed, so the clock's mean is a number to beat and not a second sample."""
    return margin_test(100 * (scores.for_test - bar), protocol in ACROSS, scores.df)


def _tests(results: Results, variant: Variant, protocol: str) -> dict[str, PairedTest]:
    tests = {}
    if real := results.run_scores(variant, protocol):
        tests["real > chance"] = _against(real, real.chance.mean(), protocol)
        tests["real > clock"] = _against(real, max(real.chance.mean(), real.clock.mean()), protocol)
    if real and (sham := results.run_scores(variant, protocol, "sham", matching=True)):
        first, second = (pd.Series(each.for_test, each.subjects) for each in (real, sham))
        tests["real > sham"] = margin_test(100 * (first - second).dropna(), protocol in ACROSS)
    if sham := results.run_scores(variant, protocol, "sham"):
        tests["sham > chance"] = _against(sham, sham.chance.mean(), protocol)
    return tests


def _test_rows(results: Results, verdicts: Mapping[Variant, Verdict]) -> summaries.Rows:
    found = []
    for variant, verdict in verdicts.items():
        finding = verdict.finding
        for protocol in results.protocols(variant):
            tests: dict[str, tuple[PairedTest, float | None]] = {
                question: (test, None)
                for question, test in _tests(results, variant, protocol).items()
            }
            for each in (c for c in finding.compared if c.protocol == protocol and c.adjusted.df):
                r = each.adjusted
                test = PairedTest(r.n, 100 * r.r, 100 * r.low, 100 * r.high, df=round(r.df), p=r.p)
                tests["partial r > 0"] = test, finding.p if each is finding.basis else None
            found += [(summaries.label(variant), protocol, q, *own) for q, own in tests.items()]
    for family in {row[1:3] for row in found}:
        adjust_holm([row[3] for row in found if row[1:3] == family])
    return [
        {"method": name, "protocol": protocol, "question": question, **asdict(test), "p_finding": p}
        for name, protocol, question, test, p in found
    ]


def _people(results: Results, variants: list[Variant]) -> summaries.Rows:
    """Where each person has one label, the class that most of their windows were given."""
    return [
        {"protocol": protocol, **summaries.names(each), "subject": subject}
        | {
            "true": classes[matrix.sum(axis=1).argmax()],
            "predicted": classes[matrix.sum(axis=0).argmax()],
        }
        | {"share": 100 * matrix.trace() / matrix.sum()}
        for protocol, each in summaries.runs(
            results, variants if results.study.design.people else []
        )
        for classes in [results.classes(each)]
        for subject, matrix in sorted(results.confusions(results.outcomes(each, protocol)).items())
    ]


def _confusion(results: Results) -> Table:
    variants = results.study.variants
    cells = [
        {"protocol": protocol, **summaries.names(each), "true": name}
        | {f"predicted_{k}": int(n) for k, n in zip(results.classes(each), counts, strict=True)}
        for protocol, each in summaries.runs(results, variants)
        for total in [results.total_confusion(each, protocol)]
        for name, counts in zip(results.classes(each), total, strict=True)
    ]
    predicted = {f"predicted_{k}": k for each in variants for k in results.classes(each)}
    layout = TableLayout(group="Predicted class", grouped=list(predicted), headers=predicted)
    return Table(
        "confusion", "Confusion matrices", cells, "Test windows, over all subjects.", layout
    )


@singledispatch
def control_outputs(results: Stored, verdicts: Mapping[Variant, Verdict]) -> Iterator[Table | Plot]:
    yield from ()


@control_outputs.register
def _(results: Results, verdicts: Mapping[Variant, Verdict]) -> Iterator[Table | Plot]:
    headlines = list(verdicts)
    rows: list[dict[str, Any]] = [
        {"protocol": protocol, **summaries.names(each), "control": control}
        | summaries.score_row(scores)
        | {"clock": 100 * scores["clock"].mean()}
        for protocol, each in summaries.runs(results, results.study.variants)
        if each.headline or len(results.by_subject(each, protocol, "sham"))
        for control in ("none", *SHAMS)
        if len(scores := results.by_subject(each, protocol, control))
    ]
    note = f"{summaries.SCORE_NOTE} {summaries.INTERVAL_NOTE} {summaries.CLOCK_NOTE}"
    yield Table("controls", "Real classes, the sham control and the clock", rows, note)
    yield Table("people", "Each person's result", _people(results, headlines), _PEOPLE_NOTE)
    yield _confusion(results)
    title = "Tests against chance, the clock and the sham control"
    yield Table("control_tests", title, _test_rows(results, verdicts), _TESTS_NOTE)
    yield control_plot(results, headlines)
    if len(headlines) == 1:
        yield confusion_plot(results, headlines[0])


@singledispatch
def overlap_pays(results: Stored, variant: Variant) -> bool:
    """Whether false classes score under `shuffled`."""
    return False


@overlap_pays.register
def _(results: Results, variant: Variant) -> bool:
    # Unadjusted: a warning should not go missing because many methods were run.
    test = _tests(results, variant, "shuffled").get("sham > chance")
    return bool(variant.task.window and test and test.p is not None and test.p < ALPHA)

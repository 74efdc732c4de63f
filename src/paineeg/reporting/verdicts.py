"""Each headline method's finding, and the tests behind it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from paineeg.evaluation.design import Design, describe_design, layouts_of
from paineeg.evaluation.findings import ALPHA, Finding, against, judge
from paineeg.evaluation.specs import ACROSS, Variant
from paineeg.evaluation.statistics import PairedTest, adjust_holm, margin_test
from paineeg.evaluation.wording import other_causes, sentence
from paineeg.reporting.explanations import Explanations
from paineeg.reporting.figures import Plot
from paineeg.reporting.results import Results
from paineeg.reporting.summaries import label, score_row
from paineeg.reporting.tables import Table

_NOTE = (
    "One-sided tests of balanced accuracy across subjects, in percentage points. 'real > clock' is "
    "against the higher of the clock and chance. Shams that do not match the design are left out "
    "of 'real > sham'. p_holm is adjusted over the study's methods. A finding rests on p_finding "
    "alone, which is adjusted for every method of the run and every test that could earn it."
)


@dataclass
class Verdict:
    """`scores` is keyed by protocol and then control, in percent. `facts` is the `Finding`."""

    method: str
    variant: str
    classes: list[str]
    scores: dict[str, dict[str, dict[str, Any]]]
    finding: str
    sentence: str
    facts: dict[str, Any]
    design: Design | None
    warnings: list[str]


def finding_of(results: Results, variant: Variant, methods: int) -> Finding:
    """`methods` counts those of the run that get a finding."""
    real = {
        p: scores for p in results.protocols(variant) if (scores := results.run_scores(variant, p))
    }
    sham = results.run_scores(variant, "purged", "sham", matching=True)
    return judge(real, sham if variant.task.window else None, methods)


def design_of(results: Results, variant: Variant) -> Design | None:
    layouts, _ = layouts_of(results.prepared.values(), variant.task)
    return describe_design(layouts) if layouts else None


def _tests(results: Results, variant: Variant, protocol: str) -> dict[str, PairedTest]:
    tests = {}
    if real := results.run_scores(variant, protocol):
        tests["real > chance"] = against(real, real.chance.mean(), protocol)
        tests["real > clock"] = against(real, max(real.chance.mean(), real.clock.mean()), protocol)
    if real and (sham := results.run_scores(variant, protocol, "sham", matching=True)):
        first, second = (pd.Series(each.for_test, each.subjects) for each in (real, sham))
        tests["real > sham"] = margin_test(100 * (first - second).dropna(), protocol in ACROSS)
    if sham := results.run_scores(variant, protocol, "sham"):
        tests["sham > chance"] = against(sham, sham.chance.mean(), protocol)
    return tests


def _test_rows(
    results: Results, variants: Sequence[Variant], findings: Sequence[Finding]
) -> list[dict[str, Any]]:
    found = []
    for variant, finding in zip(variants, findings, strict=True):
        claims = {(each.protocol, f"real > {each.rival}"): each for each in finding.claims}
        for protocol in results.protocols(variant):
            for question, test in _tests(results, variant, protocol).items():
                claim = claims.get((protocol, question))
                own = replace(claim.test) if claim else test
                found.append((label(variant), protocol, question, own, claim.p if claim else None))
    for family in {row[1:3] for row in found}:
        adjust_holm([row[3] for row in found if row[1:3] == family])
    return [
        {"method": name, "protocol": protocol, "question": question, **asdict(test), "p_finding": p}
        for name, protocol, question, test, p in found
    ]


def _scores(results: Results, variant: Variant, protocol: str) -> dict[str, dict[str, Any]]:
    scores = {
        control: score_row(frame) | {"clock": 100 * frame["clock"].mean()}
        for control in ("none", "sham")
        if len(frame := results.by_subject(variant, protocol, control))
    }
    if "sham" in scores:
        outcomes = results.outcomes(variant, protocol, "sham")
        scores["sham"]["matches"] = not any(each.facts["sham_mismatch"] for each in outcomes)
    return scores


def _overlap_pays(rows: list[dict[str, Any]], variant: Variant) -> bool:
    """Unadjusted: a warning should not go missing because many methods were run."""
    wanted = label(variant), "shuffled", "sham > chance"
    return variant.task.window is not None and any(
        (row["method"], row["protocol"], row["question"]) == wanted and (row["p"] or 1) < ALPHA
        for row in rows
    )


def assess(results: Results, methods: int) -> tuple[list[Verdict], list[Table | Plot]]:
    """The verdicts, and the tables and figures behind them."""
    variants = [each for each in results.study.variants if each.headline]
    findings = [finding_of(results, each, methods) for each in variants]
    rows, verdicts = _test_rows(results, variants, findings), []
    design, explanations = design_of(results, variants[0]), Explanations(results, variants[0])
    for variant, finding in zip(variants, findings, strict=True):
        rivals = explanations.rivals(finding)
        verdicts.append(
            Verdict(
                variant.method,
                variant.name,
                results.classes(variant),
                {
                    protocol: _scores(results, variant, protocol)
                    for protocol in results.protocols(variant)
                },
                finding.kind,
                sentence(finding, design.reason if design else "") + other_causes(rivals),
                asdict(replace(finding, claims=[])),
                design,
                ["overlap"] * _overlap_pays(rows, variant) + list(rivals),
            )
        )
    title = "Tests against chance, the clock and the sham control"
    rests_on = {v: f.protocol for v, f in zip(variants, findings, strict=True) if f.protocol}
    outputs: list[Table | Plot] = [Table("control_tests", title, rows, _NOTE)]
    if results.study.name == "benchmark":
        strict = [each for each in results.protocols(variants[0]) if each != "shuffled"]
        return verdicts, [*outputs, explanations.table(strict), *explanations.patterns(rests_on)]
    return verdicts, [*outputs, explanations.table(list(rests_on.values()))]

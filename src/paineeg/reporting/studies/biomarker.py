"""The tables and figures of the study `biomarker`."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from paineeg.evaluation.feature_effects import feature_effects
from paineeg.evaluation.positive_control import age_control
from paineeg.evaluation.specs import ALPHA, Variant
from paineeg.evaluation.statistics import mean_with_interval, with_interval
from paineeg.evaluation.verdict import Verdict
from paineeg.evaluation.wording import causes_named
from paineeg.reporting import controls
from paineeg.reporting.figures import Plot
from paineeg.reporting.people import People, blind_score, draw_people, score_people
from paineeg.reporting.results import Stored
from paineeg.reporting.style import new_figure
from paineeg.reporting.tables import Table
from paineeg.reporting.typeset import words
from paineeg.reporting.typeset.grid import TableLayout

_INPUTS = "covariates", "eeg", "eeg_adjusted", "eeg+covariates"
_MOST_DRAWN = 20
_METRICS = {"auc": "AUC", "balanced_accuracy": "Balanced accuracy", "r": "*r*", "mae": "MAE"}


def _runs(results: Stored) -> list[tuple[Variant, str]]:
    variants = results.study.variants
    methods = [each.method for each in variants]
    ordered = sorted(variants, key=lambda v: (methods.index(v.method), _INPUTS.index(v.name)))
    return [(v, p) for p in results.study.protocols for v in ordered if p in results.protocols(v)]


def _names(variant: Variant, protocol: str) -> dict[str, Any]:
    return {"protocol": protocol, "method": variant.method, "inputs": variant.name}


def _of_people(results: Stored, verdict: Verdict) -> Iterator[Table | Plot]:
    data = verdict.data
    found = {run: people for run in _runs(results) if (people := People.of(results, data, *run))}
    rows = [
        _names(*run) | {"subjects": len(people.y)} | score_people(results, people)
        for run, people in found.items()
    ]
    ends = {f"{name}_{end}": end for name in _METRICS for end in ("lowest", "highest")}
    note = (
        "Each person counts once, with their held-out output averaged over the splits. The 95% "
        f"intervals come from resampling people. {blind_score(results, data)}"
    )
    title = "The covariates, the EEG, and both"
    yield Table("summary", title, rows, note, TableLayout(hide=list(ends)))
    repeated = [
        _names(*run) | {"splits": len(people.splits)} | {k: row[k] for k in ends if k in row}
        for (run, people), row in zip(found.items(), rows, strict=True)
        if len(people.splits) > 1
    ]
    headers = {key: f"{_METRICS[key.rpartition('_')[0]]}, {end}" for key, end in ends.items()}
    layout = TableLayout(headers=headers)
    note = "The lowest and the highest score of a single split of all people into folds."
    yield Table("splits", "How much the scores depend on the split", repeated, note, layout)
    if shown := {
        words.name(variant.name): people
        for (variant, protocol), people in found.items()
        if (variant.method, protocol) == (verdict.variant.method, verdict.protocol)
    }:
        yield draw_people(results, data, shown)


def _positive_control(results: Stored, verdict: Verdict) -> Table:
    aged = verdict.variant.tags.get("age")
    test = aged and age_control(verdict.data, aged, results.study.scheme)
    rows = [
        {"method": verdict.variant.method, "subjects": each.n}
        | with_interval("r", each.r, (each.low, each.high))
        | {"p": each.p}
        for each in filter(None, [test])
    ]
    note = (
        "The same features and pipeline predict the age of new people, at a fixed site and sex. "
        "Resting EEG follows age, so a correlation near 0 points to poor data, too few features "
        "or a narrow range of ages, and then a missing effect says little."
    )
    return Table("positive_control", "Positive control: predicting age", rows, note)


def _effects(verdict: Verdict) -> Iterator[Table | Plot]:
    rows = feature_effects(verdict.data, verdict.covariates)
    basis = verdict.finding.basis
    removed = causes_named(basis.adjusted_for) if basis else ""
    note = (
        "Each feature's correlation with the outcome across people"
        + f", after allowing for {removed}" * bool(removed)
        + ", with its 95% interval. For a class, it is positive where that class has the higher "
        "values, and d is the same in standard deviations. The two-sided p-value is corrected for "
        "the false discovery rate among the rows of this table; the intervals are not."
    )
    layout = TableLayout(blocks=(), headers={"r": "*r*", "d": "*d*", "p_fdr": "*p* (FDR)"})
    yield Table("effects", "Each feature by itself", rows, note, layout)
    if not (top := rows[:_MOST_DRAWN]):
        return
    figure, [[axes]] = new_figure(size=(6, 1 + 0.18 * len(top)))
    for place, row in enumerate(top):
        fill = "full" if row["p_fdr"] < ALPHA else "none"
        axes.plot([row["r_ci_low"], row["r_ci_high"]], [place] * 2, "C0", lw=1)
        axes.plot(row["r"], place, "oC0", ms=4, fillstyle=fill)
    classes = verdict.data.classes
    names = [row["feature"] + f" ({row.get('class')})" * (len(classes) > 2) for row in top]
    outcome = f"the class {classes[1]}" if len(classes) == 2 else "the outcome"
    axes.set_yticks(range(len(top)), names)
    axes.axvline(0, color="#666666", ls="--", lw=0.8)
    axes.set(xlabel=f"Correlation with {outcome}", ylim=(len(top) - 0.5, -0.5))
    title = (
        f"The {len(top)} strongest of {len(rows)} effects, which look larger than they are for "
        "having been picked. "
    ) * (len(rows) > len(top))
    title += "Each feature's effect with its 95% interval. Filled marks survive the correction."
    yield Plot("effects", title, figure)


def _of_rows(results: Stored) -> Table:
    """Where the outcome changes within people, each has scores of their own."""
    rows = []
    for run in _runs(results):
        people, cells = results.people(*run), dict[str, Any]()
        for name in ("auc", "balanced_accuracy", "chance", "mae", "r_within"):
            if name in people:
                values = pd.to_numeric(people[name]) * (1 if name in ("mae", "r_within") else 100)
                cells |= mean_with_interval(name, values, shared_training=True)
        rows.append(_names(*run) | {"subjects": len(people)} | cells)
    note = "Means over subjects, with 95% intervals. AUC and accuracies are in percent."
    return Table("summary", "Scores on new people", rows, note)


def outputs(results: Stored) -> Iterator[Table | Plot]:
    yield from ()


def control_outputs(results: Stored, verdicts: Mapping[Variant, Verdict]) -> Iterator[Table | Plot]:
    """These need the judged table, and take the place of the clock and the shams."""
    verdict = min(verdicts.values(), key=lambda each: each.secondary)
    if not verdict.data.is_between:
        yield _of_rows(results)
        yield from controls.control_outputs(results, verdicts)
        return
    yield from _of_people(results, verdict)
    yield _positive_control(results, verdict)
    yield from _effects(verdict)

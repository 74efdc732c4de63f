"""What stands beside the primary method's finding: its figures, and what to do next."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd

from paineeg.evaluation.adjustment import LEVELS
from paineeg.evaluation.baselines import Baselines
from paineeg.evaluation.comparison import Comparison, HeldOut
from paineeg.evaluation.dataset import Dataset
from paineeg.evaluation.design import describe_design
from paineeg.evaluation.specs import ACROSS, ALPHA, LEAST_SUBJECTS, PROTOCOL_NAMES
from paineeg.evaluation.statistics import mean_with_interval, with_interval
from paineeg.evaluation.verdict import Verdict
from paineeg.evaluation.wording import causes_named
from paineeg.io.messages import counted, some
from paineeg.reporting.estimates import decodable, draw_people, tested_people
from paineeg.reporting.figures import Plot
from paineeg.reporting.results import RatedResults, Results, Stored
from paineeg.reporting.style import CHANCE, COLOURS, COLUMN, new_figure
from paineeg.reporting.tables import Table
from paineeg.reporting.typeset import words
from paineeg.studies import joined

_SEES = {
    "artefacts": "only what cleaning throws away",
    "clock": "only the time, file and session",
    "sham": "the same method on false classes",
}


def next_step(verdict: Verdict, is_quick: bool) -> str:
    finding, advice = verdict.finding, describe_design(verdict.data).advice
    if is_quick and not finding.is_tied:
        return "Run again without `quick` before you rely on this."
    if finding.is_tied or finding.kind == "confound" or finding.why == "little left":
        return f"No other method can settle this; the design must. Next time, {advice}."
    if finding.kind == "effect":
        doubts = joined(words.value("inputs", name).lower() for name in verdict.baselines)
        return (
            f"Report the score of the {doubts} beside this one. "
            * bool(doubts)
            + "Save the model (`models`), and test it on an independent cohort with "
            "`paineeg validate`."
        )
    return {
        "no protocol": "Set `protocols` to one that holds out whole blocks, sessions or people.",
        "too many covariates": "Name fewer `covariates`, or record more people.",
        "too few people": "Report each person's result. For a claim about a population, record "
        f"{LEAST_SUBJECTS} or more people.",
    }.get(finding.why) or (
        "Report the estimate with its interval, which more people would narrow. If another method "
        "looks better, confirm it on new data as the `primary` one."
    )


def cautions(results: Stored, verdict: Verdict, notes: Sequence[str]) -> str:
    """What a reader must not miss though it is told further down."""
    features = some(verdict.data.about.names, 6) if results.study.table else ""
    return " ".join(
        [f"“EEG” stands for the table's features: {features}."] * bool(features)
        + [f"This study's part of the report has {counted(len(notes), 'note')} to read."]
        * bool(notes)
    )


def reason(verdict: Verdict) -> str:
    """What stands in the way of an effect, in words that are the same for methods that share it."""
    data, finding = verdict.data, verdict.finding
    if finding.is_tied and data.classes and not data.is_between:
        return describe_design(data).reason
    causes = causes_named(finding.explained_by) or "time" * finding.is_tied
    return f"the {data.target.noun} goes with {causes}" * bool(causes)


@singledispatch
def _stored(results: Stored, verdict: Verdict) -> dict[str, Any]:
    """Each subject's score by its inputs, where the run has fitted or scored these itself."""
    return {}


@_stored.register
def _(results: Results, verdict: Verdict) -> dict[str, Any]:
    real, sham = (
        results.by_subject(verdict.variant, verdict.protocol, c) for c in ("none", "sham")
    )
    found = {"eeg": real["for_interval"], "sham": sham["for_interval"]}
    found |= {} if verdict.data.is_between else {"clock": real["clock"]}
    return {name: 100 * values for name, values in found.items() if len(values)}


@_stored.register
def _(results: RatedResults, verdict: Verdict) -> dict[str, Any]:
    return {
        variant.inputs[0]: results.people(variant, protocol)["r_within"].dropna()
        for variant, protocol in results.runs
        if protocol == verdict.protocol and not verdict.data.is_between
        if variant is verdict.variant or "eeg" not in variant.inputs
        if variant.method != "mean"
    }


def _rivals(baselines: Baselines, basis: Comparison) -> Iterator[tuple[str, Any]]:
    """The target's baselines, and each covariate that the finding allowed for."""
    data = baselines.data
    for name in data.target.baselines:
        yield name, baselines.scores(name, basis.protocol)
    for name in (each for each in basis.covariates if each in basis.adjusted_for):
        if name not in (*data.target.baselines, *data.target.given):
            is_levels = basis.covariates[name].knots == LEVELS
            X = pd.get_dummies(data.table[name]) if is_levels else data.column(name)[:, None]
            yield name, baselines.of(np.asarray(X, float), basis.protocol)


def _scatter(count: int) -> np.ndarray:
    """Offsets that keep dots apart."""
    return 0.5 * (np.arange(1, count + 1) * 0.618 % 1 - 0.5)


def _draw_scores(axes: Any, series: dict[str, Any], rows: list[dict], metric: str) -> None:
    for place, (values, row) in enumerate(zip(series.values(), rows, strict=True)):
        colour, size = (
            (COLOURS[0] if row["inputs"].startswith("eeg") else "#777777"),
            min(16, 2 + 300 / (1 + len(values))),
        )
        axes.scatter(values, place + _scatter(len(values)), size, colour, alpha=0.55, linewidths=0)
        bounds = np.array([row[f"{metric}_ci_{end}"] for end in ("low", "high")], float)
        axes.plot(bounds, [place] * 2, color="black", lw=1.2)
        axes.plot(row[metric], place, "D", color=colour, mec="black", ms=5)
    names = [textwrap.fill(words.value("inputs", name), 16) for name in series]
    axes.set_yticks(range(len(rows)), names)
    axes.set_ylim(len(rows) - 0.5, -0.5)


def _draw_outputs(axes: Any, verdict: Verdict) -> None:
    """With one outcome for each person, a person has an output but no score."""
    data, held = verdict.data, verdict.held[verdict.protocol].once_each(averaged=True)
    margin = held.outputs[:, -1] - held.outputs[:, :-1][:, :1].sum(axis=1)
    frame = pd.DataFrame({"true": data.y[held.rows], "output": margin})
    true, output = frame.groupby(data.person[held.rows]).mean().to_numpy().T
    moved = true + _scatter(len(true)) * bool(data.classes)
    axes.scatter(moved, output, 9, COLOURS[0], alpha=0.5, linewidths=0)
    axes.set(xlabel=words.capital(data.target.noun), ylabel="Held-out output")
    if data.classes:
        axes.set_xticks(range(len(data.classes)), data.classes)
        axes.set_ylabel(textwrap.fill(f"Held-out output, towards {data.classes[-1]}", 18))


def _mean(metric: str, values: np.ndarray, data: Dataset, is_across: bool) -> dict[str, Any]:
    """A correlation between people is one value, and has Fisher's interval."""
    if not data.is_between or len(values) > 1 or (count := len(data.subjects)) <= 3:
        return mean_with_interval(metric, values, is_across)
    reach = 1.96 * np.sqrt((1 + is_across) / (count - 3))
    low, high = np.tanh(np.arctanh(values.clip(-0.999999, 0.999999)) + [-reach, reach]).tolist()
    return with_interval(metric, float(values[0]), (low, high))


def beside_baselines(
    results: Stored, verdict: Verdict, baselines: Baselines, plain: Mapping[str, HeldOut]
) -> Iterator[Table | Plot]:
    """`plain` are the outputs with the covariates left in, if the method takes them out."""
    if (basis := verdict.finding.basis) is None:
        return
    data, protocol, is_across = verdict.data, basis.protocol, basis.protocol in ACROSS
    own = data.target.quick_scores(data, *verdict.held[protocol], is_across)
    series = {"eeg": own["values"]} | _stored(results, verdict)
    if protocol in plain:
        unadjusted = data.target.quick_scores(data, *plain[protocol], is_across)["values"]
        series = {"eeg": unadjusted, verdict.variant.name: series.pop("eeg")} | series
    series |= {n: s["values"] for n, s in _rivals(baselines, basis) if s and n not in series}
    series = {name: np.asarray(values, float) for name, values in series.items() if len(values)}
    if not series:
        return
    rows = [
        {"protocol": protocol, "inputs": name, "subjects": len(data.subjects)}
        | ({} if data.is_between else {"subjects": len(values)})
        | _mean(own["metric"], values, data, is_across)
        | {"chance": own["chance"]}
        for name, values in series.items()
    ]
    heights = [0.15 + 0.3 * len(rows), *[1.4] * data.is_between]
    figure, axes = new_figure(
        len(heights), 1, (COLUMN, 0.4 + sum(heights) + 0.5 * len(heights)), height_ratios=heights
    )
    dots = {name: values[:0] for name, values in series.items()} if data.is_between else series
    _draw_scores(axes[0, 0], dots, rows, own["metric"])
    axes[0, 0].axvline(own["chance"], **CHANCE)
    axes[0, 0].set(xlabel=own["label"], title=f"Tested on {PROTOCOL_NAMES[protocol]}")
    if data.is_between:
        _draw_outputs(axes[1, 0], verdict)
    sees = " ".join(f"{words.value('inputs', n)}: {_SEES[n]}." for n in series if n in _SEES)
    title = "The EEG beside each baseline"
    raw = ", before allowing for anything" * (protocol not in plain)
    marks = "Dots are people, diamonds are means with 95% intervals, and the dashed line is chance."
    if data.is_between:
        marks = "Lines are 95% intervals, and the dashed one is chance. Below, dots are people."
    yield Table("answer", title, rows, f"Intervals are across subjects. {sees}".strip())
    yield Plot("answer", f"{title}{raw}. {marks} {sees}".strip(), figure)


def _people(verdict: Verdict, subjects: list[dict[str, Any]]) -> dict[str, pd.DataFrame]:
    compared = {each.protocol for each in verdict.finding.compared}
    rows = [row for row in subjects if row["protocol"] in compared]
    return tested_people(pd.DataFrame(rows)) if rows else {}


def _shares(people: dict[str, pd.DataFrame]) -> str:
    shares = [f"{decodable(own)} when tested on {PROTOCOL_NAMES[p]}" for p, own in people.items()]
    return f"Decodable {', and '.join(shares)}." * bool(shares)


def people_in_words(verdict: Verdict, subjects: list[dict[str, Any]]) -> str:
    """From the verdict's rows of subjects.tsv. The sentences of other findings tell it already."""
    return _shares(_people(verdict, subjects)) if verdict.finding.kind == "effect" else ""


def each_person(verdict: Verdict, subjects: list[dict[str, Any]]) -> Iterator[Plot]:
    if people := _people(verdict, subjects):
        figure, axes = new_figure(len(people), 1, (COLUMN, 0.4 + 2 * len(people)), sharey=True)
        for panel, (protocol, own) in zip(axes[:, 0], people.items(), strict=True):
            draw_people(panel, protocol, own)
        title = (
            f"{_shares(people)} Each mark is a person's partial correlation, with its 95% "
            f"interval. Blue ones have a one-sided p below {ALPHA}, as {ALPHA:.0%} would by luck."
        )
        yield Plot("each_person", title, figure)

"""The tables and figures of the study `rating`."""

import textwrap
from collections.abc import Iterator
from dataclasses import asdict
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from paineeg.evaluation.specs import Variant
from paineeg.evaluation.statistics import adjust_holm, margin_test, mean_with_interval
from paineeg.evaluation.targets.correlations import between_people
from paineeg.io.messages import counted
from paineeg.reporting.figures import Plot
from paineeg.reporting.results import RatedResults
from paineeg.reporting.style import CHANCE, COLOURS, add_legend, new_figure
from paineeg.reporting.tables import Table
from paineeg.reporting.typeset import words

Rows = list[dict[str, Any]]
# The one linear method.
PATTERNED = ("ridge",)
_WITHIN = "mae", "r_within", "r_fixed_stimulus"
_RIVALS = {"eeg": ("none",), "eeg+stimulus": ("stimulus",)}
_MEASURES = (
    "mae is in points of 0-10. r_within is the correlation within a person, and r_fixed_stimulus "
    "the same once the person's mean at each stimulus level is taken out; these are means over "
    "subjects. r_between correlates people's means. Intervals are 95%, across subjects."
)
_TITLES = {
    "mae": "Mean absolute error (points)",
    "r_within": "r within people",
    "r_fixed_stimulus": "r at a fixed stimulus",
    "r_between": "r between people",
}


def _name(variant: Variant) -> str:
    return variant.method if variant.name == "none" else f"{variant.method}: {variant.name}"


def _row(
    results: RatedResults, variant: Variant, protocol: str, calibration: int | None
) -> dict[str, Any]:
    people = results.people(variant, protocol, calibration)
    # Without inputs, people's predictions differ only by who was left out of training.
    blind = variant.name == "none" and not calibration
    cells: dict[str, Any] = {}
    for name in (*_WITHIN, "auc", "r_fixed_time"):
        cells |= mean_with_interval(name, people[name], shared_training=True)
    cells |= between_people(people[:0] if blind else people)
    first = [*_WITHIN, "r_between"]
    return {
        "protocol": protocol,
        "inputs": variant.name,
        "method": variant.method,
        "calibration": calibration or 0,
        **{name: cells[name] for name in first},
        "subjects": len(people),
        "trials": "all" if calibration is None else f"after {results.counts[-1]}",
    } | cells


def _runs(results: RatedResults) -> list[tuple[Variant, str]]:
    return sorted(results.runs, key=lambda run: results.protocols().index(run[1]))


def _gains(results: RatedResults) -> Rows:
    """What EEG takes off the error of each prediction that does without it."""
    rows: Rows = []
    for protocol, calibration in product(results.protocols(), (None, *results.counts[-1:])):
        errors = {
            v: results.people(v, p, calibration)["mae"] for v, p in results.runs if p == protocol
        }
        pairs = [(a, b) for a, b in product(errors, errors) if b.name in _RIVALS.get(a.name, ())]
        tests = [margin_test(100 * (errors[b] - errors[a]).dropna(), True) for a, b in pairs]
        adjust_holm(tests)
        rows += [
            {
                "protocol": protocol,
                "calibration": calibration or 0,
                "first": _name(a),
                "second": _name(b),
            }
            | asdict(test)
            for (a, b), test in zip(pairs, tests, strict=True)
        ]
    return rows


def _control_tests(results: RatedResults) -> Rows:
    return [
        {
            "protocol": protocol,
            "inputs": variant.name,
            "method": variant.method,
            "question": f"{name} > 0",
        }
        | asdict(test)
        for variant, protocol in _runs(results)
        if variant.name in ("eeg", "artefacts") or variant.method == "clock"
        for name in ("r_within", "r_fixed_stimulus", "r_fixed_time")
        if (test := margin_test(100 * results.people(variant, protocol)[name].dropna(), True)).n
    ]


def _errors(frame: pd.DataFrame, name: str) -> np.ndarray:
    bounds = frame[[f"{name}_ci_low", f"{name}_ci_high"]].to_numpy(float).T
    return np.nan_to_num(np.abs(bounds - frame[name].to_numpy(float)))


def _score_plot(summary: pd.DataFrame, protocols: list[str]) -> Plot:
    plain = summary[summary["trials"] == "all"]
    names = (plain["method"] + " " + plain["inputs"]).map(words.method)
    order = list(dict.fromkeys(names))
    figure, axes = new_figure(1, len(_TITLES), (7, 1.1 + 0.24 * len(order)), sharey=True)
    for panel, (name, title) in zip(axes[0], _TITLES.items(), strict=True):
        for number, protocol in enumerate(protocols):
            own = plain[plain["protocol"] == protocol]
            places = names[own.index].map(order.index) + 0.25 * (number - (len(protocols) - 1) / 2)
            label = f"{words.protocol(protocol)} ({counted(own['subjects'].max())})"
            panel.errorbar(
                own[name],
                places,
                xerr=_errors(own, name),
                fmt="os"[number],
                ms=3,
                lw=0.9,
                label=label,
            )
        if name != "mae":
            panel.axvline(0, **CHANCE)
        panel.set(xlabel=textwrap.fill(title, 15), ylim=(len(order) - 0.5, -0.5))
    axes[0, 0].set_yticks(range(len(order)), order)
    add_legend(figure, axes[0, 0])
    return Plot("scores", "Scores on all trials, with 95% intervals across subjects.", figure)


def _curve_plot(curve: pd.DataFrame, results: RatedResults) -> Plot:
    title = (
        "Error on the same later trials after calibrating on a person's first ratings. Dashed "
        "lines use no EEG; bands are 95% intervals for the mean rating and the first method."
    )
    if curve.empty:
        return Plot("calibration", title, None)
    figure, axes = new_figure(1, len(results.protocols()), (7, 3.2), sharey=True)
    first = next(each.method for each in results.study.variants if each.headline)
    shown = curve[curve["inputs"].isin(["none", "stimulus"]) | (curve["method"] == first)]
    for panel, protocol in zip(axes[0], results.protocols(), strict=True):
        lines = shown[shown["protocol"] == protocol].groupby(["inputs", "method"], sort=False)
        for colour, ((inputs, method), own) in zip(COLOURS, lines, strict=False):
            label, style = words.method(f"{method} {inputs}"), "o-" if "eeg" in inputs else "o--"
            panel.plot(own["calibration"], own["mae"], style, color=colour, ms=3, lw=1, label=label)
            if method == "mean" or inputs == "eeg":
                low, high = _errors(own, "mae")
                panel.fill_between(
                    own["calibration"],
                    own["mae"] - low,
                    own["mae"] + high,
                    color=colour,
                    alpha=0.12,
                    lw=0,
                )
        panel.set(
            title=f"{words.protocol(protocol)} ({counted(own['subjects'].max())})",
            xlabel="First ratings used",
            xticks=[0, *results.counts],
        )
    axes[0, 0].set_ylabel(_TITLES["mae"])
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return Plot("calibration", title, figure)


def outputs(results: RatedResults) -> Iterator[Table | Plot]:
    runs, steps = _runs(results), [0, *results.counts] if results.counts else []
    curve = [_row(results, *run, count) for run in runs for count in steps]
    summary = [_row(results, *run, None) for run in runs] + [
        row for row in curve if row["calibration"]
    ]
    summary.sort(key=lambda row: (results.protocols().index(row["protocol"]), row["calibration"]))
    note = (
        f"{_MEASURES} auc tells the highest class of ratings from the rest within a person. "
        "r_fixed_time is r_fixed_stimulus with time taken out too. Calibrated rows score later "
        "trials only; the next table has the uncalibrated score of those trials."
    )
    yield Table("summary", "Predicted against given ratings", summary, note)
    kept = (
        "protocol",
        "inputs",
        "method",
        "calibration",
        "subjects",
        "trials",
        "mae",
        "mae_ci_low",
        "mae_ci_high",
    )
    cells = [{name: row[name] for name in kept} for row in curve]
    yield Table(
        "calibration",
        "Error after calibrating on a person's first ratings",
        cells,
        "All rows score the same later trials. mae is in points of 0-10, with a 95% interval.",
    )
    note = (
        "One-sided tests across subjects of the fall in mean absolute error, in hundredths of a "
        "point. p_holm is adjusted over the pairs."
    )
    yield Table("ttests", "What EEG takes off the error", _gains(results), note)
    note = (
        "One-sided tests across subjects of correlations within people, in hundredths. These "
        "p-values are not adjusted; those of the findings are."
    )
    yield Table("control_tests", "Tests of the correlations", _control_tests(results), note)
    if summary:
        yield _score_plot(pd.DataFrame(summary), results.protocols())
        yield _curve_plot(pd.DataFrame(curve), results)

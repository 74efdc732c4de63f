"""Figures of each method's estimate and of each person's, from findings.tsv and subjects.tsv."""

from typing import Any

import numpy as np
import pandas as pd

from paineeg.evaluation.specs import ALPHA, PROTOCOL_NAMES, judged_protocols
from paineeg.evaluation.statistics import share_interval
from paineeg.evaluation.wording import TITLES
from paineeg.reporting.style import CHANCE, COLOURS
from paineeg.reporting.typeset import words

_MOST_NAMED = 24
_LONGEST_NAME = 12


def tested_people(subjects: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Of one method's rows, those with an estimate, by each protocol that a finding may rest on."""
    own = subjects[subjects["estimate"].notna()].sort_values("estimate", ascending=False)
    return {name: own[own["protocol"] == name] for name in judged_protocols(own["protocol"])}


def decodable(people: pd.DataFrame) -> str:
    count, total = int((people["p"] < ALPHA).sum()), len(people)
    low, high = share_interval(count, total)
    noun = "person" if total == 1 else "people"
    return f"in {count} of {total} {noun} (95% interval {low:.0%} to {high:.0%})"


def draw_people(axes: Any, protocol: str, people: pd.DataFrame) -> None:
    places, is_shown = np.arange(len(people)), (people["p"] < ALPHA).to_numpy()
    estimate, low, high = people[["estimate", "low", "high"]].to_numpy(float).T
    is_named = len(people) <= _MOST_NAMED
    colours, size = np.where(is_shown, COLOURS[0], COLOURS[-1]), 16 if is_named else 3
    axes.vlines(places, low, high, colours, lw=min(1, 60 / len(people)))
    fills = np.where(is_shown, COLOURS[0], "white" if is_named else "#555555")
    axes.scatter(places, estimate, size, fills, edgecolors=colours, lw=0.8 * is_named, zorder=3)
    axes.axhline(0, **CHANCE)
    names = [
        name if len(name) <= _LONGEST_NAME else f"…{name[1 - _LONGEST_NAME :]}"
        for name in people["subject"].astype(str)
    ] * is_named
    turn = 90 * (len(names) * max(map(len, names), default=0) > 30)
    axes.set_xticks(places[: len(names)], names, rotation=turn, parse_math=False)
    axes.set(xlim=(-0.7, len(people) - 0.3), xlabel="Subject", ylabel="Partial r")
    title = f"Tested on {PROTOCOL_NAMES[protocol]}: decodable\n{decodable(people)}"
    axes.set_title(title, loc="left", fontsize="medium")


def draw_estimates(figure: Any, findings: pd.DataFrame, subjects: pd.DataFrame) -> Any:
    """Every method, and below them the people of the primary one."""
    findings = findings.sort_values("primary", ascending=False, kind="stable")
    keys = ["study", "method", "variant"]
    people = tested_people(subjects[(subjects[keys] == findings.iloc[0][keys]).all(axis=1)])
    heights = [0.25 * (len(findings) + 1), *[1.6] * len(people)]
    figure.set(layout_engine="constrained", size_inches=(7, sum(heights) + 0.9 * len(heights)))
    top, *others = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    rows, places = findings.to_dict("records"), np.arange(len(findings))
    colours = np.where(findings["finding"] == "effect", COLOURS[0], COLOURS[-1])
    estimate, low, high = findings[["estimate", "low", "high"]].to_numpy(float).T
    top.hlines(places, low, high, colours, lw=1)
    top.scatter(estimate, places, 16, colours)
    top.axvline(0, **CHANCE)
    names = [f"{words.headline(row)}: {TITLES[row['finding']].lower()}" for row in rows]
    top.set_yticks(places, names, parse_math=False)
    top.set(ylim=(len(rows) - 0.5, -0.5), xlabel="Correlation, with its 95% interval")
    top.set_title("How closely the EEG follows the outcome", loc="left", fontsize="medium")
    for axes, (protocol, own) in zip(others, people.items(), strict=True):
        draw_people(axes, protocol, own)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    return figure

"""Figures that several studies draw, and how a figure is saved."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from paineeg.evaluation.specs import Variant
from paineeg.evaluation.statistics import spread_out, subject_interval
from paineeg.io.atomic import write_bytes
from paineeg.io.messages import counted
from paineeg.reporting.results import Results
from paineeg.reporting.style import (
    CHANCE,
    COLOURS,
    COLUMN,
    add_footer,
    add_legend,
    new_figure,
    render,
    width_for,
)
from paineeg.reporting.summaries import spread_of, title_of
from paineeg.reporting.typeset import words

_PIXELS = 1050
_MARKERS = "osD^vP"
POINTS = (
    "Dots are subjects, counted at the foot; large marks are means, with 95% intervals from "
    "resampling subjects."
)


@dataclass
class Plot:
    """`name` is the file's. A plot without a `figure` is not written."""

    name: str
    title: str
    figure: Any

    def summary(self) -> dict[str, Any]:
        """What the report and the study's document need of it."""
        return {"name": self.name, "title": self.title, "inches": self.figure.get_figwidth()}


def write_plot(plot: Plot, folder: Path, footer: str) -> None:
    add_footer(plot.figure, footer)
    dpi = _PIXELS / plot.figure.get_figwidth()
    for kind in ("png", "pdf"):
        write_bytes(folder / f"{plot.name}.{kind}", render(plot.figure, kind, dpi))


def draw_points(
    axes: Any,
    ticks: Sequence[str],
    series: Mapping[str, Sequence[Any]],
    spreads: Mapping[str, Sequence[Any]] | None = None,
) -> None:
    """Each series has, for each tick, one value for each subject. Intervals rest on `spreads`."""
    width = 0.7 / len(series)
    for number, (name, groups) in enumerate(series.items()):
        colour, marker = COLOURS[number % len(COLOURS)], _MARKERS[number % len(_MARKERS)]
        places = np.arange(len(ticks)) + (number - (len(series) - 1) / 2) * width
        filled = [(x, np.asarray(v, float)) for x, v in zip(places, groups, strict=True) if len(v)]
        if not filled:
            continue
        spread = [
            x + width * 0.3 * (np.arange(len(v)) + 0.5) / len(v) - width * 0.4 for x, v in filled
        ]
        values = [v for _, v in filled]
        axes.scatter(np.hstack(spread), np.hstack(values), 6, colour, alpha=0.5, linewidths=0)
        means = np.array([v.mean() for v in values])
        weighed = (np.asarray(v, float) for v in (spreads or series)[name] if len(v))
        bounds = np.array([subject_interval(v) or (v.mean(),) * 2 for v in weighed]).T
        centres = [x + 0.1 * width for x, _ in filled]
        for x, v in filled:
            axes.annotate(
                len(v),
                (x, 0),
                (0, 2),
                ("data", "axes fraction"),
                "offset points",
                ha="center",
                fontsize=7,
                color=colour,
            )
        axes.errorbar(
            centres, means, np.abs(bounds - means), fmt=marker, color=colour, ms=4, label=name
        )
    inches = axes.figure.get_figwidth() / axes.get_gridspec().ncols
    slanted = {"rotation": 35, "ha": "right"} if sum(map(len, ticks)) > 8.6 * inches else {}
    axes.set_xticks(range(len(ticks)), ticks, **slanted)
    axes.set_xlim(-0.6, len(ticks) - 0.4)


def _spread(scores: Any, metric: str) -> np.ndarray:
    return spread_out(100 * scores[spread_of(metric)].to_numpy(), scores["shared_training"].any())


def grouped_scores(
    results: Results,
    ticks: Sequence[str],
    series: Mapping[str, Sequence[tuple[Variant, str, str] | None]],
    axes: Any,
    metric: str = "balanced_accuracy",
    clocked: str | None = None,
) -> None:
    """Each series names a (variant, protocol, control) for each tick.

    The series named by `clocked` gets its clock beside it.
    """
    frames = {n: [run and results.by_subject(*run) for run in runs] for n, runs in series.items()}

    def percent(column: str) -> dict:
        return {n: [[] if f is None else 100 * f[column] for f in own] for n, own in frames.items()}

    clock = {"Clock": percent("clock")[clocked]} if clocked else {}
    spreads: dict = {
        name: [[] if f is None or f.empty else _spread(f, metric) for f in own]
        for name, own in frames.items()
    }
    if clocked:
        spreads[next(iter(clock))] = [
            [] if f is None or f.empty else _spread(f, "clock") for f in frames[clocked]
        ]
    draw_points(axes, ticks, percent(metric) | clock, spreads)
    baseline = "chance" if metric == "balanced_accuracy" else "majority_accuracy"
    levels = [
        next((100 * f[baseline].mean() for f in column if f is not None and len(f)), np.nan)
        for column in zip(*frames.values(), strict=True)
    ]
    edges = np.arange(len(ticks) + 1) - 0.5
    name = "Chance" if baseline == "chance" else "Majority class"
    axes.stairs(levels, edges, baseline=None, label=name, **CHANCE)
    axes.set(ylim=(0, 103), ylabel=f"{metric.replace('_', ' ').capitalize()} (%)")


def score_plot(
    name: str,
    title: str,
    results: Results,
    variants: Sequence[Variant],
    tick: Callable[[Variant], str] = title_of,
) -> Plot:
    variants = [each for each in variants if results.protocols(each)]
    if not variants:
        return Plot(name, title, None)
    protocols = dict.fromkeys(p for each in variants for p in results.protocols(each))
    series: dict = {words.protocol(p): [(each, p, "none") for each in variants] for p in protocols}
    ticks = [tick(each) for each in variants]
    figure, axes = new_figure(size=(width_for(*ticks, marks=len(series)), 3.2))
    grouped_scores(results, ticks, series, axes[0, 0])
    add_legend(figure, axes[0, 0])
    return Plot(name, f"{title}. {POINTS}", figure)


def control_plot(results: Results, variants: Sequence[Variant]) -> Plot:
    protocols = list(dict.fromkeys(p for each in variants for p in results.protocols(each)))
    title = f"Real classes beside the sham control and the clock. {POINTS}"
    if not protocols:
        return Plot("controls", title, None)
    controls = {"Real classes": "none", "Sham": "sham"}
    if len(variants) == 1:
        ticks = list(map(words.protocol, protocols))
        figure, axes = new_figure(size=(width_for(*ticks, marks=3), 2.9))
        series: dict = {n: [(variants[0], p, c) for p in protocols] for n, c in controls.items()}
        grouped_scores(results, ticks, series, axes[0, 0], clocked="Real classes")
        axes[0, 0].set_title(title_of(variants[0]))
    else:
        ticks = [words.name(each.method) for each in variants]
        size = width_for(*ticks, marks=3), 1.2 + 1.8 * len(protocols)
        figure, axes = new_figure(len(protocols), size=size, sharex=True)
        for protocol, panel in zip(protocols, axes[:, 0], strict=True):
            series = {n: [(each, protocol, c) for each in variants] for n, c in controls.items()}
            grouped_scores(results, ticks, series, panel, clocked="Real classes")
            panel.set_title(words.protocol(protocol))
    add_legend(figure, axes[0, 0])
    return Plot("controls", title, figure)


def confusion_plot(results: Results, variant: Variant) -> Plot:
    protocols, classes = results.protocols(variant), results.classes(variant)
    title = (
        f"Confusion matrices of {title_of(variant)}: percent of each true class, over all subjects."
    )
    if not protocols:
        return Plot("confusion", title, None)
    figure, axes = new_figure(
        1, len(protocols), (COLUMN * min(2, len(protocols)), 2.9), sharey=True
    )
    for protocol, panel in zip(protocols, axes[0], strict=True):
        total = results.total_confusion(variant, protocol)
        shares = 100 * total / np.maximum(total.sum(axis=1, keepdims=True), 1)
        panel.imshow(shares, cmap="Blues", vmin=0, vmax=100, aspect="auto")
        for (row, column), share in np.ndenumerate(shares):
            colour = "white" if share > 55 else "black"
            panel.text(column, row, f"{share:.0f}", ha="center", va="center", color=colour)
        panel.set_xticks(range(len(classes)), classes, rotation=30, ha="right")
        panel.set_yticks(range(len(classes)), classes)
        subjects = counted(len(results.by_subject(variant, protocol)))
        panel.set(title=f"{words.protocol(protocol)}\n({subjects})", xlabel="Predicted")
    axes[0, 0].set_ylabel("True")
    return Plot("confusion", title, figure)

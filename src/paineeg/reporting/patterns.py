"""What models rely on: scalp maps of activation patterns, and scores over a trial's time."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from paineeg.config.base import BANDS
from paineeg.evaluation.dataset import Dataset
from paineeg.evaluation.fitting import windows_of
from paineeg.evaluation.patterns import activation, amplitude_bins, band_pattern
from paineeg.evaluation.recorded import layouts_of
from paineeg.evaluation.specs import ACROSS, PROTOCOL_NAMES, View
from paineeg.evaluation.statistics import mean_with_interval
from paineeg.evaluation.targets.regression import WIDE
from paineeg.evaluation.verdict import Verdict
from paineeg.features.windows import evenly
from paineeg.io.messages import counted
from paineeg.reporting.figures import Plot
from paineeg.reporting.scalp_maps import scalp_maps
from paineeg.reporting.style import CHANCE, COLUMN, new_figure
from paineeg.reporting.tables import Table
from paineeg.reporting.typeset import words

_MOST_WINDOWS = 400
_BIN_SECONDS = 0.05
PATTERN_NOTE = (
    "Activation patterns: the change that goes with one SD more of the held-out output, within "
    "each subject and then averaged. They show what covaries with the output, not what causes it, "
    "and a method that scores chance has a pattern too."
)


def has_signal(data: Dataset) -> bool:
    """On channels that everyone has, in rows of one length."""
    return bool(data.about.channels) and len({each.length for each in layouts_of(data)}) == 1


def bin_size(data: Dataset) -> int:
    return max(1, round(_BIN_SECONDS * (data.about.rate or 0)))


def _bin_times(data: Dataset, count: int) -> np.ndarray:
    seconds = bin_size(data) / (data.about.rate or 1)
    return (data.about.trial_start or 0) + (np.arange(count) + 0.5) * seconds


def _output(verdict: Verdict) -> np.ndarray:
    """For each row the last output less the first, in SD of its fold's; NaN if untested."""
    rows, fold, outputs = verdict.held[verdict.protocol].once_each(averaged=False)
    margin = pd.Series(outputs[:, -1] - outputs[:, :-1][:, :1].sum(axis=1))
    spread = margin.groupby([verdict.data.person[rows], fold]).transform("std")
    output = np.full(len(verdict.data), np.nan)
    output[rows] = margin / spread.where(spread > 0, 1)
    return output


def _towards(data: Dataset) -> str:
    classes = data.classes
    return f"{classes[-1]} rather than {classes[0]}" if classes else "a higher rating"


def _mean_patterns(
    data: Dataset, outputs: dict[str, np.ndarray]
) -> dict[str, tuple[dict[str, np.ndarray], int]]:
    """For each method: its maps by name, and how many subjects they rest on."""
    info = data.info(View(), [])
    bands = [name for name, (low, _) in BANDS.items() if low < info.highest]
    found: dict[str, list[np.ndarray]] = {name: [] for name in outputs}
    for own, windows in zip(data.rows_of_people, windows_of(data, View()), strict=True):
        for name, everyone in outputs.items():
            rows = np.flatnonzero(np.isfinite(everyone[own]))
            rows = rows[evenly(len(rows), _MOST_WINDOWS)]
            output = everyone[own][rows]
            maps = [band_pattern(windows[rows], output, info.rate, bands)] if len(rows) else [None]
            if maps[0] is not None and data.about.is_trials:
                maps.append(activation(amplitude_bins(windows[rows], bin_size(data)), output))
            found[name] += [] if maps[0] is None else [np.hstack(maps)]  # type: ignore[arg-type]
    means = {}
    for name, patterns in ((name, own) for name, own in found.items() if own):
        mean = np.mean(patterns, axis=0)
        named = dict(zip(bands, mean.T, strict=False))
        if (waves := mean[:, len(bands) :]).size:
            peak = np.abs(waves).max(axis=0).argmax()
            named[f"{_bin_times(data, waves.shape[1])[peak]:.2f} s"] = waves[:, peak]
        means[name] = named, len(patterns)
    return means


def scalp_patterns(data: Dataset, verdicts: Sequence[Verdict]) -> Iterator[Table | Plot]:
    outputs = {each.variant.method: _output(each) for each in verdicts}
    means, channels = _mean_patterns(data, outputs) if outputs else {}, list(data.about.channels)
    rows = [
        {"method": name, "subjects": count, "map": band, "unit": "dB" if band in BANDS else "µV"}
        | {"channel": channel, "pattern": float(value)}
        for name, (maps, count) in means.items()
        for band, values in maps.items()
        for channel, value in zip(channels, values, strict=True)
    ]
    note = f"{PATTERN_NOTE} A higher output means {_towards(data)}."
    yield Table("patterns", "What goes with each method's output", rows, note)
    named = {
        f"{words.name(name)}\n({counted(count)})": maps for name, (maps, count) in means.items()
    }
    yield Plot("patterns", note, scalp_maps(named, channels))


def feature_patterns(verdict: Verdict, X: Any, names: Sequence[str]) -> Iterator[Table | Plot]:
    """Of the single features, each in its own SD within the person."""
    data, method, output, patterns = verdict.data, verdict.variant.method, _output(verdict), []
    single = [n for n, name in enumerate(names) if not name.startswith(WIDE)]
    for rows in data.rows_of_people if single else ():
        features = pd.DataFrame(X[rows][:, single])
        scaled = ((features - features.mean()) / features.std(ddof=0)).fillna(0).to_numpy()
        if (pattern := activation(scaled, output[rows])) is not None:
            patterns.append(pattern)
    if not patterns:
        return
    cells: list[dict] = [
        {"method": method, "feature": names[column]} | mean_with_interval("pattern", values)
        for column, values in zip(single, np.transpose(patterns), strict=True)
    ]
    note = f"{PATTERN_NOTE} Each feature is in its own SD; a higher output means {_towards(data)}."
    yield Table("feature_patterns", "What goes with the prediction", cells, note)
    shown = pd.DataFrame(sorted(cells, key=lambda cell: abs(cell["pattern"]))[-20:])
    figure, [[axes]] = new_figure(size=(COLUMN, 1.2 + 0.2 * len(shown)))
    bounds = shown[["pattern_ci_low", "pattern_ci_high"]].to_numpy(float).T
    errors = np.nan_to_num(np.abs(bounds - shown["pattern"].to_numpy()))
    places = range(len(shown))
    axes.set_yticks(places, list(map(words.feature, shown["feature"])))
    axes.barh(places, shown["pattern"], xerr=errors)
    axes.set(
        xlabel="Change in SD of the feature",
        title=f"{words.name(method)} ({counted(len(patterns))})",
    )
    yield Plot("feature_patterns", note, figure)


def time_course(
    data: Dataset, scores: Sequence[dict[str, Any] | None], protocol: str
) -> Iterator[Table | Plot]:
    """From a baseline's scores in each bin of a trial."""
    timed = [pair for pair in zip(_bin_times(data, len(scores)), scores, strict=True) if pair[1]]
    if not timed or not (first := timed[0][1]):
        return
    name, label = first["metric"], first["label"]
    rows = [
        {"seconds": seconds} | mean_with_interval(name, own["values"], protocol in ACROSS)
        for seconds, own in timed
        if own
    ]
    title = f"{label} over a trial's time, tested on {PROTOCOL_NAMES[protocol]}"
    note = (
        f"A fixed linear model on all channels' mean amplitude in {1000 * _BIN_SECONDS:.0f} ms, "
        "through the same folds. Intervals are 95%, from resampling subjects, and are not adjusted "
        "for the number of times. Zero-phase filters spread a response to earlier times too."
    )
    yield Table("over_time", title, rows, note)
    frame, (figure, [[axes]]) = pd.DataFrame(rows).astype(float), new_figure(size=(COLUMN, 2.6))
    axes.plot(frame["seconds"], frame[name], "o-", ms=3, lw=1)
    bounds = frame[f"{name}_ci_low"], frame[f"{name}_ci_high"]
    axes.fill_between(frame["seconds"], *bounds, alpha=0.2, lw=0)
    axes.axhline(first["chance"], **CHANCE)
    axes.set(xlabel="Seconds from the stimulus", ylabel=label, title=counted(len(data.subjects)))
    yield Plot("over_time", f"{title}. {note}", figure)

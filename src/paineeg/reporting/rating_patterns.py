"""What the linear model of ratings relies on."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge

from paineeg.evaluation.patterns import activation, amplitude_bins
from paineeg.evaluation.specs import Variant
from paineeg.evaluation.wording import counted
from paineeg.rating.fitting import WIDE
from paineeg.rating.scoring import correlation, mean_with_interval
from paineeg.reporting.figures import Plot
from paineeg.reporting.patterns import PATTERN_NOTE, Signals, scalp_patterns, time_course
from paineeg.reporting.rating_results import RatingResults
from paineeg.reporting.style import new_figure
from paineeg.reporting.tables import Table


def _correlation_over_time(signals: Signals, frame: pd.DataFrame) -> Iterator[Table | Plot]:
    bins = {
        subject: amplitude_bins(windows, signals.bin_size) for subject, windows in signals.each()
    }
    people = frame.groupby("subject", sort=False).indices
    X = np.concatenate([bins[subject] for subject in people])
    y, folds, rows = frame["true"].to_numpy(), frame["fold"].to_numpy(), []
    for index, seconds in enumerate(signals.bin_times(X.shape[-1])):
        predicted = np.empty(len(y))
        for held in (folds == fold for fold in np.unique(folds)):
            scale = X[~held, :, index].std() or 1
            model = Ridge(10 * X.shape[1]).fit(X[~held, :, index] / scale, y[~held])
            predicted[held] = model.predict(X[held, :, index] / scale)
        within = [correlation(y[own], predicted[own]) for own in people.values()]
        rows.append({"seconds": seconds} | mean_with_interval("r_within", within))
    yield from time_course(rows, "r_within", "Correlation within people", 0, len(people))


def _feature_patterns(
    results: RatingResults, variant: Variant, frame: pd.DataFrame
) -> Iterator[Table | Plot]:
    """Of the single features, each in its own SD within the person."""
    rows, patterns = results.data.rows, []
    single = [n for n, name in enumerate(rows.names) if not name.startswith(WIDE)]
    for subject, own in frame.groupby("subject") if single else ():
        features = pd.DataFrame(rows.eeg[rows.subject == subject][:, single])
        scaled = ((features - features.mean()) / features.std(ddof=0)).fillna(0).to_numpy()
        if (pattern := activation(scaled, own["predicted"].to_numpy())) is not None:
            patterns.append(pattern)
    if not patterns:
        return
    cells: list[dict] = [
        {"method": variant.method, "feature": rows.names[column]}
        | mean_with_interval("pattern", values)
        for column, values in zip(single, np.transpose(patterns), strict=True)
    ]
    note = f"{PATTERN_NOTE} Each feature is in its own SD; a higher output means a higher rating."
    yield Table("feature_patterns", "What goes with the predicted rating", cells, note)
    shown = pd.DataFrame(sorted(cells, key=lambda cell: abs(cell["pattern"]))[-20:])
    figure, axes = new_figure(size=(7, 0.9 + 0.2 * len(shown)))
    bounds = shown[["pattern_ci_low", "pattern_ci_high"]].to_numpy(float).T
    axes[0, 0].barh(
        shown["feature"],
        shown["pattern"],
        xerr=np.nan_to_num(np.abs(bounds - shown["pattern"].to_numpy())),
    )
    axes[0, 0].set(
        xlabel="Change in SD of the feature", title=f"{variant.method} ({counted(len(patterns))})"
    )
    yield Plot("feature_patterns", note, figure)


def rating_patterns(results: RatingResults) -> Iterator[Table | Plot]:
    """Of ridge regression, the one linear method."""
    if (run := results.run("ridge", "eeg", results.protocols[0])) is None:
        return
    frame = results.predictions[run].sort_values("subject", kind="stable", ignore_index=True)
    yield from _feature_patterns(results, run[0], frame)
    if not results.study.table:
        signals = Signals.of(results.study, results.data.layouts)
        outputs = {
            subject: own.to_numpy() for subject, own in frame.groupby("subject")["predicted"]
        }
        yield from scalp_patterns(signals, {"ridge": outputs}, "a higher rating")
        if signals.has_trials and frame["fold"].nunique() > 1:
            yield from _correlation_over_time(signals, frame)

"""Fitting a variant on some rows of a `Dataset`, and predicting others."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from paineeg.errors import FitFailed
from paineeg.evaluation.checks import as_levels, is_levels
from paineeg.evaluation.dataset import Dataset
from paineeg.evaluation.nesting import inner_splits, thinned
from paineeg.evaluation.specs import CrossValidation, Fold, Variant, View
from paineeg.evaluation.targets.regression import person_means
from paineeg.evaluation.timing import changes
from paineeg.features.windows import Windows
from paineeg.methods.base import FitContext, Fitted
from paineeg.models.regression import RobustFeatures
from paineeg.naming import derive_seed
from paineeg.preprocessing import filters


def fold_seed(fold: Fold, scheme: CrossValidation) -> int:
    return derive_seed(scheme.seed, fold.subject, fold.protocol, fold.number)


def build_method(variant: Variant, data: Dataset, seed: int = 0) -> Any:
    return data.target.build(variant, data.info(variant.view, data.classes), seed)


def windows_of(data: Dataset, view: View) -> Iterator[Windows]:
    """One subject at a time. The rows of a plain array are filtered as trials are, each alone."""
    if not isinstance(data.X, np.ndarray):
        yield from data.X.each(view, data.about.channels)
        return
    rate, samples = data.about.rate or 0, data.info(view, []).samples
    for rows in data.rows_of_people:
        own = data.X[rows].astype(np.float32)
        bands = [filters.bandpass(own, rate, *band, family=view.family) for band in view.bands]
        passed = [filters.resample(each, rate, view.rate or rate) for each in bands or [own]]
        yield Windows.of(np.stack(passed, axis=1).take(range(samples), -1, mode="clip"))


def eeg_features(data: Dataset, view: View, extractor: Any) -> Any:
    """What a method's `extractor` makes of every row. It learns nothing, so it may see all."""
    if isinstance(data.X, np.ndarray) and (data.X.ndim == 2 or (view, extractor) == (View(), None)):
        return data.X
    parts = [w if extractor is None else extractor.transform(w) for w in windows_of(data, view)]
    if len(parts) == 1:
        return parts[0]
    return Windows.join(parts) if extractor is None else np.concatenate(parts)


def feature_names(data: Dataset, variant: Variant, extractor: Any) -> Sequence[str]:
    """Empty where the features have none."""
    if hasattr(extractor, "names"):
        return extractor.names(data.info(variant.view, []).samples)
    return data.about.names


def table_inputs(data: Dataset, name: str) -> np.ndarray:
    """(rows, columns) of an input other than the EEG. It has no columns where the data lack it."""
    if name == "clock":
        when = data.timing
        return np.column_stack([when.event, when.time, when.onset, when.file]).astype(float)
    if name == "artefacts":
        tabled = [data.column(n) for n in data.table if str(n).startswith("qc_artefact_")]
        return getattr(data.X, "artefacts", np.reshape(tabled, (-1, len(data))).T)
    name = name if name in data.table else f"qc_{name}"
    if name in data.table and is_levels(data.table[name]):
        levels = as_levels(data.table[name])[:, None]
        return np.where(np.isnan(levels), np.nan, levels == np.unique(levels[levels >= 0]))
    values = data.column(name)[:, None]
    return values[:, : int(np.isfinite(values).any())]


def has_inputs(data: Dataset, variant: Variant) -> bool:
    return all(name == "eeg" or table_inputs(data, name).shape[1] for name in variant.inputs)


def inputs_of(data: Dataset, variant: Variant, eeg: Any) -> Any:
    """All that the variant is given. With the option `per_person`, a row is its person's mean."""
    parts = [eeg if name == "eeg" else table_inputs(data, name) for name in variant.inputs]
    X = parts[0] if len(parts) == 1 else np.hstack(parts)
    if variant.options.get("per_person") and len(data) > len(data.subjects):
        return person_means(np.asarray(X, float), data.person)
    return X


def _explained(data: Dataset, X: np.ndarray, rows: np.ndarray, names: Sequence[str]) -> np.ndarray:
    """What the covariates predict of every row's features, by least squares on these `rows`.

    A number enters with its square. Extreme features are clipped, or they would set the slopes.
    """
    parts = [table_inputs(data, name) for name in names]
    known = np.hstack(parts)
    scaled = RobustFeatures().fit(known[rows]).transform(known)
    is_number = np.repeat([each.shape[1] == 1 for each in parts], [p.shape[1] for p in parts])
    design = np.hstack([scaled, scaled[:, is_number] ** 2])
    design -= design[rows].mean(axis=0)
    features = np.where(np.isnan(X[rows]).all(axis=0), 0, X[rows])
    percentile = np.nanpercentile if np.isnan(features).any() else np.percentile
    low, middle, high = percentile(features, [2, 50, 98], axis=0)
    features = np.nan_to_num(features.clip(low, high) - middle)
    return design @ np.linalg.lstsq(design[rows], features, rcond=1e-9)[0]


@dataclass
class Trained:
    """`fitted` is None, and `facts` has the reason, where the method could not be fitted.

    `X` replaces the inputs of all rows, where covariates were removed from them.
    """

    fitted: Fitted | None
    facts: dict[str, Any]
    X: np.ndarray | None = None


def train_variant(
    data: Dataset,
    X: Any,
    rows: np.ndarray,
    variant: Variant,
    protocol: str,
    scheme: CrossValidation,
    context: FitContext,
) -> Trained:
    """Only `X[rows]` and their targets reach the method. The option `removed` names covariates
    to take out of them first.
    """
    if variant.options.get("per_person"):
        rows = rows[changes(data.person[rows], data.y[rows])]
    if removed := variant.options.get("removed"):
        X = X - _explained(data, X, rows, removed)
    facts, rows = data.target.training_facts(data, rows), thinned(rows, variant, scheme)
    splits = inner_splits(data, rows, protocol, scheme) if variant.tuned else []
    facts |= {"n_train": len(rows), "seed": context.seed}
    started = time.perf_counter()
    try:
        fitted = data.target.fit(variant, data, X, rows, splits, context)
    except FitFailed as error:
        return Trained(None, facts | {"failed": str(error)})
    facts |= fitted.facts | {"fit_seconds": time.perf_counter() - started}
    return Trained(fitted, facts, X if removed else None)


def identify_rows(data: Dataset, rows: np.ndarray) -> dict[str, Any]:
    """The columns of the predictions that need no model."""
    table, columns = data.table, {"subject": np.array(data.subjects)[data.person[rows]]}
    if "file" in table:
        columns["recording"] = np.asarray(table["file"].array[rows], str)
    columns |= data.target.identify(data, rows)
    named = (name for name in ("event_onset", "trial") if name in table)
    return columns | {name: table[name].to_numpy()[rows] for name in named}


def predict_rows(
    trained: Trained, data: Dataset, X: Any, rows: np.ndarray, device: str = "cpu"
) -> dict[str, Any]:
    """The columns of the predictions table. Adds what the test showed to `trained.facts`."""
    if trained.fitted is None:
        return {}
    started, X = time.perf_counter(), X if trained.X is None else trained.X
    answers = data.target.predict(trained.fitted, trained.facts, data, X, rows, device)
    trained.facts["predict_seconds"] = time.perf_counter() - started
    trained.facts |= data.target.illustrate(trained.fitted, data, X, rows)
    return identify_rows(data, rows) | answers

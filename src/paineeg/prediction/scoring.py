"""Cleaning a recording by a model's recipe, and scoring its windows or trials."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from paineeg.config.data import Events, Trials
from paineeg.config.recipe import Recipe
from paineeg.errors import InputError
from paineeg.evaluation.layout import lay_windows, view_windows
from paineeg.evaluation.segments import Segment, Unusable
from paineeg.evaluation.specs import View
from paineeg.io import events as labelling
from paineeg.io.entries import read_entry
from paineeg.io.recording import Recording
from paineeg.io.sheet import Entry
from paineeg.preprocessing.subject import assemble
from paineeg.storage.models import Model


@dataclass
class Prediction:
    """Arrays have an entry for each clean window. Times are seconds from the recording's start."""

    onsets: np.ndarray
    duration: float
    predicted: list[str]
    scores: np.ndarray
    rejected: list[tuple[float, float, str]]
    notes: list[str]


def _recipe(description: dict[str, Any], changes: dict[str, Any]) -> Recipe:
    stored = description["recipe"]
    # How a file is read belongs to that file; only the channels' types carry over.
    reading = {"channel_types": stored["reading"]["channel_types"]} | changes.pop("reading", {})
    recipe = Recipe.model_validate(stored | changes | {"reading": reading})
    recipe.channels = description["channels"]
    if recipe.trials:
        start = description["trial_start"]
        recipe.trials = Trials(
            start=start, stop=start + description["window"], baseline=recipe.trials.baseline
        )
    return recipe


def _events(
    recording: Recording, file: Path | None, settings: Events, trials: bool
) -> labelling.Labelling:
    markers = labelling.marker_events(recording)
    listed = labelling.read_events_file(file, settings) if file else []
    chosen = [labelling.Event(0.0, None, "", str(recording.path), index=-1)]
    if trials and not recording.epoched:
        chosen = labelling.select_events(listed if file else markers, settings)
        if not chosen:
            raise InputError(
                f"{file or recording.path}: this model scores trials, and no event matches "
                f"{settings.select or 'anything'!r}. Give --events or --select."
            )
    return labelling.Labelling([chosen], [labelling.marked_spans([*markers, *listed])])


def predict(
    model: Model,
    path: Path,
    events: Path | None = None,
    select: str | None = None,
    step: float | None = None,
    **changes: Any,
) -> Prediction:
    """Windows are `step` seconds apart, or end to end. `changes` replace parts of the recipe."""
    description = model.description
    recipe = _recipe(description, changes)
    entry = Entry("new", str(path))
    recording = read_entry(entry, recipe.reading)
    view = View(**description["view"])
    highest = max((high for _, high in view.bands), default=min(30, recipe.cleaning.lowpass))
    if recording.data.info["sfreq"] < 2 * highest:
        raise InputError(
            f"{path} is sampled at {recording.data.info['sfreq']:g} Hz, too slowly for this model, "
            f"which uses frequencies up to {highest:g} Hz."
        )
    settings = Events(**description["events"] | ({"select": select} if select else {}))
    labelled = _events(recording, events, settings, recipe.trials is not None)
    prepared, signal = assemble([entry], [recording], labelled, recipe)
    window = description["window"]
    if recipe.trials and abs((prepared.trial_start or 0) - recipe.trials.start) > 0.011:
        raise InputError(
            f"{path}: its epochs start at {prepared.trial_start:g} s, and the model needs trials "
            f"from {recipe.trials.start:g} s."
        )
    segments = [Segment(span.piece, span.start, span.stop, "") for span in prepared.spans]
    try:
        layout = lay_windows(prepared, segments, window, step)
    except Unusable:
        raise InputError(f"{path} holds no clean stretch of {window:g} s to score.") from None
    X = view_windows(layout, signal, view, description["channels"])
    codes, scores, _ = model.fitted.predict(
        X if model.extractor is None else model.extractor.transform(X)
    )
    return Prediction(
        layout.onset,
        window,
        [description["classes"][code] for code in codes],
        scores,
        [
            (start, stop, why)
            for session in prepared.sessions
            for _, start, stop, why in session["rejected"]
        ],
        prepared.notes,
    )

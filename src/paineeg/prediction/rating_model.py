"""A saved model of ratings: what it says of itself, and its predictions for rows."""

import hashlib
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from paineeg.errors import InputError
from paineeg.prediction import DISCLAIMER
from paineeg.rating.calibration import calibrated
from paineeg.rating.rows import Rows
from paineeg.storage.models import Model, damaged


class RatingFacts(BaseModel):
    """The key `rating` of model.json. `rows` has a mark of each training row of a table."""

    model_config = ConfigDict(extra="ignore", allow_inf_nan=False)

    inputs: Literal["eeg", "eeg+stimulus", "stimulus"]
    features: list[str]
    from_table: bool
    mean: float
    high_above: float
    seconds_per_event: Annotated[float, Field(gt=0)]
    shifts: dict[int, tuple[float, float]]
    scores: list[str]
    rows: list[str] = []


def is_rating_model(model: Model) -> bool:
    return model.description.get("study") == "rating"


def row_marks(features: np.ndarray) -> list[str]:
    """Three digits of each value, so that a table saved with fewer is mostly still recognised."""
    texts = (" ".join(f"{value:.3g}" for value in row) for row in features)
    return [hashlib.sha256(text.encode()).hexdigest()[:10] for text in texts]


@dataclass
class RatingModel:
    model: Model
    facts: RatingFacts

    @classmethod
    def of(cls, model: Model) -> "RatingModel":
        try:
            if missing := {"method", "variant", "data", "finding"} - set(model.description):
                raise ValueError(f"it lacks {min(missing)}")
            return cls(model, RatingFacts.model_validate(model.description.get("rating")))
        except (ValidationError, ValueError) as error:
            raise damaged(model.path, f"model.json: {error}") from None

    @property
    def introduction(self) -> list[str]:
        about = self.model.description
        first = f"{about['method']} predicts ratings on 0-10 from {self.facts.inputs}."
        return [first, f"Finding: {about['finding']}", *self.facts.scores]

    @property
    def caution(self) -> str:
        return f"{DISCLAIMER} The model's training: {self.model.description['data']}"

    def trained_people(self, rows: Rows) -> list[str]:
        """Those with most of their rows among the training table's."""
        # One or two features with three digits would match by luck.
        if rows.eeg.shape[1] < 3:
            return []
        known = np.isin(row_marks(rows.eeg), self.facts.rows)
        return [
            each
            for each in np.unique(rows.subject).tolist()
            if known[rows.subject == each].mean() > 0.5
        ]

    def predict(self, rows: Rows) -> np.ndarray:
        if not (X := rows.inputs(self.facts.inputs)).size:
            raise InputError(
                "This model needs the stimulus level. Give it in a `stimulus` column of the table "
                "or of the events."
            )
        fitted = self.model.fitted
        try:
            predicted = np.ravel(fitted.classifier.predict(fitted.transformer.transform(X)))
            return predicted.astype(float).reshape(len(rows)).clip(0, 10)
        except Exception as error:  # estimators that disagree with each other fail in any way
            raise damaged(self.model.path, f"it fails on these rows: {error}") from None

    def calibrate(self, rows: Rows, predicted: np.ndarray, count: int) -> np.ndarray:
        """NaN for each person's first `count` ratings, and for a person who lacks them."""
        if count not in self.facts.shifts:
            most = max(self.facts.shifts, default=0)
            raise InputError(
                f"This model was fitted to take 1 to {most} first ratings, not {count}."
            )
        return calibrated(rows, predicted, count, self.facts.shifts[count])

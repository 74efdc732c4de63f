"""A frozen model of ratings on another cohort."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from paineeg.errors import InputError
from paineeg.io.atomic import write_text
from paineeg.planning.plan import Plan
from paineeg.prediction.rating_model import RatingModel
from paineeg.prediction.rating_predict import table_rows
from paineeg.prediction.session import Scorer
from paineeg.prediction.validation import Validation
from paineeg.preprocessing.prepared import Prepared
from paineeg.rating.calibration import LEAST_LATER, calibrated
from paineeg.rating.findings import RatingFinding, judge_ratings
from paineeg.rating.fitting import person_means
from paineeg.rating.rows import Rows, rated_layout, rows_of_recordings
from paineeg.rating.scoring import between_people, mean_with_interval, person_scores
from paineeg.reporting.origin import data_note
from paineeg.reporting.style import render_page
from paineeg.reporting.tables import Table

_MEASURES = "mae", "r_within", "r_fixed_stimulus", "auc"


@dataclass
class RatedRecordings(Validation):
    parts: list[Rows] = field(default_factory=list)
    people: list[Prepared] = field(default_factory=list)

    def _score(self, prepared: Prepared, signal: np.ndarray) -> None:
        seconds = RatingModel.of(self.scorer.model).facts.seconds_per_event
        layout = rated_layout(prepared, self.task, seconds)
        self.parts.append(rows_of_recordings(layout, signal, self.scorer.model.extractor))
        self.people.append(prepared)


@dataclass
class NewCohort:
    rows: Rows
    data_note: str
    left_out: list[str]
    warnings: list[str]


def _from_recordings(model: RatingModel, plan: Plan, interpolate: bool, refit: bool) -> NewCohort:
    found = RatedRecordings(Scorer.of(model.model), plan, interpolate, refit)
    found.test_all()
    if not found.parts:
        lines = [f"{plan.config.recordings} holds no new signal with ratings.", *found.left_out]
        raise InputError("\nLeft out: ".join(lines))
    return NewCohort(
        Rows.join(found.parts), data_note(plan.config, found.people), found.left_out, found.warnings
    )


def _from_table(model: RatingModel, plan: Plan) -> NewCohort:
    path = Path(plan.config.feature_table or "").expanduser()
    rows, notes = table_rows(model, path, plan.events, rated=True)
    trained = model.trained_people(rows)
    if not len(rows := rows[~np.isin(rows.subject, trained)]):
        raise InputError(f"{path}: the model was trained on all these subjects. Give other ones.")
    if named := sorted(
        set(rows.subject.tolist()) & set(model.model.description.get("subjects", ()))
    ):
        notes.append(
            f"The model was trained on subjects of the same name: {', '.join(named)}. If they are "
            "the same people, this is no test on new ones."
        )
    left_out = [f"Subject {', '.join(trained)}: the model was trained on their rows."] * bool(
        trained
    )
    return NewCohort(rows, data_note(plan.config, []), left_out, notes)


def _by_others(rows: Rows, key: np.ndarray) -> np.ndarray:
    """How far the other subjects rate above their own mean where `key` is the same."""
    frame = pd.DataFrame(
        {
            "above": rows.rating - person_means(rows.rating, rows.subject),
            "key": np.nan_to_num(key),
            "who": rows.subject,
        }
    )
    everyone, own = (frame.groupby(by)["above"] for by in ("key", ["key", "who"]))
    others = everyone.transform("size") - own.transform("size")
    return ((everyone.transform("sum") - own.transform("sum")) / others.clip(lower=1)).to_numpy()


class RatingValidation:
    """The baselines know the training mean, and what this cohort's other subjects show."""

    def __init__(self, model: RatingModel, plan: Plan, interpolate: bool, refit: bool) -> None:
        if model.facts.from_table != bool(plan.config.feature_table):
            needed = "feature_table=TABLE" if model.facts.from_table else "recordings=SHEET"
            raise InputError(
                f"This model was not trained on that kind of data. Add --config {needed}."
            )
        self.model, self.plan = model, plan
        self.cohort = (
            _from_table(model, plan)
            if model.facts.from_table
            else _from_recordings(model, plan, interpolate, refit)
        )
        rows, mean = self.cohort.rows, model.facts.mean
        self.name = model.facts.inputs, str(model.model.description["method"])
        self.predicted = {
            ("none", "mean"): np.full(len(rows), mean),
            ("none", "clock"): mean + _by_others(rows, rows.event),
            **(
                {("stimulus", "mean"): mean + _by_others(rows, rows.stimulus)}
                if np.isfinite(rows.stimulus).any()
                else {}
            ),
            self.name: model.predict(rows),
        }
        ratings = pd.Series(rows.event + 1).groupby(rows.subject).max()
        wanted = sorted(set(plan.config.rating.calibration) & set(model.facts.shifts))
        self.counts = [count for count in wanted if (ratings >= count + LEAST_LATER).mean() >= 0.5]
        self.people = self._people(self.predicted[self.name])

    def frame(self, predicted: np.ndarray) -> pd.DataFrame:
        rows = self.cohort.rows
        names = "subject", "part", "event", "time", "onset", "stimulus"
        columns = {name: getattr(rows, name) for name in names}
        return pd.DataFrame(
            columns
            | {
                "true": rows.rating,
                "predicted": predicted,
                "clock": self.predicted["none", "clock"],
            }
        )

    def _people(self, predicted: np.ndarray, after: int = 0) -> pd.DataFrame:
        frame = self.frame(predicted)
        return person_scores(frame[frame["event"] >= after], self.model.facts.high_above)

    @property
    def finding(self) -> RatingFinding:
        found = judge_ratings({"external": self.people}, {})
        if self.model.facts.inputs == "eeg":
            return found
        # A slope on the stimulus drops out at a fixed stimulus, but need not be all that it does.
        return replace(found, sentence=f"{found.sentence} The model saw the stimulus level too.")

    def summary(self) -> Table:
        rows, cells = self.cohort.rows, []
        steps = [(0, 0), *((count, self.counts[-1]) for count in [0, *self.counts] if self.counts)]
        for count, after in steps:
            for (inputs, method), predicted in self.predicted.items():
                shifted = (
                    calibrated(rows, predicted, count, self.model.facts.shifts[count])
                    if count
                    else predicted
                )
                people = self._people(shifted, after)
                row = {
                    "protocol": "external",
                    "inputs": inputs,
                    "method": method,
                    "calibration": count,
                }
                row |= {"trials": f"after {after}" if after else "all", "subjects": len(people)}
                for name in _MEASURES:
                    row |= mean_with_interval(name, people[name])
                cells.append(
                    row | between_people(people if inputs != "none" or count else people[:0])
                )
        return Table("summary", "Predicted against given ratings", cells)

    def write(self) -> Path:
        """Return the folder."""
        folder, note = Path(self.plan.paths.root, "validation"), self.cohort.data_note
        names = {"study": "rating", "method": self.name[1], "variant": self.name[0]}
        finding, summary = self.finding, self.summary()
        each = self.people.rename_axis("subject").reset_index()
        found = {
            "finding": finding.kind,
            "protocol": "external",
            "subjects": finding.subjects,
            "sentence": finding.sentence,
        }
        tables = {
            "scores": pd.DataFrame(
                names | {"protocol": "external", "control": "none", "fold": 1}, each.index
            ).join(each),
            "summary": pd.DataFrame(summary.rows),
            "findings": pd.DataFrame([names | found]),
            "predictions": self.frame(self.predicted[self.name]),
        }
        for name, table in tables.items():
            write_text(
                folder / f"{name}.tsv", table.assign(data=note).to_csv(sep="\t", index=False)
            )
        page = render_page(
            "rating_validation.html",
            model=self.model,
            cohort=self.cohort,
            finding=finding,
            rows=tables["summary"]
            .astype(object)
            .where(tables["summary"].notna(), None)
            .to_dict("records"),
        )
        write_text(folder / "report.html", page)
        return folder

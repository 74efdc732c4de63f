"""`paineeg predict` and `paineeg validate` for a model of ratings."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from paineeg.config.data import Events
from paineeg.errors import InputError
from paineeg.io.events import scaled_rating
from paineeg.planning.plan import Plan
from paineeg.prediction.rating_model import RatingModel
from paineeg.prediction.rating_predict import predictions, session_rows, table_rows, write_ratings
from paineeg.prediction.rating_validation import RatingValidation
from paineeg.prediction.scoring import Cleaned


def _say(frame: pd.DataFrame, path: Path, written: Sequence[Path]) -> None:
    print(f"Predicted {len(frame)} ratings for {path.name}; mean {frame['predicted'].mean():.1f}.")
    print(f"Wrote {', '.join(map(str, written))}")


def _predict_table(
    model: RatingModel, path: Path, stem: Path, settings: Events, first: Sequence[str], count: int
) -> None:
    rows, notes = table_rows(model, path, settings, rated=False)
    if first and len(set(rows.subject)) > 1:
        raise InputError(
            f"{path} has several subjects. Fill in their first ratings, and use --calibrate N."
        )
    for number, typed in enumerate(first[: len(rows)]):
        rows.rating[number] = scaled_rating(typed, "--first-ratings", settings.scale)
    if trained := model.trained_people(rows):
        notes.append(f"The model was trained on subject {', '.join(trained)}, so this is no test.")
    for note in notes:
        print(f"Note: {note}")
    frame = pd.DataFrame({"subject": rows.subject, "trial": rows.event + 1}).join(
        predictions(model, rows, count)
    )
    _say(frame, path, write_ratings(frame, "trial", model.caution, stem))


def predict_ratings(
    model: RatingModel,
    arguments: Namespace,
    stems: Sequence[Path],
    clean: Callable[[], list[Cleaned]],
) -> None:
    print(*model.introduction, sep="\n")
    first, paths = arguments.first_ratings or [], arguments.recording
    count = len(first) if arguments.calibrate is None else arguments.calibrate
    settings = Events.model_validate(model.model.description.get("events", {}))
    if model.facts.from_table:
        for path, stem in zip(paths, stems, strict=True):
            _predict_table(model, path, stem, settings, first, count)
    else:
        session = clean()
        rows = session_rows(model, session, settings, first)
        frame = pd.DataFrame({"onset": rows.onset, "duration": session[0].layout.seconds}).join(
            predictions(model, rows, count)
        )
        for note in session[0].notes:
            print(f"Note: {note}")
        for part, (path, stem, cleaned) in enumerate(zip(paths, stems, session, strict=True)):
            unlike = [
                f"{path.name} is unlike the training data. {each}" for each in cleaned.warnings
            ]
            for warning in unlike:
                print(f"Warning: {warning}")
            own = frame[rows.part == part]
            _say(own, path, write_ratings(own, "onset", " ".join([model.caution, *unlike]), stem))
    print(model.caution)


def validate_ratings(model: RatingModel, plan: Plan, arguments: Namespace) -> None:
    result = RatingValidation(model, plan, arguments.interpolate, arguments.refit_cleaning)
    folder = result.write()
    print(result.finding.sentence)
    blind = (
        (result.frame(result.predicted["none", "mean"]).eval("abs(true - predicted)"))
        .groupby(result.cohort.rows.subject)
        .mean()
    )
    print(
        f"Mean error: {result.people['mae'].mean():.2f} points, against "
        f"{blind.mean():.2f} for the mean rating."
    )
    for start, lines in (("Left out", result.cohort.left_out), ("Warning", result.cohort.warnings)):
        for line in lines:
            print(f"{start}: {line}")
    print(f"Wrote {folder / 'report.html'} and {folder / 'scores.tsv'}\n{model.caution}")

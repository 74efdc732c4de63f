"""`paineeg predict`."""

from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from pydantic import ValidationError

from paineeg.cli.arguments.data import reading_of
from paineeg.cli.ratings import predict_ratings
from paineeg.errors import InputError
from paineeg.prediction import scoring
from paineeg.prediction.description import Description
from paineeg.prediction.outputs import caution, introduction, write_prediction
from paineeg.prediction.rating_model import RatingModel, is_rating_model
from paineeg.storage.models import load_model


def _stems(recordings: Sequence[Path], output: Path | None) -> list[Path]:
    if output is None:
        stems = [Path(f"{each.stem}_predictions") for each in recordings]
    else:
        name = output.name.removesuffix(".tsv")
        ends = [f"_{each.stem}" for each in recordings] if len(recordings) > 1 else [""]
        stems = [output.parent / f"{name}{end}" for end in ends]
    if len(set(stems)) < len(stems):
        return [Path(f"{stem}_{number}") for number, stem in enumerate(stems, start=1)]
    return stems


def predict(arguments: Namespace) -> None:
    if arguments.step is not None and not 0 < arguments.step < 1e6:
        raise InputError("--step must be a positive number of seconds.")
    paths = arguments.recording
    if arguments.events and len(arguments.events) != len(paths):
        raise InputError("Give --events once for each recording, in their order, or not at all.")
    model = load_model(arguments.model, arguments.trust)
    changes: dict = {"reading": {k: v for k, v in reading_of(arguments).items() if v is not None}}
    changes |= {"line_frequency": arguments.line_frequency} if arguments.line_frequency else {}
    chosen = arguments.events, arguments.select, arguments.step
    cleaning = arguments.session, arguments.refit_cleaning, arguments.interpolate
    try:
        if is_rating_model(model):
            clean = partial(scoring.clean_session_for, model, paths, *chosen, *cleaning, **changes)
            predict_ratings(
                RatingModel.of(model), arguments, _stems(paths, arguments.output), clean
            )
            return
        if arguments.first_ratings or arguments.calibrate:
            raise InputError("Only a model of the study rating takes a person's first ratings.")
        print(*introduction(Description.of(model)), sep="\n")
        predictions = scoring.predict_session(model, paths, *chosen, *cleaning, **changes)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(f"{(problem['loc'] or ['reading'])[-1]}: {problem['msg']}.") from None
    for note in predictions[0].notes:
        print(f"Note: {note}")
    for path, stem, prediction in zip(
        paths, _stems(paths, arguments.output), predictions, strict=True
    ):
        written = write_prediction(prediction, model.description, stem)
        print()
        for warning in prediction.warnings:
            print(f"Warning: {path.name} is unlike the training data. {warning}")
        counts = ", ".join(f"{name} {n}" for name, n in Counter(prediction.predicted).items())
        print(f"Scored {len(prediction.predicted)} windows of {path.name}: {counts}.")
        print(f"{len(prediction.rejected)} rejected spans have no prediction.")
        print(f"Wrote {', '.join(map(str, written))}")
    print(caution(model.description))

"""`paineeg predict`."""

from argparse import Namespace
from collections import Counter
from pathlib import Path

from pydantic import ValidationError

from paineeg.cli.arguments.data import reading_of
from paineeg.errors import InputError
from paineeg.prediction import scoring
from paineeg.prediction.outputs import caution, write_prediction
from paineeg.storage.models import load_model


def predict(arguments: Namespace) -> None:
    if arguments.step is not None and not 0 < arguments.step < 1e6:
        raise InputError("--step must be a positive number of seconds.")
    model = load_model(arguments.model, arguments.trust)
    changes: dict = {"reading": reading_of(arguments)}
    changes |= {"line_frequency": arguments.line_frequency} if arguments.line_frequency else {}
    chosen = arguments.events, arguments.select, arguments.step
    try:
        prediction = scoring.predict(model, arguments.recording, *chosen, **changes)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(f"{problem['loc'][-1]}: {problem['msg']}.") from None
    description = model.description
    stem = arguments.output or Path(f"{arguments.recording.stem}_predictions")
    written = write_prediction(
        prediction, description, stem.with_name(stem.name.removesuffix(".tsv"))
    )
    for note in prediction.notes:
        print(f"Note: {note}")
    counts = ", ".join(f"{name} {count}" for name, count in Counter(prediction.predicted).items())
    print(f"Scored {len(prediction.predicted)} windows: {counts}.")
    print(f"{len(prediction.rejected)} rejected spans have no prediction.")
    for protocol, scores in description["scores"].items():
        shown = ", ".join(
            f"{kind} {each['balanced_accuracy']:.2f}" for kind, each in scores.items()
        )
        print(f"The model's balanced accuracy under {protocol}: {shown}.")
    for note in description["notes"]:
        print(f"Of its tests: {note}")
    print(f"Wrote {', '.join(map(str, written))}\n{caution(description)}")

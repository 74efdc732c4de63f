"""The arguments of the commands that apply cleaning or a saved model to recordings."""

import argparse
from pathlib import Path

from paineeg.cli.arguments import Command, add_config
from paineeg.cli.arguments.data import add_reading

_SELECT = "the events that start a trial"


def _add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path)
    parser.add_argument(
        "--trust", action="append", default=[], metavar="CLASS", help="let the model use this class"
    )
    parser.add_argument("--interpolate", action="store_true", help="rebuild missing channels")
    parser.add_argument("--refit-cleaning", action="store_true", help="fit ICA and ASR afresh")


def add_commands(command: Command) -> None:
    clean = command("clean", "clean:clean", "write a recording as a study cleans it")
    clean.add_argument("recording", type=Path)
    clean.add_argument("--study", required=True, metavar="NAME", help="whose recipe to use")
    clean.add_argument(
        "--output", "-o", type=Path, required=True, metavar="FILE", help="a FIF file"
    )
    clean.add_argument(
        "--with",
        dest="others",
        type=Path,
        nargs="+",
        default=[],
        metavar="FILE",
        help="the session's other files",
    )
    clean.add_argument("--events", type=Path, help="an events file with trials or bad spans")
    clean.add_argument("--select", metavar="REGEX", help=_SELECT)
    add_config(clean)

    predict = command("predict", "predict:predict", "score recordings with a saved model")
    _add_model(predict)
    predict.add_argument(
        "recording", type=Path, nargs="+", help="the files of one session, or a feature table"
    )
    predict.add_argument("--output", "-o", type=Path, metavar="STEM", help="of the three files")
    predict.add_argument("--step", type=float, help="seconds between windows (default: a window)")
    predict.add_argument(
        "--events",
        type=Path,
        action="append",
        help="a file of trials or bad spans, for each recording",
    )
    predict.add_argument("--select", metavar="REGEX", help=_SELECT)
    predict.add_argument("--session", metavar="NAME", help="the training session to clean like")
    predict.add_argument(
        "--first-ratings", nargs="+", metavar="R", help="the person's, to calibrate a rating model"
    )
    predict.add_argument(
        "--calibrate", type=int, metavar="N", help="on the first N ratings of the table or events"
    )
    predict.add_argument("--line-frequency", type=int, choices=(50, 60))
    add_reading(predict)
    predict.set_defaults(unit_scale=None)  # the model's own

    validate = command("validate", "validate:validate", "score a saved model on another cohort")
    _add_model(validate)
    add_config(validate)

"""The arguments of the commands that apply cleaning or a saved model to recordings."""

from pathlib import Path

from paineeg.cli.arguments import Command
from paineeg.cli.arguments.data import add_reading


def add_commands(command: Command) -> None:
    predict = command("predict", "predict:predict", "score a recording with a saved model")
    predict.add_argument("model", type=Path)
    predict.add_argument("recording", type=Path)
    predict.add_argument("--output", "-o", type=Path, metavar="STEM", help="of the three files")
    predict.add_argument("--step", type=float, help="seconds between windows (default: a window)")
    predict.add_argument("--events", type=Path, help="an events file with trials or bad spans")
    predict.add_argument("--select", metavar="REGEX", help="the events that start a trial")
    predict.add_argument("--line-frequency", type=int, choices=(50, 60))
    predict.add_argument("--trust", action="append", default=[], metavar="CLASS")
    add_reading(predict)

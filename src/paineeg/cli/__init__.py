"""The `paineeg` command. Each subcommand imports what it needs, so that help is instant."""

import argparse
import pkgutil
import sys
from collections.abc import Sequence
from pathlib import Path

from paineeg import __version__
from paineeg.errors import InputError

_ABOUT = "Classify pain from EEG by five published methods. A research tool, not a medical device."


def _add_config(parser: argparse.ArgumentParser) -> None:
    many: dict = {"nargs": "+", "action": "extend", "default": []}
    parser.add_argument("--configfile", "--configfiles", type=Path, metavar="FILE", **many)
    parser.add_argument("--config", "-C", metavar="KEY=VALUE", **many)


def _add_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cnt-width", type=int, choices=(16, 32), help="of a Neuroscan file")
    parser.add_argument("--unit-scale", type=float, default=1.0, help="factor on every amplitude")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="paineeg", description=_ABOUT)
    parser.add_argument("--version", action="version", version=f"paineeg {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, handler: str, text: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        added.set_defaults(handler=f"paineeg.cli.{handler}")
        return added

    init = command("init", "data:init", "draft a config and sample sheet from a folder")
    init.add_argument("folder", type=Path)
    init.add_argument("--into", type=Path, default=Path(), help="where to write (default: here)")
    inspect = command("inspect", "data:inspect", "describe one recording")
    inspect.add_argument("file", type=Path)
    inspect.add_argument("--json", action="store_true")
    _add_reading(inspect)
    check = command("check", "check:check", "list every problem, and the signal of each class")
    check.add_argument("--clean", action="store_true", help="count only what survives cleaning")
    _add_config(check)
    _add_config(command("plan", "overview:plan", "estimate jobs, hours and disk"))
    command("run", "workflow:run", "run the workflow; takes Snakemake's arguments")
    _add_config(command("status", "overview:status", "count done, pending and failed folds"))
    rerun = command("rerun", "workflow:rerun", "recompute one fold; also takes run's arguments")
    rerun.add_argument("--study", required=True)
    rerun.add_argument("--method", required=True, help="as in scores.tsv")
    rerun.add_argument("--variant", help="as in scores.tsv (default: the headline variant)")
    rerun.add_argument("--protocol", required=True, choices=("shuffled", "purged", "subject"))
    rerun.add_argument("--control", default="none", choices=("none", "sham"))
    rerun.add_argument("--subject", required=True)
    rerun.add_argument("--fold", type=int, help="not needed under the subject protocol")
    _add_config(rerun)
    predict = command("predict", "predict:predict", "score a recording with a saved model")
    predict.add_argument("model", type=Path)
    predict.add_argument("recording", type=Path)
    predict.add_argument("--output", "-o", type=Path, metavar="STEM", help="of the three files")
    predict.add_argument("--step", type=float, help="seconds between windows (default: a window)")
    predict.add_argument("--events", type=Path, help="an events file with trials or bad spans")
    predict.add_argument("--select", metavar="REGEX", help="the events that start a trial")
    predict.add_argument("--line-frequency", type=int, choices=(50, 60))
    predict.add_argument("--trust", action="append", default=[], metavar="CLASS")
    _add_reading(predict)
    simulate = command("simulate", "data:simulate", "write a simulated cohort and its sheet")
    simulate.add_argument("folder", type=Path)
    simulate.add_argument("--cohort", choices=("cold", "laser"), default="cold")
    simulate.add_argument("--subjects", type=int, default=4)
    simulate.add_argument("--config", "-C", nargs="+", default=[], metavar="KEY=VALUE")
    templates = command("templates", "data:templates", "copy the ready configs and profiles")
    templates.add_argument("folder", type=Path, nargs="?", default=Path())
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    argv = list(sys.argv[1:] if argv is None else argv)
    parser = build_parser()
    arguments, rest = parser.parse_known_args(argv)
    if rest and arguments.command not in ("run", "rerun"):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    arguments.rest = argv[1:] if arguments.command == "run" else rest
    # As in the workflow's jobs, a user's own estimator may lie in the current folder.
    sys.path.append(str(Path.cwd()))
    try:
        return pkgutil.resolve_name(arguments.handler)(arguments) or 0
    except (InputError, OSError) as error:
        print(f"paineeg: {error}", file=sys.stderr)
        return 1

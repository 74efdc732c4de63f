"""The arguments of the commands that look at recordings, or write some."""

import argparse
from pathlib import Path
from typing import Any

from paineeg.cli.arguments import Command


def add_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cnt-width", type=int, choices=(16, 32), help="of a Neuroscan file")
    parser.add_argument("--unit-scale", type=float, default=1.0, help="factor on every amplitude")


def reading_of(arguments: argparse.Namespace) -> dict[str, Any]:
    """The `reading` settings that the flags of `add_reading` stand for."""
    return {"cnt_width": arguments.cnt_width, "unit_scale": arguments.unit_scale}


def add_commands(command: Command) -> None:
    init = command("init", "data:init", "draft a config and sample sheet from a folder")
    init.add_argument("folder", type=Path)
    init.add_argument("--into", type=Path, default=Path(), help="where to write (default: here)")
    inspect = command("inspect", "data:inspect", "describe one recording")
    inspect.add_argument("file", type=Path)
    inspect.add_argument("--json", action="store_true")
    add_reading(inspect)
    simulate = command("simulate", "data:simulate", "write a simulated cohort and its sheet")
    simulate.add_argument("folder", type=Path)
    simulate.add_argument("--cohort", choices=("cold", "laser"), default="cold")
    simulate.add_argument("--subjects", type=int, default=4)
    simulate.add_argument("--config", "-C", nargs="+", default=[], metavar="KEY=VALUE")
    templates = command("templates", "data:templates", "copy the ready configs and profiles")
    templates.add_argument("folder", type=Path, nargs="?", default=Path())

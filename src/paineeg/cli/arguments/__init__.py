"""Each command's arguments. These modules import nothing heavy, so that help is instant."""

import argparse
from collections.abc import Callable
from pathlib import Path

# Takes a command's name, its handler within `paineeg.cli` and its help.
Command = Callable[[str, str, str], argparse.ArgumentParser]


def add_config(parser: argparse.ArgumentParser) -> None:
    many: dict = {"nargs": "+", "action": "extend", "default": []}
    parser.add_argument("--configfile", "--configfiles", type=Path, metavar="FILE", **many)
    parser.add_argument("--config", "-C", metavar="KEY=VALUE", **many)

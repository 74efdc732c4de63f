"""Reading settings as Snakemake does, and printing tables."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from paineeg.config.loading import merge, read_config_file
from paineeg.errors import InputError
from paineeg.locations import workflow_root
from paineeg.planning.plan import Plan


def config_file(path: Path) -> Path:
    """`config/paper.yaml` and its like are found in any folder, unless the user has their own.

    A file that cannot be parsed is refused.
    """
    packaged = workflow_root() / path
    is_packaged = path.parts[:1] == ("config",) and packaged.is_file()
    found = packaged if is_packaged and not path.exists() else path
    if found.is_file():
        # Snakemake's own parser would answer a bad file with a traceback, or never.
        read_config_file(found)
    return found


def given_settings(files: Sequence[Path], pairs: Sequence[str]) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for file in files:
        given = merge(given, read_config_file(file))
    if not pairs:
        return given
    from snakemake.cli import parse_config

    try:
        return merge(given, parse_config(pairs))
    except ValueError as error:
        raise InputError(f"--config: {error}") from None


def plan_of(arguments: Namespace, problems: list[str] | None = None) -> Plan:
    files = [config_file(path) for path in arguments.configfile]
    return Plan.of(given_settings(files, arguments.config), files, problems)


def print_table(rows: Sequence[Sequence[Any]]) -> None:
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )

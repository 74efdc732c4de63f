"""Tables, and their TSV, Markdown and LaTeX forms."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from paineeg.io.atomic import write_text

Row = Mapping[str, Any]
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
} | {char: "\\" + char for char in "&%$#_{}"}


def _cell(column: str, value: Any, exact: bool) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "n/a"
    if not isinstance(value, float):
        return " ".join(str(value).split())
    if exact:
        return f"{value:.8g}"
    is_small = column == "p" or column.startswith("p_") or 0 < abs(value) < 0.1
    return f"{value:.3g}" if is_small else f"{value:.2f}"


@dataclass
class Table:
    """`name` is the file's. A table without rows is not written."""

    name: str
    title: str
    rows: Sequence[Row]
    note: str = "Scores are percentages; sd is across subjects."

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(column for row in self.rows for column in row))

    def cells(self, exact: bool = False) -> list[list[str]]:
        columns = self.columns
        return [[_cell(name, row.get(name), exact) for name in columns] for row in self.rows]


def as_tsv(table: Table, constant: Mapping[str, str]) -> str:
    lines = [
        [*table.columns, *constant],
        *([*row, *constant.values()] for row in table.cells(True)),
    ]
    writer = csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n")
    # A spreadsheet would run a cell that starts like a formula.
    writer.writerows(
        [re.sub(r"^(?=[=@]|[+-][^\d.])", "'", cell) for cell in line] for line in lines
    )
    return text.getvalue()


def _markdown(table: Table, notes: Sequence[str]) -> str:
    def escape(text: str) -> str:
        return re.sub(r"[\\`*\[\]<>|&$~]|(?<!\w)_|_(?!\w)", r"\\\g<0>", text)

    lines = [table.columns, ["---"] * len(table.columns), *table.cells()]
    body = "".join(f"| {' | '.join(map(escape, line))} |\n" for line in lines)
    return f"**{escape(table.title)}**\n\n{body}" + "".join(f"\n{escape(n)}\n" for n in notes)


def _latex(table: Table, notes: Sequence[str]) -> str:
    def escape(text: str) -> str:
        return "".join(_LATEX.get(char, char) for char in text)

    head, *body = (
        " & ".join(map(escape, line)) + r" \\" for line in [table.columns, *table.cells()]
    )
    return "\n".join(
        [
            r"\begin{table}\centering\small",
            rf"\caption{{{escape(' '.join([table.title + '.', *notes]))}}}",
            rf"\begin{{tabular}}{{{'l' * len(table.columns)}}}",
            *(r"\hline", head, r"\hline", *body, r"\hline"),
            r"\end{tabular}",
            "\\end{table}\n",
        ]
    )


def write_table(
    table: Table, folder: Path, notes: Sequence[str], constant: Mapping[str, str]
) -> None:
    """`notes` go under the table; in the TSV, the `constant` columns stand for them."""
    notes = [note for note in (table.note, *notes) if note]
    write_text(folder / f"{table.name}.tsv", as_tsv(table, constant))
    write_text(folder / f"{table.name}.md", _markdown(table, notes))
    write_text(folder / f"{table.name}.tex", _latex(table, notes))

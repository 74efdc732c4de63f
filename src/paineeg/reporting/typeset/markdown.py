"""A grid as a Markdown table, whose source lines up as well."""

import re
from collections.abc import Sequence

from paineeg.reporting.typeset.grid import Column, Grid, unpadded

# Wider cells overrun their column in the source, and leave the others narrow.
_MOST_PADDING = 40


def escape(text: str) -> str:
    marks = r"[\\`*|$~]|(?<!\w)_|_(?!\w)|[<>](?! )|&(?=[#\w]+;)|(?<=\])[(\[:]|^[>#]"
    return re.sub(marks, r"\\\g<0>", text)


def _header(column: Column) -> str:
    group = f"{escape(column.group)}: " * bool(column.group)
    return group + f"*{column.symbol}*" * bool(column.symbol) + escape(column.words)


def _table(grid: Grid, rows: list[list[str]]) -> str:
    lines = [list(map(_header, grid.columns))]
    lines += [[escape(unpadded(cell)) for cell in row] for row in grid.without_repeats(rows)]
    widths = [min(_MOST_PADDING, max(3, *map(len, cells))) for cells in zip(*lines, strict=True)]
    sized = list(zip(grid.columns, widths, strict=True))
    lines.insert(1, [f"{'-' * (w - 1)}:" if c.numeric else "-" * w for c, w in sized])
    padded = (
        [t.rjust(w) if c.numeric else t.ljust(w) for t, (c, w) in zip(line, sized, strict=True)]
        for line in lines
    )
    return "\n".join(f"| {' | '.join(line)} |" for line in padded)


def as_markdown(grid: Grid, title: str, notes: Sequence[str]) -> str:
    parts = [f"**{escape(title)}**"]
    for block in grid.blocks:
        heading = ". ".join(filter(None, (block.title, block.subtitle)))
        parts += [f"*{escape(heading)}*"] * bool(heading) + [_table(grid, block.rows)]
    return "\n\n".join([*parts, *(escape(note) for note in (grid.note, *notes) if note)]) + "\n"

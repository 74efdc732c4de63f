"""A grid as LaTeX floats that need no package, and fit the page of a plain `article`.

Without packages nothing can scale a table or break it, so that is worked out here. A wide table
gets a smaller font, then wrapped text, and then is split into panels that repeat its keys. A long
one continues in further floats under the same number.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import NamedTuple

from paineeg.reporting.typeset.grid import Grid, unpadded
from paineeg.reporting.typeset.latex_text import escape, pieces, width

# The digits that fill a line of `article`, at the worst of 10, 11 and 12 points.
_LINE = {"small": 71.0, "footnotesize": 77.5, "scriptsize": 84.0}
_GAP = 1.3
_NARROWEST_TEXT = 15.0
# Heights are in lines of \small, at 12 points, where a page has fewest.
_PAGE = 40
_HEIGHT = {"small": 1.0, "footnotesize": 0.885, "scriptsize": 0.7}
_STRETCH = 1.1
_KEPT_TOGETHER = 6
# LaTeX stops when too many floats wait for a page.
_FLOATS_THAT_MAY_WAIT = 2
_FLOATS_BETWEEN_FLUSHES = 8


def _wrapped(text: str, most: float) -> list[str]:
    lines = [""]
    for word in text.split():
        for number, piece in enumerate(pieces(word)):
            longer = lines[-1] + " " * bool(lines[-1] and not number) + piece
            if lines[-1] and width(longer) > most:
                lines.append(piece)
            else:
                lines[-1] = longer
    return lines


@dataclass
class _Panel:
    """Some of a grid's columns, and the width of each. `wraps` marks those that wrap."""

    grid: Grid
    size: str
    widths: list[float]
    wraps: list[bool]

    def lines(self, row: Sequence[str]) -> int:
        sized = zip(row, self.widths, self.wraps, strict=True)
        return max(len(_wrapped(cell, most)) if wraps else 1 for cell, most, wraps in sized)

    def headers(self) -> list[list[str]]:
        sized = zip(self.grid.columns, self.widths, strict=True)
        return [_wrapped(column.header, most) for column, most in sized]


def _cell_width(cell: str) -> float:
    # The spaces around ± are thin.
    return width(cell) - 0.6 * cell.count("±")


def _fitted(grid: Grid, size: str, wrap: bool) -> _Panel | None:
    rows = [row for block in grid.blocks for row in block.rows]
    widths, least = [], []
    for column, cells in zip(grid.columns, zip(*rows, strict=True), strict=True):
        head = max(map(width, _wrapped(column.header, 0)))
        widths.append(max(head, *map(_cell_width, cells)))
        word = max(width(line) for cell in set(cells) for line in _wrapped(cell, 0))
        narrow = min(widths[-1], max(head, word, _NARROWEST_TEXT))
        least.append(narrow if wrap and not column.numeric else widths[-1])
    spare = _LINE[size] - _GAP * (len(widths) - 1) - sum(least)
    if spare < 0:
        return None
    # The columns that lack least are served first, so that fewest must wrap.
    lacking = sorted(
        (full - own, n) for n, (full, own) in enumerate(zip(widths, least, strict=True))
    )
    for served, (lack, number) in enumerate(lacking):
        given = min(lack, spare / (len(lacking) - served))
        least[number], spare = least[number] + given, spare - given
    wraps = [own < full - 1e-9 for own, full in zip(least, widths, strict=True)]
    # What is left lets headers take fewer lines.
    for lines in (2, 1):
        for number, column in enumerate(grid.columns):
            wanted = width(column.header) / lines
            while len(_wrapped(column.header, wanted)) > lines:
                wanted += 0.5
            if 0 < wanted - least[number] <= spare - _GAP * len(widths):
                least[number], spare = wanted, spare - (wanted - least[number])
    return _Panel(grid, size, least, wraps)


def _only(grid: Grid, numbers: list[int]) -> Grid:
    blocks = [b._replace(rows=[[row[n] for n in numbers] for row in b.rows]) for b in grid.blocks]
    return replace(grid, columns=[grid.columns[n] for n in numbers], blocks=blocks)


def _panels(grid: Grid) -> list[_Panel]:
    tries = [
        ("small", False),
        ("footnotesize", False),
        ("footnotesize", True),
        ("scriptsize", True),
    ]
    for size, wrap in tries:
        if panel := _fitted(grid, size, wrap):
            return [panel]
    keys = [number for number, column in enumerate(grid.columns) if column.key]
    units: list[list[int]] = []
    for number, column in enumerate(grid.columns):
        if column.attached and units:
            units[-1].append(number)
        elif not column.key:
            units.append([number])
    for count in range(2, len(units) + 1):
        step = math.ceil(len(units) / count)
        shares = [sum(units[start : start + step], keys) for start in range(0, len(units), step)]
        panels = [_fitted(_only(grid, share), "footnotesize", wrap=True) for share in shares]
        if all(panels):
            return list(filter(None, panels))
    # The keys alone fill the line, so the table is split anywhere.
    if len(keys) > 1:
        freed = [column._replace(key=n in keys[:-1]) for n, column in enumerate(grid.columns)]
        return _panels(replace(grid, columns=freed))
    count = len(grid.columns)
    share = _LINE["scriptsize"] / count - _GAP
    return [_Panel(grid, "scriptsize", [share] * count, [True] * count)]


def _row(panel: _Panel, row: Sequence[str]) -> str:
    cells = [
        rf"\raggedright {escape(unpadded(cell), breakable=True)}"
        if wraps
        else escape(cell).replace(r" $\pm$ ", r"\,$\pm$\,")
        for cell, wraps in zip(row, panel.wraps, strict=True)
    ]
    return " & ".join(cells) + (r" \tabularnewline" if panel.wraps[-1] else r" \\")


def _head(panel: _Panel) -> list[str]:
    columns, lines = panel.grid.columns, []
    if groups := panel.grid.groups():
        spans = (rf"\multicolumn{{{n}}}{{c}}{{\makebox[0pt]{{{escape(g)}}}}}" for g, n in groups)
        ends = [sum(n for _, n in groups[: index + 1]) for index in range(len(groups))]
        rules = (rf"\cline{{{e - n + 1}-{e}}}" for (g, n), e in zip(groups, ends, strict=True) if g)
        lines.append(" & ".join(spans) + r" \\" + "".join(rules))
    headers = []
    for column, (first, *rest) in zip(columns, panel.headers(), strict=True):
        symbol = rf"\textit{{{column.symbol}}}" * bool(column.symbol)
        headers.append([symbol + escape(first.removeprefix(column.symbol)), *map(escape, rest)])
    depth = max(map(len, headers))
    rows = zip(*([""] * (depth - len(own)) + own for own in headers), strict=True)
    return lines + [" & ".join(row) + r" \\" for row in rows]


def _heading(panel: _Panel, style: str, text: str) -> str:
    box = rf"\parbox[t]{{\linewidth}}{{\raggedright\{style}\strut {escape(text, True)}\strut}}"
    return rf"\multicolumn{{{len(panel.widths)}}}{{@{{}}l}}{{\rlap{{{box}}}}} \\"


def _tabular(panel: _Panel, body: list[str]) -> list[str]:
    kinds = "".join(
        rf"p{{{own / _LINE[panel.size]:.3f}\linewidth}}" if wraps else "lr"[column.numeric]
        for column, own, wraps in zip(panel.grid.columns, panel.widths, panel.wraps, strict=True)
    )
    return [
        rf"\{panel.size}\setlength{{\tabcolsep}}{{0.3em}}\renewcommand{{\arraystretch}}{{{_STRETCH}}}",
        rf"\begin{{tabular*}}{{\linewidth}}{{@{{\extracolsep{{\fill}}}}{kinds}@{{}}}}",
        r"\hline\noalign{\vskip 2pt}",
        *_head(panel),
        *body,
        r"\noalign{\vskip 2pt}\hline",
        r"\end{tabular*}",
    ]


def _text_height(text: str, size: str) -> float:
    return len(_wrapped(text, 0.97 * _LINE[size])) * _HEIGHT[size] if text else 0


class _Page(NamedTuple):
    body: list[str]
    free: float


def _pages(panel: _Panel, room: float) -> Iterator[_Page]:
    def height(row: Sequence[str]) -> float:
        return (panel.lines(row) + _STRETCH - 1) * _HEIGHT[panel.size]

    def heading(text: str) -> float:
        # Bold and italic letters are wider.
        return _STRETCH * _text_height(text + " m" * (len(text) // 12), panel.size)

    room -= len(_head(panel)) * _STRETCH * _HEIGHT[panel.size] + 1
    body: list[str] = []
    left, title = room, None
    for block in panel.grid.blocks:
        rows, opening = block.rows, heading(block.subtitle) + 0.4
        whole = opening + sum(map(height, panel.grid.without_repeats(rows)))
        wanted = whole + heading(block.title) * (block.title != title)
        # A block that fits a float of its own is kept whole.
        if body and wanted > left and (whole + heading(block.title) <= room or left < room / 3):
            yield _Page(body, left)
            body, left, title = [], room, None
        while rows:
            if block.title != title:
                body.append(r"\noalign{\vskip 2pt}\hline\noalign{\vskip 2pt}")
                body += [_heading(panel, "bfseries", block.title)] * bool(block.title)
                left, title = left - heading(block.title), block.title
            else:
                body.append(r"\noalign{\vskip 4pt}")
            body += [_heading(panel, "itshape", block.subtitle)] * bool(block.subtitle)
            left -= opening
            shown = panel.grid.without_repeats(rows[: 2 * _PAGE])
            for count, row in enumerate(shown):
                # A few rows under one key stay together.
                after = takewhile(lambda each: not each[0], shown[count + 1 :])
                run = [row, *after] if row[0] else [row]
                if count and sum(map(height, run if len(run) <= _KEPT_TOGETHER else [row])) > left:
                    yield _Page(body, left)
                    body, left, title = [], room, None
                    break
                body.append(_row(panel, row))
                left, rows = left - height(row), rows[1:]
    yield _Page(body, left)


def _paragraph(text: str) -> str:
    return rf"\par\smallskip{{\footnotesize\raggedright {escape(text, breakable=True)}\par}}"


def _floats(panels: list[_Panel], room: float, notes: str, on_each: str) -> list[list[str]]:
    def floats(panel: _Panel, pages: Iterable[_Page]) -> list[list[str]]:
        return [[*_tabular(panel, page.body), _paragraph(on_each)] for page in pages]

    brief, full = (_text_height(text, "footnotesize") for text in (on_each, notes))
    *others, last = panels
    found = [each for panel in others for each in floats(panel, _pages(panel, room - brief))]
    pages = list(_pages(last, room - brief))
    if full > room / 2:
        words, count = notes.split(), math.ceil(full / (0.8 * room))
        step = math.ceil(len(words) / count)
        parts = (" ".join(words[start : start + step]) for start in range(0, len(words), step))
        return [*found, *floats(last, pages), *([_paragraph(part)] for part in parts)]
    if full - brief > pages[-1].free:
        pages = list(_pages(last, room - full))
    found += floats(last, pages)
    found[-1][-1] = _paragraph(notes)
    return found


def as_latex(grid: Grid, title: str, notes: Sequence[str], on_each: str) -> str:
    """`notes` end the table, and `on_each` stands for them in the floats that do not have them."""
    room = _PAGE - 1.2 * _text_height(f"Table 10: {title} (continued).", "small") - 1
    text, panels = " ".join(filter(None, [grid.note, *notes])), _panels(grid)
    # A smaller font is worth it where it saves a float.
    smaller = _fitted(grid, "footnotesize", wrap=False)
    choices = [panels, [smaller]] if smaller else [panels]
    floats = min((_floats(each, room, text, on_each) for each in choices), key=len)
    source = []
    for number, content in enumerate(floats):
        caption = rf"\caption{{{escape(title, breakable=True)}{' (continued)' * bool(number)}.}}"
        caption = r"\addtocounter{table}{-1}" * bool(number) + caption
        source += [r"\begin{table}\centering", caption + r"\smallskip", *content, r"\end{table}"]
        is_due = (number + 1) % _FLOATS_BETWEEN_FLUSHES == 0 or number + 1 == len(floats)
        if is_due and len(floats) > _FLOATS_THAT_MAY_WAIT:
            source.append(r"\clearpage")
    return "\n".join(source) + "\n"

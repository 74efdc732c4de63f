"""From rows of data to a grid: which cells stand where."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean

from paineeg.io.messages import counted
from paineeg.reporting.typeset import numbers, words
from paineeg.reporting.typeset.cells import Cells, Field, Row
from paineeg.reporting.typeset.grid import Block, Column, Grid, TableLayout
from paineeg.reporting.typeset.numbers import MISSING

_BASELINES = {"accuracy": "majority", "balanced_accuracy": "chance"}
_COUNTS = "rank", "size", "calibration"
_CONTEXT = "subjects", "n", "majority", "chance", "stride_seconds"


def _row_groups(keys: Sequence[Sequence[str]], rows: Sequence[int]) -> dict[tuple, list[int]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(cells[row] for cells in keys)].append(row)
    return groups


def _blocks(
    fields: dict[str, Field], layout: TableLayout, count: int
) -> Iterator[tuple[str, list[str], list[int]]]:
    """Each block's title, the parts of its subtitle, and its rows."""
    names = [name for name in layout.blocks if name in fields]
    groups = _row_groups([fields[name].cells for name in names], range(count))
    firsts = [key[:1] for key in groups]
    for key, rows in sorted(groups.items(), key=lambda group: firsts.index(group[0][:1])):
        if names[:1] == ["protocol"]:
            yield f"Tested on {key[0][:1].lower()}{key[0][1:]}", list(key[1:]), rows
        else:
            yield "", list(key), rows


def _context(name: str, header: str, cell: str) -> str:
    if name in ("subjects", "n"):
        return counted(int(cell)) if cell.isdigit() else f"{cell} subjects"
    what, _, unit = header.removesuffix(")").partition(" (")
    return f"{what.lower()} {cell}{unit if unit in ('', '%') else f' {unit}'}"


def _span(cells: Sequence[str]) -> str:
    """One cell for values that should be alike."""
    known = sorted({each for each in cells if each != MISSING}, key=lambda each: (len(each), each))
    return "–".join(dict.fromkeys([known[0], known[-1]])) if known else MISSING


def _listed(fields: dict[str, Field], layout: TableLayout, count: int) -> tuple[list, list]:
    """A row for each row of data. Context that no block varies moves to their subtitles."""
    blocks = list(_blocks(fields, layout, count))
    hidden = *layout.hide, *layout.blocks
    shown = {n: each for n, each in fields.items() if n.removesuffix("_ci_low") not in hidden}
    moved = [
        name
        for name in _CONTEXT
        if name in shown
        and any(each.column.numeric and n not in _CONTEXT for n, each in shown.items())
        and all(len({shown[name].cells[row] for row in rows}) == 1 for *_, rows in blocks)
    ]
    kept = [each for name, each in shown.items() if name not in moved]
    built = []
    for title, parts, rows in blocks:
        facts = [(name, shown[name].column.header, shown[name].cells[rows[0]]) for name in moved]
        subtitle = "; ".join([*parts, *(_context(*f) for f in facts if f[2] != MISSING)])
        built.append(Block(title, subtitle, [[each.cells[row] for each in kept] for row in rows]))
    # The columns before the first measure name the row.
    measured = [
        each.column.numeric and n not in _COUNTS for n, each in shown.items() if n not in moved
    ]
    first = measured.index(True) if any(measured) else 1
    return [each.column._replace(key=n < first) for n, each in enumerate(kept)], built


def _crossed(
    fields: dict[str, Field], source: Cells, layout: TableLayout, count: int
) -> tuple[list, list]:
    """A column for each value of `layout.across`."""
    across, blocks = fields[str(layout.across)], list(_blocks(fields, layout, count))
    heads = list(dict.fromkeys(across.cells))
    measures = [name for name in layout.measures if name in fields]

    def line(measure: str, rows: list[int]) -> list[str]:
        cells = {across.cells[row]: fields[measure].cells[row] for row in rows}
        return [cells.get(head, MISSING) for head in heads]

    crossed = [Column(words.capital(head), group=layout.group, numeric=True) for head in heads]
    if not layout.down:
        return [Column("", key=True), *crossed], [
            Block(t, "; ".join(p), [[fields[m].column.header, *line(m, rows)] for m in measures])
            for t, p, rows in blocks
        ]

    def span(name: str | None, rows: list[int]) -> str:
        return _span([fields[name].cells[row] for row in rows]) if name in fields else MISSING

    def mean(name: str, rows: list[int]) -> str:
        return numbers.fixed(fmean(source.values[name][row] for row in rows), source.decimals(name))

    down = [fields[name] for name in layout.down]
    lines = [list(_row_groups([each.cells for each in down], rows).items()) for *_, rows in blocks]
    baselines = [_BASELINES.get(measure) for measure in measures]
    varies = any(len({span(b, r) for _, r in own}) > 1 for own in lines for b in baselines)
    built = []
    for (title, parts, rows), own in zip(blocks, lines, strict=True):
        for measure, baseline in zip(measures, baselines, strict=True):
            people = span("subjects", rows)
            facts = [_context("subjects", "Subjects", people)] * (people != MISSING)
            if baseline in fields and not varies:
                facts.append(_context(baseline, source.header(baseline), span(baseline, rows)))
            cells = [
                [*key, *line(measure, each), *[span(baseline, each)] * varies]
                + [mean(name, each) for name in layout.averaged]
                for key, each in own
            ]
            subtitle = "; ".join([*parts, fields[measure].column.header, *facts])
            built.append(Block(title, subtitle, cells))
    columns = [*(each.column._replace(key=True) for each in down), *crossed]
    columns += [Column("Baseline", numeric=True)] * varies
    return columns + [fields[name].column for name in layout.averaged], built


def lay_out(rows: Sequence[Row], note: str, layout: TableLayout) -> Grid:
    source = Cells(rows, layout)
    fields = source.fields()
    if layout.across:
        columns, blocks = _crossed(fields, source, layout, len(rows))
    else:
        columns, blocks = _listed(fields, layout, len(rows))
    notes = [words.note(note, source.values), layout.remark]
    if layout.across and layout.down and Column("Baseline", numeric=True) in columns:
        notes.append("The baseline is the majority class for accuracy, and else chance.")
    notes += [f"{mark} {words.capital(text)}." for text, mark in source.footnotes.items()]
    return Grid(columns, blocks, " ".join(filter(None, notes)))

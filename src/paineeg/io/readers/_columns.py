"""The columns of a text file that has a row for each sample."""

import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from paineeg.errors import InputError
from paineeg.io.readers._common import MAX_CHANNELS, first_bytes, mislabelled

_HEAD_BYTES = 1_000_000
_NUMBER = re.compile(r"[+-]?([0-9]++([.,][0-9]*+)?|[.,][0-9]++)(e[+-]?[0-9]++)?|nan|inf", re.I)


@dataclass
class Columns:
    """`names` is None without a header row. `preamble` is the text above the table."""

    preamble: str
    names: list[str] | None
    cells: pd.DataFrame
    first_line: int
    decimal: str

    def is_numeric(self, index: int) -> bool:
        """Whether the column is meant to hold numbers, even if a few cells do not."""
        filled = self.cells[index].dropna()
        if filled.dtype.kind in "fiu" or filled.empty:
            return True
        return bool(self._parsed(filled.iloc[:1000]).notna().mean() > 0.5)

    def _parsed(self, cells: pd.Series) -> pd.Series:
        return pd.to_numeric(cells.astype(str).str.replace(self.decimal, "."), errors="coerce")

    def numbers(self, index: int) -> np.ndarray:
        """NaN stands for an empty cell."""
        cells = self.cells[index]
        if cells.dtype.kind in "fiu":
            return cells.to_numpy(float)
        values = self._parsed(cells).to_numpy(float)
        if len(faults := np.flatnonzero(np.isnan(values) & cells.notna().to_numpy())):
            raise InputError(
                f"line {self.first_line + cells.index[faults[0]]}, column {index + 1} has "
                f"{str(cells.iloc[faults[0]])[:20]!r} in place of a number. Correct or empty it."
            )
        return values


def _split(line: str, separator: str) -> list[str]:
    cells = line.split() if separator == " " else line.split(separator)
    return [cell.strip().strip('"') for cell in cells]


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in filled) >= max(len(filled), 1)


def _separator(line: str) -> str:
    if re.fullmatch(r"\s*+-?\d++,\d++(\s++-?\d++,\d++)++\s*+", line) and "\t" not in line:
        return " "
    return next((each for each in "\t;," if each in line), " ")


def read_columns(path: Path, notes: list[str]) -> Columns:
    head = first_bytes(path, _HEAD_BYTES)
    encoding = "utf-16" if head.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    text = head.decode(encoding, "replace")
    if encoding != "utf-16" and "\ufffd" in text[:-3]:
        encoding, text = "latin-1", head.decode("latin-1")
    lines = io.StringIO(text, newline=None).read().split("\n")[:200]
    rows = (i for i, line in enumerate(lines) if line.strip()[:1] not in ("", "#", "%"))
    first = next((i for i in rows if _starts_table(lines, i)), None)
    if first is None:
        raise mislabelled(path, "text array")
    header = max((i for i in range(first) if lines[i].strip()), default=None)
    above = "" if header is None else lines[header].lstrip("#% ")
    separator = _separator(lines[first])
    width = len(_split(lines[first], separator))
    if width > MAX_CHANNELS:
        raise InputError(
            f"it has more than the limit of {MAX_CHANNELS:,} columns. Save it with a row for "
            "each sample and a column for each channel."
        )
    names: list[str] | None = _split(above, separator)
    is_comment = header is not None and lines[header].lstrip()[:1] in ("#", "%")
    if not above or (is_comment and (len(names or ()) != width or re.search("[=:]", above))):
        names = None
    elif names and len(names) < width - (not _split(lines[first], separator)[-1]):
        raise InputError(
            f"its header names {len(names)} columns, and line {first + 1} has {width}. "
            "Name every column, and start any other line above the table with #."
        )
    decimal = "," if separator != "," and "," in "".join(lines[first : first + 20]) else "."
    width = max(width, len(names or ()))
    cells = _read_cells(path, encoding, first, separator, decimal, min(width, MAX_CHANNELS))
    if len(cells) > 1 and _ends_cut_short(path, cells):
        cells = cells.iloc[:-1]
        notes.append("The last line is incomplete, and is left out.")
    preamble = "\n".join(lines[: first if names is None else header])
    return Columns(preamble, names and [*names, ""][:width], cells, first + 1, decimal)


def _starts_table(lines: list[str], index: int) -> bool:
    """A line such as `rate,250` above the header has numbers too, but fewer cells."""
    separator = _separator(lines[index])
    own = _split(lines[index], separator)
    following = _split(lines[index + 1], separator) if index + 1 < len(lines) else []
    is_fact = len(own) == 2 and not _NUMBER.fullmatch(own[0]) and not _is_data(following[:1])
    is_named = bool(re.fullmatch(r"(?i)times?(tamps?)?|index", own[0] if own else ""))
    return _is_data(own) and not is_named and not (is_fact and re.match("[A-Za-z]", own[0]))


def _ends_cut_short(path: Path, cells: pd.DataFrame) -> bool:
    with path.open("rb") as file:
        file.seek(-1, io.SEEK_END)
        is_unfinished = file.read(1) not in b"\r\n\0"
    return is_unfinished and cells.iloc[-1].count() < cells.iloc[-20:-1].count(axis=1).min()


def _read_cells(
    path: Path, encoding: str, skipped: int, separator: str, decimal: str, width: int
) -> pd.DataFrame:
    try:
        with warnings.catch_warnings(), path.open(encoding=encoding, errors="replace") as file:
            warnings.simplefilter("ignore")
            for _ in range(skipped):
                file.readline()
            cells = pd.read_csv(
                file,
                sep=r"\s+" if separator == " " else separator,
                names=range(width),
                decimal=decimal,
                skipinitialspace=True,
                skip_blank_lines=False,
                keep_default_na=False,
                na_values=["", "NaN", "nan", "NAN", "NA", "n/a", "N/A", "#N/A"],
            )
    except ValueError as error:
        line = re.search(r"in line (\d+)", str(error))
        fault = f"line {skipped + int(line[1])} has more cells" if line else "it has other rows"
        raise InputError(
            f"{fault} than the {width} columns that it starts with allow. Correct it."
        ) from None
    filled = np.flatnonzero(cells.notna().any(axis=1).to_numpy())
    if not len(filled) or not isinstance(cells.index, pd.RangeIndex):
        raise mislabelled(path, "text array")
    # Windows programs may end each line twice. Any other blank row is a lost sample.
    is_spaced = len(filled) > 1 and np.all(np.diff(filled) == 2)
    return cells.iloc[filled] if is_spaced else cells.iloc[: filled[-1] + 1]

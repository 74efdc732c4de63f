"""What a user's array and table must be like, and how their columns are read."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from paineeg.errors import InputError

_OWN = "subject label rating onset duration trial file session cohort stimulus age sex".split()  # noqa: SIM905
_NO_VALUE = "", "n/a", "na", "nan", "none", "<na>"


def listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def refuse(faulty: Any, table: pd.DataFrame, column: str, fix: str) -> None:
    """Name the first faulty row by its position in the user's table, which is the index."""
    if len(rows := np.flatnonzero(np.asarray(faulty))):
        more = f" (and in {len(rows) - 1} more rows)" * (len(rows) > 1)
        value = table[column].iloc[rows[0]]
        shown = "missing (NaN)" if pd.isna(value) else f"'{value}'"
        raise InputError(f"`{column}` is {shown} in row {table.index[rows[0]]}{more}. {fix}")


def checked_table(table: Any) -> pd.DataFrame:
    """A copy, indexed by position. `Age` counts as `age`, as it does in a file."""
    if not isinstance(table, pd.DataFrame) or not len(table):
        raise InputError("The table must be a pandas DataFrame with a row for each row of X.")
    table = table.reset_index(drop=True)
    spelt = {name: str(name).strip().lower() for name in table.columns}
    table.columns = [own if own in _OWN and own not in table else n for n, own in spelt.items()]
    for needed in (["subject"], ["label", "rating"]):
        if not set(needed) & set(table.columns):
            raise InputError(
                f"The table has no column {' or '.join(map('`{}`'.format, needed))}, only "
                f"{', '.join(map(str, table.columns))}. Add it, or rename the one that holds it."
            )
    target = "label" if "label" in table else "rating"
    for name in ("subject", target, "file", "session", "onset", "duration"):
        if name in table:
            refuse(table[name].isna(), table, name, "Fill it in, or drop the row from X and table.")
    for name in ("onset", "duration"):
        if name in table:
            numbers = pd.to_numeric(table[name], errors="coerce")
            refuse(~np.isfinite(numbers), table, name, "Give it in seconds.")
            table[name] = numbers
    if "trial" in table:
        numbers = pd.to_numeric(table["trial"], errors="coerce")
        refuse(numbers.isna(), table, "trial", "Number the trials in their order in time.")
    table["subject"] = pd.Categorical(table["subject"].astype(str))
    return table


def checked_values(X: Any, table: pd.DataFrame, channels: Sequence[str] | None) -> np.ndarray:
    """NaN is left for `evaluate`, since some methods fill it in."""
    if taken := [name for name in getattr(X, "columns", ()) if str(name).lower() in _OWN]:
        raise InputError(f"X has the column {taken[0]!r}, which is no EEG. Move it to the table.")
    try:
        values = np.asarray(X)
        values = values if values.dtype.kind == "f" else values.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"X must hold only numbers ({error}). Put text in the table.") from None
    if values.ndim not in (2, 3) or not values.size:
        raise InputError(
            f"X has the shape {values.shape}. Give (rows, features) or (rows, channels, samples)."
        )
    if len(values) != len(table):
        raise InputError(
            f"X has {len(values)} rows and the table has {len(table)}. Give both the same length, "
            "with the rows on the first axis of X."
        )
    if channels is not None and len(channels) != values.shape[1]:
        raise InputError(
            f"`channels` has {len(channels)} names, and X has {values.shape[1]} on its second "
            "axis. Give X as (rows, channels, samples)."
        )
    refuse_values(np.isinf(values), table, "an infinite value", "Correct it, or drop the row.")
    return values


def refuse_values(faulty: np.ndarray, table: pd.DataFrame, what: str, fix: str) -> None:
    if faulty.any():
        row, column = np.unravel_index(faulty.argmax(), faulty.shape)[:2]
        axis = "column" if faulty.ndim == 2 else "channel"
        raise InputError(f"X has {what} in row {table.index[row]}, {axis} {column}. {fix}")


def require_distinct_onsets(table: pd.DataFrame) -> None:
    if place := next((name for name in ("onset", "trial") if name in table), None):
        keys = [name for name in ("subject", "session", "file", place) if name in table]
        fix = "The subject has that one already. Tell their files apart by `file` or `session`."
        refuse(table.duplicated(keys), table, place, fix)


def used_categories(column: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Each row's position among the categories that occur, and their names."""
    values = column.array
    used = np.bincount(values.codes, minlength=len(values.categories)) > 0
    return (np.cumsum(used) - 1)[values.codes], np.asarray(values.categories)[used].tolist()


def _texts(column: pd.Series) -> tuple[np.ndarray, pd.Series]:
    codes, values = pd.factorize(column, use_na_sentinel=False)
    texts = pd.Series([str(each).strip().casefold() for each in values])
    return codes, texts.mask(texts.isin(_NO_VALUE))


def as_levels(column: pd.Series) -> np.ndarray:
    """A number for each distinct text, and NaN for a missing one."""
    codes, texts = _texts(column)
    return np.where(texts.isna(), np.nan, pd.factorize(texts)[0])[codes]


def is_numbers(column: pd.Series) -> bool:
    """Of mostly numbers, so that a slip such as `89+` is reported as missing."""
    if pd.api.types.is_numeric_dtype(column):
        return True
    texts = _texts(column)[1].dropna()
    return bool(pd.to_numeric(texts, errors="coerce").notna().mean() > 0.5)


def is_levels(column: pd.Series) -> bool:
    """Sites and sexes are, even where they are written as numbers."""
    return column.name in ("cohort", "sex") or not is_numbers(column)


def as_numbers(column: pd.Series) -> np.ndarray:
    """Text becomes the number of its level."""
    if not is_numbers(column):
        return as_levels(column)
    if pd.api.types.is_numeric_dtype(column):
        values = column.to_numpy(float, na_value=np.nan)
    else:
        codes, texts = _texts(column)
        values = pd.to_numeric(texts, errors="coerce").to_numpy(float)[codes]
    return np.where(np.isfinite(values), values, np.nan)

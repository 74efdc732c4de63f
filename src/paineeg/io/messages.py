"""Keeping long lists short enough to read."""

from collections.abc import Sequence

_MOST_PROBLEMS = 30


def first_few(problems: Sequence[str]) -> list[str]:
    more = len(problems) - _MOST_PROBLEMS
    return [*problems[:_MOST_PROBLEMS], *[f"And {more:,} more problems."] * (more > 0)]


def some(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more

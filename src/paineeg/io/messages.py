"""Counts and long lists, in words short enough to read."""

import os
import re
from collections.abc import Sequence

_MOST_PROBLEMS = 30
_LEAST_ALIKE = 3
# Where a problem lies: a file and its row or marker before a colon, or a subject and its files.
_PLACE = re.compile(
    r"^[/~.][^:\n]*(?=: )|(?<=[Ss]ubject )[^\s,:]+(?: \([/~.][^)]*\))?|(?<![\w`])/\S+"
)
_NUMBER = re.compile(r"('[^']*'|`[^`]*`)|\d+(?:\.\d+)?")


def first_few(problems: Sequence[str]) -> list[str]:
    more = len(problems) - _MOST_PROBLEMS
    return [*problems[:_MOST_PROBLEMS], *[f"And {more:,} more problems."] * (more > 0)]


def counted(count: int, noun: str = "subject") -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def some(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def said_once(messages: Sequence[str]) -> list[str]:
    """Messages that differ only in place and numbers become the first, and the others' places."""
    alike: dict[str, list[str]] = {}
    for message in dict.fromkeys(messages):
        kind = _NUMBER.sub(lambda found: found[1] or "", _PLACE.sub("", message))
        alike.setdefault(kind if _PLACE.search(message) else message, []).append(message)
    lines = []
    for first, *others in alike.values():
        if 1 + len(others) < _LEAST_ALIKE:
            lines += [first, *others]
            continue
        places = [_PLACE.findall(message)[0].partition(" (")[0] for message in (first, *others)]
        folder = os.path.commonprefix(places).rpartition("/")[0] + "/"
        rest = list(dict.fromkeys(place.removeprefix(folder) for place in places[1:]))
        lines.append(f"{first} The same holds for {len(others)} more: {some(rest, 40)}.")
    return lines

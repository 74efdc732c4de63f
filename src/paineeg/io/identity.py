"""Names that differ only in case or padding."""

import re
import unicodedata
from collections.abc import Iterable, Iterator


def name_key(name: str) -> str:
    """Equal for `S01`, `s1` and `S 1`."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    unpadded = re.sub(r"(?<![0-9.,])0+(?=[0-9])", "", plain)
    return re.sub(r"(?<![0-9\s])\s++|\s++(?![0-9])", "", unpadded)


def id_key(name: str) -> str:
    """For subjects and sessions: also equal for `sub-01`, and for the `1.0` that pandas writes."""
    return re.sub(r"^(sub|ses)-|\.0$", "", name_key(name))


def clashes(kind: str, named: Iterable[tuple[str, str]]) -> Iterator[str]:
    """A problem for each second spelling. `named` holds names, each with its place."""
    key = id_key if kind in ("subject", "session") else name_key
    spellings: dict[str, tuple[str, str]] = {}
    seen = set()
    for name, place in named:
        if name in seen:
            continue
        seen.add(name)
        first, where = spellings.setdefault(key(name), (name, place))
        if first != name:
            other = "use `events.rename`" if kind == "label" else "rename one"
            yield (
                f"{place}: {kind} {name!r} differs only in case or padding from {first!r} "
                f"({where}). Spell them alike, or {other}."
            )

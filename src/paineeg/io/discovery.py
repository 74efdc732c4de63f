"""Finding recordings in a plain folder, and guessing from their names whose they are."""

import os
import re
from pathlib import Path

from paineeg.io.readers import companions, suffix_of
from paineeg.io.sheet import Entry, natural_order

_SUBJECTS = (
    r"(?<![a-z])sub-([a-z0-9]+)",
    r"(?<![a-z])(?:subject|subj|sub|participant|vp)[-_ ]?(\d+)",
    r"(?<![a-z0-9])(?:s|p|pp|id)[-_]?(\d+)",
)
_SESSION = r"(?<![a-z])(?:ses-([a-z0-9]+)|(?:session|sess?|day|visit)[-_ ]?(\d+))"
_KIND_OF_FILE = r"([-_](eeg|raw|epo))+$"


def find_recordings(folder: Path) -> tuple[list[Path], list[Path]]:
    """The recordings, and those left out as the same recording in a second format."""
    found = []
    for parent, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(parent, n) for n in files if suffix_of(Path(n)) and not n.startswith(".")]
    parts = {part for path in found for part in companions(path)}
    first: dict[Path, Path] = {}
    for path in sorted(set(found) - parts, key=natural_order):
        first.setdefault(path.parent / _stem(path), path)
    return list(first.values()), sorted(set(found) - parts - set(first.values()))


def guess_entries(folder: Path, paths: list[Path]) -> list[Entry]:
    """`label` is the one word left of a name, as in `s01_rest`; the caller decides on its use."""
    in_folders = len({path.relative_to(folder).parts[:-1][:1] for path in paths}) > 1
    entries = []
    for path in paths:
        folders = path.relative_to(folder).parts[:-1]
        name = re.sub(_KIND_OF_FILE, "", _stem(path))
        places = [name, *reversed(folders)]
        found = _first(_SUBJECTS, places)
        subject = found or (folders[0] if in_folders and folders else name)
        rest = re.sub("|".join([*_SUBJECTS, _SESSION, re.escape(subject)]), "", name, flags=re.I)
        words = re.findall(r"[^\W\d_]{3,}", rest)
        entries.append(
            Entry(
                subject=re.sub(r"^[=+@-]|[\x00-\x1f]", "_", subject),
                path=str(path),
                session=_first((_SESSION,), places),
                events=_events_file(path, name),
                label=words[0].lower() if len(words) == 1 else None,
            )
        )
    return entries


def _stem(path: Path) -> str:
    return path.name[: -len(suffix_of(path) or "")]


def _first(patterns: tuple[str, ...], texts: list[str]) -> str:
    for pattern in patterns:
        for text in texts:
            if match := re.search(pattern, text, re.IGNORECASE):
                return next(filter(None, match.groups()))
    return ""


def _events_file(path: Path, name: str) -> str | None:
    stems = f"{re.escape(_stem(path))}|{re.escape(name)}"
    pattern = re.compile(rf"({stems})[-_. ](events?|ratings?)\.(tsv|csv|txt|xlsx)", re.IGNORECASE)
    return next((str(f) for f in sorted(path.parent.iterdir()) if pattern.fullmatch(f.name)), None)

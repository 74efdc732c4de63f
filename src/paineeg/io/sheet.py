"""The list of recordings, from a sample sheet or a BIDS root."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from paineeg.errors import InputError
from paineeg.io.readers import suffix_of
from paineeg.io.tables import Row, read_table
from paineeg.naming import require_plain


@dataclass(frozen=True)
class Entry:
    """One recording. `rating` is as typed, and `place` says where."""

    subject: str
    path: str
    session: str = ""
    events: str | None = None
    label: str | None = None
    rating: str | None = None
    channels: str | None = None
    place: str = ""
    cohort: str = ""


def read_entries(source: Path, bids_task: str | None, problems: list[str]) -> list[Entry]:
    """List the recordings, adding to `problems` each one that cannot be listed."""
    if not source.exists():
        raise InputError(f"{source}: no such sample sheet or BIDS root. Correct `recordings`.")
    entries = _read_bids(source, bids_task) if source.is_dir() else _read_sheet(source, problems)
    if not entries and not problems:
        raise InputError(
            f"{source}: no recordings are listed. For a plain folder of recordings, "
            "`paineeg init FOLDER` drafts a sample sheet."
        )
    spellings: dict[str, str] = {}
    listed: dict[Path, Entry] = {}
    for entry in entries:
        if spellings.setdefault(entry.subject.casefold(), entry.subject) != entry.subject:
            problems.append(
                f"{entry.place}: subject {entry.subject!r} differs only in case from "
                f"{spellings[entry.subject.casefold()]!r}. Spell them alike, or rename one."
            )
        first = listed.setdefault(Path(entry.path).resolve(), entry)
        if first is not entry:
            problems.append(
                f"{entry.place}: {entry.path} is already listed ({first.place}), so it would be "
                "both training and test data. List it once."
            )
    return entries


def _read_sheet(sheet: Path, problems: list[str]) -> list[Entry]:
    table = read_table(sheet, expected=["subject", "path"])
    table.require("subject", "path")
    table.refuse_misspelt("session", "events", "label", "rating", "cohort")
    entries = []
    for row in table.rows:
        try:
            entries.append(_entry(row, sheet.parent))
        except InputError as error:
            problems.append(row.summary_problem() or str(error))
    return entries


def _entry(row: Row, folder: Path) -> Entry:
    def existing(column: str) -> str:
        typed = row.text(column).replace("\\", "/")
        # macOS and other systems spell an accented letter with different code points.
        spellings = [typed, *(unicodedata.normalize(form, typed) for form in ("NFC", "NFD"))]
        path = next((folder / each for each in spellings if (folder / each).is_file()), None)
        if path is None:
            raise InputError(
                f"{row.place}: the file {row.text(column)!r} does not exist. "
                f"Paths are relative to the sheet's folder, {folder}."
            )
        # The file itself stays unresolved: its sidecars lie beside the link, not its target.
        return str(path.parent.resolve() / path.name)

    for column in ("subject", "path"):
        if not row.text(column):
            raise InputError(f"{row.place}: `{column}` is empty. Fill it in, or delete the row.")
    if row.text("label") and row.text("rating"):
        raise InputError(f"{row.place}: give a label or a rating, not both.")
    return Entry(
        subject=require_plain(row.text("subject"), row.place),
        path=existing("path"),
        session=row.text("session"),
        events=existing("events") if row.text("events") else None,
        label=require_plain(row.text("label"), row.place) or None,
        rating=row.text("rating") or None,
        place=row.place,
        cohort=require_plain(row.text("cohort"), row.place),
    )


def natural_order(path: Path) -> list[str]:
    """A sort key that puts run-2 before run-10."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", str(path))]


def _entities(path: Path) -> dict[str, str]:
    return dict(re.findall(r"(?:^|_)([a-z]+)-([^_.]+)", path.name))


def _bids_recordings(root: Path) -> list[Path]:
    found = [*root.glob("sub-*/eeg/sub-*_eeg.*"), *root.glob("sub-*/ses-*/eeg/sub-*_eeg.*")]
    return sorted(filter(suffix_of, found), key=natural_order)


def bids_tasks(root: Path) -> Counter[str]:
    """The number of recordings of each task; empty unless `root` is a BIDS root with EEG."""
    return Counter(_entities(path).get("task", "") for path in _bids_recordings(root))


def _read_bids(root: Path, task: str | None) -> list[Entry]:
    root = root.resolve()
    paths, tasks = _bids_recordings(root), sorted(bids_tasks(root))
    if paths and (task not in tasks if task else len(tasks) > 1):
        raise InputError(f"{root} holds the tasks {', '.join(tasks)}. Set `bids_task` to one.")
    return [
        Entry(
            subject=require_plain(path.relative_to(root).parts[0].removeprefix("sub-"), str(path)),
            path=str(path),
            session=_entities(path).get("ses", ""),
            events=_sidecar(root, path, "events"),
            channels=_sidecar(root, path, "channels"),
            place=str(path),
        )
        for path in paths
        if task in (None, _entities(path).get("task"))
    ]


def _sidecar(root: Path, recording: Path, kind: str) -> str | None:
    """The nearest sidecar that applies, by the inheritance principle of BIDS."""
    wanted = _entities(recording).items()
    for folder in recording.relative_to(root).parents:
        candidates = [
            *(root / folder).glob(f"[!.]*_{kind}.tsv"),
            *(root / folder).glob(f"{kind}.tsv"),
        ]
        files = [f for f in candidates if _entities(f).items() <= wanted]
        if files:
            return str(max(files, key=lambda file: len(file.name)))
    return None

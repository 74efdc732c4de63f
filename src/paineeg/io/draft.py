"""Drafting a sample sheet and a config from a folder of recordings."""

import csv
import io
import json
import os
import re
import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from paineeg.errors import InputError
from paineeg.io.atomic import write_text
from paineeg.io.discovery import find_recordings, guess_entries
from paineeg.io.readers import SUFFIXES
from paineeg.io.sheet import Entry, bids_tasks, read_entries
from paineeg.io.survey import Survey, any_of, survey

_MOST_TEXTS = 8


def draft_project(folder: Path, into: Path) -> list[str]:
    """Write `config.yaml`, and `recordings.tsv` unless `folder` is a BIDS root, into `into`.

    Return lines for the user: what was found, what to fill in, and what to run next.
    """
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Name the folder that holds the recordings.")
    folder, into = folder.resolve(), into.resolve()
    config, sheet = into / "config.yaml", into / "recordings.tsv"
    tasks = bids_tasks(folder)
    for path in [config] if tasks else [config, sheet]:
        if os.path.lexists(path):
            raise InputError(f"{path} already exists. Move it away, or draft in another folder.")

    task = tasks.most_common(1)[0][0] if len(tasks) > 1 else None
    if tasks:
        entries, doubles = read_entries(folder, task, []), list[Path]()
    else:
        paths, doubles = find_recordings(folder)
        entries = guess_entries(folder, paths)
    if not entries:
        raise InputError(f"{folder} holds no recordings. Their names end in {', '.join(SUFFIXES)}.")
    found = survey(entries)

    subjects = list(dict.fromkeys(entry.subject for entry in entries))
    lines = [f"Found {len(entries)} recording(s) of {len(subjects)} subject(s): {_some(subjects)}."]
    if task:
        lines.append(f"Chose the task {task} of {_some(sorted(tasks))}; `bids_task` changes that.")
    if doubles:
        lines.append(f"Left out as a second format: {_some([path.name for path in doubles])}.")
    lines += [f"Could not read {problem}" for problem in found.problems]
    needs_labels = bool(found.read) and not found.texts
    if not tasks:
        kept = entries if needs_labels else [replace(entry, label=None) for entry in entries]
        write_text(sheet, _sheet(kept, into))
        lines.append(f"Wrote {_shown(sheet)}. Subjects are guessed from file names: check them.")
    write_text(config, _config(folder, folder if tasks else sheet, task, found, len(subjects)))
    lines += [
        f"Wrote {_shown(config)}, with `design: {found.design}`.",
        *_advice(found, bool(tasks)),
    ]
    return [*lines, f"Next: paineeg check --configfile {shlex.quote(_shown(config))}"]


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_TEXTS} more" if len(names) > _MOST_TEXTS else ""
    return ", ".join(names[:_MOST_TEXTS]) + more


def _shown(path: Path) -> str:
    """Short for a file of the current folder, where the commands are run; otherwise in full."""
    return path.name if path.parent == Path.cwd().resolve() else str(path)


def _advice(found: Survey, is_bids: bool) -> list[str]:
    if not found.read:
        return []
    if not found.texts and is_bids:
        return ["No events were found. Add an events.tsv with labels or ratings to each recording."]
    if not found.texts:
        return ["No events were found. Give each row of the sheet a `label`, `rating` or `events`."]
    counts = [f"{text!r} ({count})" for text, count in found.texts.most_common()]
    seen = f"Events in the {found.read} recording(s) read: {_some(counts)}."
    if found.rated:
        return [seen, "Ratings were found. Check their `events.scale` in the config."]
    return [
        seen,
        "No ratings were found, so each event's text is its class. In the config, choose events "
        "with `events.select`, and say where any ratings are.",
    ]


def _sheet(entries: Sequence[Entry], folder: Path) -> str:
    def relative(path: str | None) -> str:
        text = os.path.relpath(path, folder) if path else ""
        # A spreadsheet would take such a name for a formula, and the reader drops leading spaces.
        return f"./{text}" if re.match(r"[=+@ -]", text) else text

    writer = csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n")
    writer.writerow(["subject", "session", "path", "events", "label", "rating"])
    for e in entries:
        writer.writerow([e.subject, e.session, relative(e.path), relative(e.events), e.label, ""])
    return text.getvalue()


def _config(
    folder: Path, recordings: Path, task: str | None, found: Survey, n_subjects: int
) -> str:
    def setting(key: str, value: object, comment: str, active: bool = True) -> str:
        return (
            f"{'' if active else '# '}{key}: {json.dumps(value, ensure_ascii=False)}  # {comment}"
        )

    def event(key: str, example: object, comment: str) -> str:
        active = key in found.events or key == "scale"
        return "  " + setting(key, found.events.get(key, example), comment, active)

    name = re.sub(r"[^A-Za-z0-9_.+-]+", "-", folder.name).strip("_.+-") or "run"
    common = [text for text, _ in found.texts.most_common(_MOST_TEXTS) if text.isprintable()]
    lines = [
        "# Drafted by `paineeg init`. docs/settings.md lists every key.",
        setting("name", name, "results go to results/<name>"),
        setting("recordings", _shown(recordings), "relative to the folder that you run from"),
        *([setting("bids_task", task, "the task with most recordings")] if task else []),
        setting("design", found.design, "continuous for lasting states, trials for brief stimuli"),
        setting(
            "protocols",
            ["subject"],
            "across subjects only; folds within one need many trials of each class",
            active=found.design == "trials" and n_subjects >= 3,
        ),
        setting("line_frequency", 50, "mains in Hz: 50 or 60"),
        setting("labels", ["rest", "pain"], "classes from least to most painful", active=False),
        "events:",
        event("select", any_of(common) or "rest|pain", "a pattern for the events to use"),
        event("scale", [0, 10], "lowest and highest possible rating"),
        event("rating_column", "rating", "where an events file holds the ratings"),
        event("rating_marker", "Comment/(.*)", "take each rating from the next such marker"),
        event("rating_table", {"path": "ratings.csv"}, "or from a table, in trial order"),
    ]
    return "\n".join(lines) + "\n"

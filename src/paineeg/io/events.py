"""Labels and ratings for a subject's recordings, from wherever the lab keeps them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from paineeg.config.data import Events, RatingTable
from paineeg.errors import InputError
from paineeg.io.sheet import Entry
from paineeg.io.tables import Row, parse_number, read_table
from paineeg.naming import require_plain

if TYPE_CHECKING:
    from paineeg.io.recording import Recording

# Some formats give every marker the length of one sample.
_INSTANT = 0.05
_RATING_IN_TEXT = re.compile(r"(?:.*/)?rating[ /:=_]+(.+)", re.IGNORECASE)


@dataclass(frozen=True)
class Event:
    """`index` counts a file's events; `typed` is the rating as written, `rating` is on 0-10."""

    onset: float
    duration: float | None
    text: str
    place: str
    index: int = 0
    typed: str | None = None
    label: str | None = None
    rating: float | None = None
    stimulus: float | None = None


@dataclass
class Labelling:
    """For each recording: its labelled events, and the spans marked for rejection."""

    events: list[list[Event]] = field(default_factory=list)
    marked: list[list[tuple[float, float]]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def is_marked_bad(text: str) -> bool:
    return bool(re.match(r"bad(?![a-z])", text, re.IGNORECASE))


def _needs_no_rating(text: str, settings: Events) -> bool:
    return text.lower() == "rest" or text in settings.rename


def scaled_rating(typed: str, place: str, scale: tuple[float, float]) -> float:
    low, high = scale
    fix = "Correct it, or set `events.on_bad_rating: skip`."
    if not typed:
        raise InputError(f"{place}: the rating is missing. {fix}")
    try:
        value = parse_number(typed)
    except ValueError:
        raise InputError(f"{place}: the rating {typed!r} is not a number. {fix}") from None
    if not low <= value <= high:
        raise InputError(
            f"{place}: the rating {typed} is off the scale {low:g} to {high:g} "
            f"(`events.scale`). {fix}"
        )
    return round(10 * (value - low) / (high - low), 6)


def read_events_file(path: Path, settings: Events) -> list[Event]:
    table = read_table(path, expected=["onset"])
    table.require("onset", *[settings.text_column.lower()] if settings.text_column else [])
    rating_column = settings.rating_column.lower()
    if rating_column != "rating":
        table.require(rating_column)
    table.refuse_misspelt("duration", "label", "trial_type", "trial type", rating_column)
    text_columns = [settings.text_column or "label", "trial_type", "trial type", "value"]
    texts = [next(filter(None, map(row.text, text_columns)), "") for row in table.rows]
    rated = {
        text
        for text, row in zip(texts, table.rows, strict=True)
        if _number_text(row, rating_column)
    }
    events = []
    for text, row in zip(texts, table.rows, strict=True):
        is_label = bool(row.text("label")) or _needs_no_rating(text, settings)
        # An empty rating is a slip wherever other events of the same kind have one.
        unrated = rating_column not in table.columns or (is_label and text not in rated)
        typed = None if unrated else _number_text(row, rating_column)
        try:
            events.append(Event(*_times(row), text, row.place, typed=typed))
        except InputError as error:
            raise InputError(row.summary_problem() or str(error)) from None
    return events


def _number_text(row: Row, column: str) -> str:
    """MATLAB writes a missing number as NaN, and R as NA."""
    return "" if row.text(column).lower() in ("nan", "na") else row.text(column)


def _times(row: Row) -> tuple[float, float | None]:
    onset = row.number_in("onset")
    duration = row.number_in("duration") if _number_text(row, "duration") else None
    if onset is None:
        raise InputError(f"{row.place}: `onset` is empty. Give it in seconds.")
    if duration is not None and duration < 0:
        raise InputError(f"{row.place}: `duration` is negative. Give it in seconds.")
    return onset, duration


def marker_events(recording: "Recording") -> list[Event]:
    events = []
    for number, marker in enumerate(recording.markers, start=1):
        place = f"{recording.path}, marker {number} at {marker.onset:.2f} s"
        in_text = _RATING_IN_TEXT.fullmatch(marker.text)
        typed = in_text[1] if in_text else None
        events.append(Event(marker.onset, marker.duration, marker.text, place, typed=typed))
    return events


def is_boundary(event: Event) -> bool:
    return event.text == "boundary" or event.text.startswith("New Segment")


def marked_spans(events: Sequence[Event]) -> list[tuple[float, float]]:
    """A span of no length is a break in the recording."""
    spans = [(e.onset, e.onset + (e.duration or 0)) for e in events if is_marked_bad(e.text)]
    return spans + [(e.onset, e.onset) for e in events if is_boundary(e)]


def select_events(events: Sequence[Event], settings: Events) -> list[Event]:
    """The events that count, each with its end and with its rating marker's text."""
    usable = [
        replace(event, index=index)
        for index, event in enumerate(events)
        if not is_marked_bad(event.text) and not is_boundary(event)
    ]
    if settings.rating_marker:
        usable = _take_next_marker(usable, settings)
    chosen = []
    for event, following in zip(usable, [*usable[1:], None], strict=False):
        if settings.select and not re.fullmatch(settings.select, event.text):
            continue
        duration = settings.duration or event.duration
        if not settings.duration and _is_instant(event):
            duration = following.onset - event.onset if following else None
        chosen.append(replace(event, duration=duration))
    return chosen


def _is_instant(event: Event) -> bool:
    return event.duration is None or event.duration < _INSTANT


def _take_next_marker(events: list[Event], settings: Events) -> list[Event]:
    """Drop the rating markers. Each rates the selected event before it, and ends an open one."""
    rated: list[Event] = []
    waiting = None
    for event in events:
        if match := re.fullmatch(settings.rating_marker or "", event.text):
            if waiting is not None:
                own, typed = rated[waiting], match[1] if match.groups() else match[0]
                if _is_instant(own) and waiting == len(rated) - 1:
                    own = replace(own, duration=event.onset - own.onset)
                rated[waiting] = replace(own, typed=(typed or "").strip(), place=event.place)
            waiting = None
            continue
        if not settings.select or re.fullmatch(settings.select, event.text):
            waiting = len(rated)
        rated.append(replace(event, typed=None if _needs_no_rating(event.text, settings) else ""))
    return rated


def _same_subject(cell: str, subject: str) -> bool:
    if cell == subject:
        return True
    # A column with an empty cell comes out of pandas as 1.0, 2.0.
    cell = cell.removeprefix("sub-").removesuffix(".0")
    subject = subject.removeprefix("sub-")
    numeric = cell.isdecimal() and subject.isdecimal()
    return int(cell) == int(subject) if numeric else cell == subject


def _join_table(events: list[list[Event]], subject: str, source: RatingTable) -> list[list[Event]]:
    columns = [source.subject_column.lower(), source.rating_column.lower()]
    table = read_table(Path(source.path), expected=columns)
    table.require(*columns)
    rows = [row for row in table.rows if _same_subject(row.text(columns[0]), subject)]
    if order := source.order_column:
        table.require(order.lower())
        if len({row.number_in(order) for row in rows} - {None}) != len(rows):
            raise InputError(
                f"{source.path}: column {order!r} has an empty or repeated trial number for "
                f"subject {subject}. Number each subject's trials once, across sessions."
            )
        rows.sort(key=lambda row: row.number_in(order) or 0)
    count = sum(map(len, events))
    if len(rows) != count:
        raise InputError(
            f"{source.path} has {len(rows)} ratings for subject {subject}, whose recordings have "
            f"{count} events. The counts must match; check `events.select` and the table."
        )
    remaining = iter(rows)
    return [
        [
            replace(event, typed=row.text(columns[1]), place=row.place)
            for event, row in zip(each, remaining, strict=False)
        ]
        for each in events
    ]


def _events_of(
    entry: Entry, recording: "Recording | None", settings: Events
) -> tuple[list[Event], list[tuple[float, float]]]:
    markers = marker_events(recording) if recording else []
    epoched = recording is not None and recording.epoched
    listed = read_events_file(Path(entry.events), settings) if entry.events else []
    marked = marked_spans([*markers, *listed])
    source = sorted(listed, key=lambda event: event.onset) if entry.events else markers
    if entry.events and epoched:
        if len(listed) != len(markers):
            raise InputError(
                f"{entry.events} has {len(listed)} events, but {entry.path} has {len(markers)} "
                "epochs. Give one row for each epoch."
            )
        # Rows belong to epochs by their order, whatever clock their onsets use.
        source = [replace(e, onset=m.onset) for e, m in zip(listed, markers, strict=True)]
    if epoched:
        marked = [(e.onset, e.onset) for e in [*markers, *source] if is_marked_bad(e.text)]
    if entry.label or entry.rating:
        whole = Event(0.0, None, entry.label or "", entry.place, index=-1, typed=entry.rating)
        return [whole], marked
    chosen = select_events(source, settings)
    if not chosen:
        found = ", ".join(repr(text) for text in sorted({e.text for e in source})[:12]) or "none"
        raise InputError(
            f"{entry.events or entry.path}: no usable events (found: {found}). Give the sheet a "
            "`label`, `rating` or `events` for this recording, or correct `events.select`."
        )
    return chosen, marked


def label_subject(
    entries: Sequence[Entry], recordings: Sequence["Recording | None"], settings: Events
) -> Labelling:
    """Raise one InputError that lists every bad rating, unless those are to be skipped.

    A recording is None where it is yet to be made, and only its events file exists.
    """
    found = [_events_of(*pair, settings) for pair in zip(entries, recordings, strict=True)]
    events = [each for each, _ in found]
    unrated = [i for i, entry in enumerate(entries) if not (entry.label or entry.rating)]
    if settings.rating_table and unrated:
        joined = _join_table(
            [events[i] for i in unrated], entries[0].subject, settings.rating_table
        )
        for index, each in zip(unrated, joined, strict=True):
            events[index] = each
    labelling = Labelling(marked=[marked for _, marked in found])
    bad_ratings = []
    for each in events:
        labelling.events.append([])
        for event in each:
            if event.typed is None and not event.text:
                raise InputError(
                    f"{event.place}: the event has no `label` and no `rating`. Add one, or name "
                    "the column in `events.rating_column` or `events.text_column`."
                )
            if event.typed is None:
                label = require_plain(settings.rename.get(event.text, event.text), event.place)
                labelling.events[-1].append(replace(event, label=label))
                continue
            try:
                rating = scaled_rating(event.typed, event.place, settings.scale)
                labelling.events[-1].append(replace(event, rating=rating))
            except InputError as error:
                bad_ratings.append(str(error))
    if bad_ratings and settings.on_bad_rating == "stop":
        raise InputError("\n".join(bad_ratings))
    labelling.notes = [f"Skipped {text.partition(' Correct it')[0]}" for text in bad_ratings]
    return labelling

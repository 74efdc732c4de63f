"""Events as an events file or a recording's markers give them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from paineeg.config.data import Events
from paineeg.errors import InputError
from paineeg.io.readers import is_break
from paineeg.io.tables import Row, Table, read_table

if TYPE_CHECKING:
    from paineeg.io.recording import Recording

_RATING_IN_TEXT = re.compile(r"(?:.*/)?rating[ /:=_]+(.+)", re.IGNORECASE)
_TEXT_COLUMNS = ("label", "trial_type", "trial type", "value")


@dataclass(frozen=True)
class Event:
    """`index` counts a file's events; `typed` is the rating as written, `rating` is on 0-10.

    Likewise `level` is the stimulus level as written, and `stimulus` is its number.
    """

    onset: float
    duration: float | None
    text: str
    place: str
    index: int = 0
    typed: str | None = None
    label: str | None = None
    rating: float | None = None
    stimulus: float | None = None
    level: str | None = None


def is_marked_bad(text: str) -> bool:
    return bool(re.match(r"bad(?![a-z])", text, re.IGNORECASE))


def is_boundary(event: Event) -> bool:
    return is_break(event.text)


def needs_no_rating(text: str, settings: Events) -> bool:
    return text.lower() == "rest" or text in settings.rename


def is_selected(text: str, settings: Events) -> bool:
    return not settings.select or bool(re.fullmatch(settings.select, text))


def _marks_data(text: str) -> bool:
    return is_marked_bad(text) or is_break(text)


def _text(row: Row, settings: Events) -> str:
    usual = next(filter(None, map(row.text, _TEXT_COLUMNS)), "")
    if not settings.text_column:
        return usual
    # Bad data stays bad, whichever column holds the classes.
    return row.text(settings.text_column) or (usual if _marks_data(usual) else "")


def _matters(text: str, settings: Events) -> bool:
    patterns = filter(None, (settings.rating_marker, settings.end_marker))
    is_named = any(re.fullmatch(pattern, text) for pattern in patterns)
    return is_named or is_selected(text, settings) or _marks_data(text)


def read_events_file(path: Path, settings: Events, notes: list[str] | None = None) -> list[Event]:
    """The file's rows in their order. One that is not selected may lack a time, and is left out."""
    table = read_table(path, ["onset"], settings.encoding)
    table.require("onset", *[settings.text_column.lower()] if settings.text_column else [])
    rating_column = settings.rating_column.lower()
    if rating_column != "rating":
        table.require(rating_column)
    if settings.stimulus_column and not settings.rating_table:
        table.require(settings.stimulus_column)
    texts_from = () if settings.text_column else _TEXT_COLUMNS[:3]
    table.refuse_misspelt("duration", rating_column, *texts_from)
    level_column = (settings.stimulus_column or "stimulus").lower()
    has_ratings, has_levels = rating_column in table.columns, level_column in table.columns
    texts = [_text(row, settings) for row in table.rows]
    pairs = list(zip(texts, table.rows, strict=True))
    rated = {text for text, row in pairs if row.number_text(rating_column)}
    events = []
    for text, row in pairs:
        is_label = bool(row.text("label")) or needs_no_rating(text, settings)
        is_other = bool(settings.text_column) and not text and not row.number_text(rating_column)
        # An empty rating is a slip wherever other events of the same kind have one.
        unrated = not has_ratings or is_other or (is_label and text not in rated)
        typed = None if unrated else row.number_text(rating_column)
        level = row.number_text(level_column) if has_levels else None
        try:
            events.append(Event(*_times(row), text, row.place, typed=typed, level=level))
        except InputError as error:
            if _matters(text, settings) and not is_other:
                raise InputError(row.summary_problem() or str(error)) from None
    if notes is not None:
        notes += _column_notes(table, settings)
    return events


def _column_notes(table: Table, settings: Events) -> list[str]:
    notes = []
    is_rated = settings.rating_marker or settings.rating_table
    unread = [name for name in table.columns if "rating" in name]
    if unread and not is_rated and settings.rating_column.lower() not in table.columns:
        notes.append(
            f"{table.path.name}: no ratings were read. If {' or '.join(map(repr, unread[:4]))} "
            "holds them, name it in `events.rating_column`."
        )
    texts = () if settings.text_column else ((_text(row, settings), row) for row in table.rows)
    sources = {
        next(filter(row.text, _TEXT_COLUMNS))
        for text, row in texts
        if text and is_selected(text, settings) and not _marks_data(text)
    }
    if len(sources) > 1:
        notes.append(
            f"{table.path.name}: the events' texts come from the columns "
            f"{' and '.join(sorted(sources))}. `events.text_column` reads only one."
        )
    return notes


def _times(row: Row) -> tuple[float, float | None]:
    onset, duration = row.number_in("onset"), row.number_in("duration")
    if onset is None:
        raise InputError(
            f"{row.place}: `onset` is empty. Give it in seconds, or leave the row out with "
            "`events.select`."
        )
    if duration is not None and duration < 0:
        raise InputError(f"{row.place}: `duration` is negative. Give it in seconds.")
    if max(abs(onset), duration or 0) > 1e12:
        raise InputError(f"{row.place}: the time is impossibly large. Give it in seconds.")
    return onset, duration


def marker_events(recording: "Recording") -> list[Event]:
    events = []
    for number, marker in enumerate(recording.markers, start=1):
        place = f"{recording.path}, marker {number} at {marker.onset:.2f} s"
        in_text = _RATING_IN_TEXT.fullmatch(marker.text)
        typed = in_text[1] if in_text else None
        events.append(Event(marker.onset, marker.duration, marker.text, place, typed=typed))
    return events


def marked_spans(events: Sequence[Event]) -> list[tuple[float, float]]:
    """A span of no length is a break in the recording."""
    spans = []
    for event in events:
        start, stop = event.onset, event.onset + (event.duration or 0)
        if is_boundary(event):
            spans.append((start, start))
        elif is_marked_bad(event.text):
            spans.append((start, stop))
        if event.text.upper() == "BAD_ACQ_SKIP":
            # A pause that is filled with zeros has a step at each end.
            spans += [(start, start), (stop, stop)]
    return spans

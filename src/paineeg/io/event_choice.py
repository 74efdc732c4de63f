"""Which events count, how long each lasts, and what the markers around it add."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from paineeg.config.data import Events
from paineeg.io.event_sources import (
    Event,
    is_boundary,
    is_marked_bad,
    is_selected,
    needs_no_rating,
)

# Some formats give every marker the length of one sample, and a trigger may fire twice.
INSTANT = 0.05


def select_events(
    events: Sequence[Event], settings: Events, notes: list[str] | None = None
) -> list[Event]:
    """The events that count, each once, with its end and the texts of its rating and level."""
    chosen: list[Event] = []
    latest: dict[tuple[str, str | None], int] = {}
    repeats, passed = [], Counter[str]()
    level, is_open, awaits_rating = None, False, False
    for index, event in enumerate(events):
        if is_marked_bad(event.text) or is_boundary(event):
            continue
        rating = _captured(settings.rating_marker, event.text)
        ends = _captured(settings.end_marker, event.text) is not None
        if (found := _captured(settings.stimulus_marker, event.text)) is not None:
            level = found
        # With a named text column, a row that has neither text nor rating is of another kind.
        is_blank = bool(settings.text_column) and not event.text and event.typed is None
        counts = rating is None and not ends and not is_blank and is_selected(event.text, settings)
        twin = latest.get((event.text, event.typed)) if counts else None
        if twin is not None and abs(event.onset - chosen[twin].onset) < INSTANT:
            repeats.append(event)
            level = None
            continue
        if is_open and (counts or ends or rating is not None):
            chosen[-1] = replace(chosen[-1], duration=event.onset - chosen[-1].onset)
            is_open = False
        if rating is not None and awaits_rating:
            chosen[-1] = replace(chosen[-1], typed=rating, place=event.place)
            awaits_rating = False
        if counts:
            latest[event.text, event.typed] = len(chosen)
            chosen.append(_started(event, index, level, settings))
            level, is_open, awaits_rating = None, chosen[-1].duration is None, True
        elif is_open and found is None:
            passed[event.text] += 1
    if notes is not None and repeats:
        notes.append(
            f"{repeats[0].place}: {len(repeats)} event(s), starting with this one, repeat another "
            f"within {INSTANT:g} s. Each is used once."
        )
    if notes is not None and passed and _are_states(chosen):
        notes.append(
            f"{chosen[0].place}: this and later events last until the next selected one, across "
            f"{', '.join(repr(text) for text, _ in passed.most_common(5))}. If such a marker ends "
            "a state, name it in `events.end_marker`."
        )
    return chosen


def _captured(pattern: str | None, text: str) -> str | None:
    """The first group, or else the whole text, if the pattern matches."""
    if not pattern or not (match := re.fullmatch(pattern, text)):
        return None
    return ((match[1] if match.groups() else match[0]) or "").strip()


def _started(event: Event, index: int, level: str | None, settings: Events) -> Event:
    lasts = event.duration is not None and event.duration >= INSTANT
    duration = settings.duration or (event.duration if lasts else None)
    typed = event.typed
    if settings.rating_marker:
        typed = None if needs_no_rating(event.text, settings) else ""
    level = (level or "") if settings.stimulus_marker else event.level
    return replace(event, index=index, duration=duration, typed=typed, level=level)


def _are_states(events: Sequence[Event]) -> bool:
    """The length of a brief stimulus is never used, so it needs no note."""
    lengths = sorted(event.duration or 0 for event in events)
    return len(events) < 10 or lengths[len(lengths) // 2] >= 20

"""Cutting cleaned stretches into labelled spans or trials."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from paineeg.config.data import Trials
from paineeg.errors import InputError
from paineeg.io.events import Event
from paineeg.preprocessing.artefacts import clean_runs
from paineeg.preprocessing.cleaning import Stretch

# Events files round their times, so neighbours may overlap by a little.
_ROUNDING = 0.05


def require_within(events: Sequence[Event], seconds: float) -> None:
    for event in events:
        if not -_ROUNDING <= event.onset <= seconds:
            raise InputError(
                f"{event.place}: the onset {event.onset:g} lies outside the recording, which "
                f"lasts {seconds:.1f} s. Onsets are seconds from the recording's start."
            )


def overruns(events: Sequence[Event], seconds: float) -> list[str]:
    return [
        f"{event.place}: the event outlasts the recording by {excess:.1f} s, and was cut short."
        for event in events
        if (excess := event.onset + (event.duration or 0) - seconds) > 1
    ]


def labelled_runs(
    stretch: Stretch, events: Sequence[Event], rate: float
) -> Iterator[tuple[int, int, Event]]:
    """The clean samples of each event of a continuous recording."""
    mask = stretch.usable(rate)
    taken = 0
    for event in events:
        start = max(0, round(event.onset * rate))
        if start < taken - _ROUNDING * rate:
            raise InputError(
                f"{event.place}: this event starts before the previous one ends, so the signal "
                "would have two labels. Correct the durations, or choose with `events.select`."
            )
        start = max(start, taken)
        taken = (
            len(mask) if event.duration is None else round((event.onset + event.duration) * rate)
        )
        for first, last in clean_runs(mask, start, taken):
            yield first, last, event


def event_of_epoch(events: Sequence[Event], index: int) -> Event | None:
    """An index of -1 marks the sheet's label or rating for the whole file."""
    return next((event for event in events if event.index in (index, -1)), None)


def trials_of_continuous(
    stretch: Stretch, events: Sequence[Event], rate: float, trials: Trials
) -> Iterator[tuple[Stretch, Event]]:
    mask = stretch.usable(rate)
    length = round((trials.stop - trials.start) * rate)
    for event in events:
        if event.index == -1:
            raise InputError(
                f"{event.place}: trials need events, not one label for a continuous file. "
                "Give this recording `events`, or remove its label to use its markers."
            )
        start = round((event.onset + trials.start) * rate)
        if start >= 0 and start + length <= len(mask) and mask[start : start + length].all():
            eeg = _baselined(stretch.eeg[:, start : start + length], trials.start, rate, trials)
            yield Stretch(stretch.recording, start / rate, eeg, ledger=stretch.ledger), event


def trial_of_epoch(stretch: Stretch, first: float, rate: float, trials: Trials) -> Stretch | None:
    """What an epoch that starts `first` seconds from its event holds of a trial, if clean."""
    start = max(0, round((trials.start - first) * rate))
    stop = start + round((trials.stop - max(first, trials.start)) * rate)
    mask = stretch.usable(rate)[start : max(start, stop)]
    if not len(mask) or not mask.all():
        return None
    eeg = _baselined(stretch.eeg[:, start:stop], max(first, trials.start), rate, trials)
    return replace(stretch, onset=stretch.onset + start / rate, eeg=eeg)


def _baselined(eeg: np.ndarray, first: float, rate: float, trials: Trials) -> np.ndarray:
    before = round(-first * rate)
    if trials.baseline and before > 0:
        return eeg - eeg[:, :before].mean(axis=1, keepdims=True)
    return eeg

"""How the EEG was cleaned, in words, from a recipe and from the records of what it did."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from paineeg.config.data import Cleaning, Trials
from paineeg.config.recipe import Recipe
from paineeg.io.messages import counted
from paineeg.preprocessing.prepared import Prepared
from paineeg.studies import joined

Records = Sequence[dict[str, Any]]
# The share of the Nyquist frequency from which `filters.design` drops an edge or a notch.
_REACH = 0.98


def _filtering(recipe: Recipe, sessions: Records) -> str:
    own, line = recipe.cleaning, recipe.line_frequency
    # Spectra end at the recording's Nyquist frequency, or at 100 Hz.
    tops = [max(each["before"]["hz"], default=0) for each in sessions]
    reaches = [_REACH * top if top < 100 else float("inf") for top in tops]
    lacking = sum(own.lowpass >= reach for reach in reaches)
    band = f"band-pass filtered at {own.highpass:g}-{own.lowpass:g} Hz"
    if lacking == len(sessions):
        band = f"high-pass filtered at {own.highpass:g} Hz"
    family = {"butterworth": "Butterworth"}.get(own.filter, own.filter)
    steps = [f"{band} (zero-phase {family}, order {own.order})"]
    notches = [f"{f:g}" for f in (line, 2 * line) if f < min(max(reaches), 2 * own.lowpass)]
    steps += [f"notched at {joined(notches)} Hz"] * bool(own.notch and notches)
    return f"The EEG was {joined([*steps, f'analysed at {own.rate:g} Hz'])}." + (
        f" In {counted(lacking, 'session')} the rate was too low for the upper edge."
        * (0 < lacking < len(sessions))
    )


def _repairs(own: Cleaning, sessions: Records) -> Iterator[str]:
    total = counted(len(sessions), "session")
    if bad := [len(each["bad_channels"]) for each in sessions if each["bad_channels"]]:
        yield f"Bad channels were interpolated: {sum(bad)} in {len(bad)} of {total}."
    elif own.bad_channels:
        yield "No channel was found to be flat or noisy."
    if changed := [each["asr_changed"] for each in sessions if each["asr_changed"] is not None]:
        yield (
            f"Artefact subspace reconstruction (cutoff {own.asr_cutoff:g}) changed "
            f"{sum(changed) / len(changed):.1%} of the signal."
        )
    if own.ica:
        judge = "fixed rules"
        if own.ica_labels == "iclabel":
            judge = f"ICLabel (Pion-Tonachini et al. 2019; probability {own.iclabel_threshold:g})"
        kinds = Counter(part["kind"] for each in sessions for part in each["components"])
        removed = joined(counted(count, f"{kind} component") for kind, count in kinds.items())
        yield (
            f"ICA (Picard, up to {own.ica_components} components) was judged by {judge}, and "
            + (f"removed {removed} in all, over {total}." if kinds else "found nothing to remove.")
        )
    if isinstance(named := own.reference, list):
        yield f"The EEG was referenced to {'the mean of ' * (len(named) > 1)}{joined(named)}."
    elif named == "average":
        yield "The EEG was referenced to the average."
    else:
        yield "The recorded reference was kept."


def _trials(trials: Trials, subjects: Sequence[Prepared]) -> Iterator[str]:
    """Epoched files may hold less than the settings ask for."""
    first = next(each for each in subjects if each.pieces)
    start = first.trial_start or 0
    stop = min(trials.stop, start + first.pieces[0].length / first.rate)
    yield f"Trials ran from {round(start, 2):zg} to {round(stop, 2):zg} s from the stimulus."
    if trials.delay:
        yield f"Times were corrected for a delay of {trials.delay:g} s from trigger to stimulus."
    if isinstance(trials.baseline, tuple):
        yield "The mean from {:g} to {:g} s was subtracted.".format(*trials.baseline)
    elif trials.baseline and start < 0:
        yield "The mean before the stimulus was subtracted."
    else:
        yield "No baseline was subtracted."


def _rejection(recipe: Recipe, subjects: Sequence[Prepared], sessions: Records) -> str:
    own = recipe.cleaning
    rules = ["was flat", "was marked as bad"]
    if own.muscle_ratio:
        rules.append(f"had high frequencies above {own.muscle_ratio:g} times their median (muscle)")
    if own.max_amplitude:
        rules.append(f"swung by over {own.max_amplitude:g} µV")
    text = f"Signal was rejected if it {joined(rules, 'or')}"
    if recipe.trials and (events := [event for each in subjects for event in each.events]):
        lost = sum(bool(event.rejected) for event in events)
        return f"{text}; {len(events) - lost} of {counted(len(events), 'trial')} were kept."
    lost_seconds, total = 0.0, sum(s for each in sessions for _, s in each["recordings"])
    for each in sessions:
        ends: dict[int, float] = {}
        for file, start, stop, _ in sorted(each["rejected"]):
            lost_seconds += max(0, stop - max(start, ends.get(file, start)))
            ends[file] = max(stop, ends.get(file, stop))
    return f"{text}; that took {lost_seconds:.0f} of {total:.0f} s."


def cleaning_text(recipe: Recipe, subjects: Sequence[Prepared]) -> str:
    """Empty where no signal was cleaned, as for a table of features."""
    sessions = [each for prepared in subjects for each in prepared.sessions if "before" in each]
    if not sessions:
        return ""
    is_cut = recipe.trials and any(each.pieces for each in subjects)
    trials = _trials(recipe.trials, subjects) if is_cut and recipe.trials else ()
    return " ".join(
        [
            _filtering(recipe, sessions),
            *_repairs(recipe.cleaning, sessions),
            *trials,
            _rejection(recipe, subjects, sessions),
            "Cleaning used no labels, and took each session by itself.",
        ]
    )

"""What the sheet or the table gives as each person's outcome, and which study that asks for."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from paineeg.config.registry import STUDIES
from paineeg.config.run import Config
from paineeg.evaluation.people import Outcome, is_between
from paineeg.evaluation.specs import ALWAYS_COUNTED
from paineeg.io.cells import without_code
from paineeg.io.feature_table import PersonRow, person_of, read_outcomes
from paineeg.io.sheet import Entry
from paineeg.naming import fingerprint

BIOMARKER = "biomarker"
_BOTH = {
    "label": "Both a label and a rating are given, and the label is the outcome. For the rating, "
    "set `events.rating_column: rating`.",
    "rating": "Both a label and a rating are given, and the rating is the outcome. For the label, "
    "set `events.text_column: label`.",
}


def _outcomes(rows: Iterable[PersonRow], target: str, config: Config) -> dict[str, list[Any]]:
    found: dict[str, list[Any]] = {}
    for row in rows:
        value = getattr(row, target)
        if value is not None and (target == "rating" or value in (config.labels or [value])):
            found.setdefault(row.subject, []).append(value)
    return found


def _is_between(outcomes: Mapping[str, Sequence[Any]], target: str) -> bool:
    varying = sum(len(set(own)) > 1 for own in outcomes.values())
    return is_between([*map(len, outcomes.values())], varying, target)


def _target(config: Config, labels: Mapping[str, Any], ratings: Mapping[str, Any]) -> str:
    """Of two, the one whose column the user names; else rated trials, and else the label."""
    if not labels or not ratings:
        return "rating" if ratings else "label"
    if config.events.text_column:
        return "label"
    is_named = "rating_column" in config.events.model_fields_set
    has_trials = not config.studies and not _is_between(ratings, "rating")
    return "rating" if is_named or has_trials else "label"


def read_outcome(config: Config, entries: Sequence[Entry]) -> Outcome:
    names, events = [*dict.fromkeys([*ALWAYS_COUNTED, *config.covariates])], config.events
    if config.feature_table:
        rows = read_outcomes(Path(config.feature_table).expanduser().resolve(), events, names)
    else:
        rows = [person_of(entry, events, names) for entry in entries]
    both = {name: _outcomes(rows, name, config) for name in ("label", "rating")}
    outcomes = both[target := _target(config, *both.values())]
    rows = [row for row in rows if row.subject in outcomes]
    cells = [[without_code(c, events.missing_values) for c in row.covariates] for row in rows]
    levels = ({cell.casefold() for cell in column} - {""} for column in zip(*cells, strict=True))
    return Outcome(
        target,
        {subject: min(own) for subject, own in sorted(outcomes.items())},
        _is_between(outcomes, target),
        [name for name, own in zip(names, levels, strict=False) if len(own) > 1],
        fingerprint(target, sorted(outcomes.items())),
        fingerprint(cells),
        _BOTH[target] * all(both.values()),
    )


def _named_studies(config: Config, settings: Mapping[str, Any]) -> set[str]:
    named = {*settings, *(each.study for each in config.models), *str(config.primary).split("/")}
    return named & set(STUDIES)


def _is_rest_of_people(config: Config, entries: Sequence[Entry]) -> bool:
    """Whether most people have one label or rating for all their recordings, and these differ."""
    events, found = config.events, dict[str, set[Any]]()
    if config.design == "trials" or events.rating_marker or events.rating_table or events.slider:
        return False
    for entry in entries:
        found.setdefault(entry.subject, set()).add(entry.label or entry.rating)
    single = [min(own) for own in found.values() if len(own) == 1 and None not in own]
    return 2 * len(single) > len(found) and len(set(single)) > 1


def with_study(config: Config, settings: Mapping[str, Any], entries: Sequence[Entry]) -> Config:
    """The config with `biomarker` as its study where the input asks for it: a table of labels, or
    one outcome for each person. Whose own `settings` speak of other studies keeps those.
    """
    if config.studies or config.simulated:
        return config
    named = _named_studies(config, settings)
    if config.feature_table:
        outcome = read_outcome(config, entries)
        is_chosen = named == {BIOMARKER} or (outcome.is_between and "rating" not in named)
        is_chosen = bool(outcome.of_people) and (is_chosen or outcome.target == "label")
    else:
        is_chosen = named <= {BIOMARKER} and _is_rest_of_people(config, entries)
    return config.model_copy(update={"studies": [BIOMARKER]}) if is_chosen else config


def with_target(config: Config, outcome: Outcome) -> Config:
    """Saved settings name every column, so a choice of the label over the rating is put in them."""
    if not (config.feature_table and outcome.note and outcome.target == "label"):
        return config
    events = config.events.model_copy(update={"text_column": config.events.text_column or "label"})
    return config.model_copy(update={"events": events})

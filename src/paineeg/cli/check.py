"""`paineeg check`."""

import re
from argparse import Namespace
from collections import Counter
from pathlib import Path

from paineeg.cli.common import config_file, given_settings, plan_of, print_table
from paineeg.errors import InputError
from paineeg.evaluation.segments import class_names
from paineeg.jobs.check import review_plan
from paineeg.jobs.outlook import outlook
from paineeg.planning.outline import as_prepared, read_outline
from paineeg.planning.plan import Plan
from paineeg.planning.study import StudyPlan
from paineeg.preprocessing.prepared import Prepared
from paineeg.preprocessing.subject import prepare_subject


def survey(plan: Plan, clean: bool = False) -> dict[str, Prepared]:
    """Read and label every recording, by the path that its prepared file will have."""
    found = {}
    for study in plan.studies.values():
        for subject, entries in study.entries.items():
            if (path := study.prepared(subject)) not in found:
                found[path], _ = prepare_subject(entries, study.recipe, plan.events, clean)
    return found


def _print_amounts(study: StudyPlan, found: dict[str, Prepared]) -> None:
    task, amounts = study.setting.task(), {}
    for subject in study.subjects:
        prepared = found[study.prepared(subject)]
        amounts[subject] = amount = Counter[str]()
        for span, name in zip(prepared.spans, class_names(prepared, task), strict=True):
            size = 1 if study.setting.trials else (span.stop - span.start) / prepared.rate
            amount[name or "(unused)"] += size  # type: ignore[assignment]
    classes = task.ordered(name for amount in amounts.values() for name in amount)
    print(f"\n{study.name}: {'trials' if study.setting.trials else 'seconds'} of each class")
    rows = [
        [subject, *(f"{own[name]:.0f}" for name in classes)] for subject, own in amounts.items()
    ]
    print_table([["subject", *classes], *rows])


def _reading_notes(found: dict[str, Prepared]) -> list[str]:
    """Many notes that differ only in numbers and file names become one line."""
    alike: dict[str, dict[str, None]] = {}
    for prepared in found.values():
        for note in prepared.notes:
            if not note.startswith(("Resampled ", "Kept ")):
                kind = re.sub(r"\S*\d\S*", "", note) if not note.startswith("Skipped") else note
                alike.setdefault(kind, {})[f"Subject {prepared.subject}: {note}"] = None
    lines = []
    for first, *others in alike.values():
        lines += [f"{first} (and {len(others)} like it)"] if len(others) > 2 else [first, *others]
    return lines


def _print_outlook(plan: Plan, found: dict[str, Prepared]) -> None:
    """Studies whose designs come to the same share one paragraph."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for name, study in plan.studies.items():
        subjects = [found[study.prepared(each)] for each in study.subjects]
        if lines := outlook(study, subjects, plan.headlines):
            alike.setdefault(tuple(lines), []).append(name)
    for said, names in alike.items():
        print(
            f"\nWhat the design can show ({', '.join(names)}):",
            *(f"- {line}" for line in said),
            sep="\n",
        )


def _planned_only(arguments: Namespace, problems: list[str]) -> Plan | None:
    """The plan of a sheet that has events for every row, and as yet no recording."""
    try:
        files, faults = [config_file(path) for path in arguments.configfile], list[str]()
        plan = Plan.of(given_settings(files, arguments.config), files, faults, planned=True)
    except InputError:
        return None
    if plan.simulated or any(Path(entry.path).is_file() for entry in plan.entries):
        return None
    problems += faults
    problems += [
        f"{entry.place}: the file {entry.path} does not exist. Correct it, or leave `path` empty "
        "to check only the design."
        for entry in plan.entries
        if entry.path
    ]
    return plan


def _outlined(plan: Plan) -> dict[str, Prepared]:
    found = {}
    for study in plan.studies.values():
        for subject, entries in study.entries.items():
            try:
                prepared = as_prepared(
                    entries, read_outline(entries, plan.events), study.recipe.trials
                )
            except InputError as error:
                prepared = Prepared(subject, problem=str(error))
            found[study.prepared(subject)] = prepared
    return found


def check(arguments: Namespace) -> int:
    problems: list[str] = []
    unrecorded = _planned_only(arguments, problems)
    plan = unrecorded or plan_of(arguments, problems)
    try:
        _ = plan.models
    except InputError as error:
        problems.append(str(error))
    warnings = []
    if plan.simulated:
        print("There are no `recordings`, so cohorts will be simulated.")
    elif unrecorded:
        found = _outlined(plan)
        for study in plan.studies.values():
            _print_amounts(study, found)
        _print_outlook(plan, found)
        problems += dict.fromkeys(each.problem for each in found.values() if each.problem)
        print(
            "\nThere are no recordings yet, so only the design was checked, from the events files."
        )
    else:
        found = survey(plan, arguments.clean)
        for study in plan.studies.values():
            _print_amounts(study, found)
        _print_outlook(plan, found)
        review = review_plan(plan, lambda path: found[Path(path).as_posix()])
        problems += review.problems
        warnings = [*review.warnings, *_reading_notes(found)]
        if not arguments.clean:
            print("\nThese amounts are before cleaning, which rejects some signal (see --clean).")
    for title, lines in (("Warnings", warnings), ("Problems", problems)):
        if lines:
            print(f"\n{title}:", *(f"- {line}" for line in lines), sep="\n")
    if not problems and not unrecorded:
        print("\nNothing stops a run.")
    return 1 if problems else 0

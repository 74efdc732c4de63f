"""What a reader must know about a study's results: who is missing, and what was changed."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import singledispatch
from itertools import product
from typing import Any

from paineeg.evaluation.nesting import LACKING
from paineeg.evaluation.specs import BY_DESIGN, PROTOCOL_NAMES
from paineeg.evaluation.wording import subjects_who
from paineeg.io.messages import counted, some
from paineeg.reporting.results import RatedResults, Results, Stored
from paineeg.reporting.summaries import title_of
from paineeg.reporting.tuning import edge_warnings
from paineeg.reporting.typeset import words
from paineeg.resting.table import rest_table
from paineeg.studies import joined


def _left_out(results: Stored) -> Iterator[tuple[str, str, str, str]]:
    """Each subject, reason, control and protocol, told from who has scores and who has none."""
    study, tested = results.study, defaultdict(set)
    for fold in (*results.fitted, *results.failed):
        for subject in study.tested(fold):
            tested[subject, fold.control, fold.protocol].add(
                (fold.variant.method, fold.variant.name)
            )
    scored = {protocol for *_, protocol in tested}
    lost = defaultdict(set)
    for method, variant, protocol, control, subject, reason in results.left_out:
        # Nobody is left out of a protocol that the design allows for nobody.
        if protocol in scored or protocol not in BY_DESIGN:
            lost[subject, reason, control, protocol].add((method, variant))
            tested[subject, control, protocol].discard((method, variant))
    for (subject, reason, control, protocol), own in lost.items():
        if kept := {method for method, _ in tested[subject, control, protocol]}:
            names = sorted({words.method(f"{m} {v}" if m in kept else m) for m, v in own})
            reason = f"{reason} (this holds only for {some(names)})"
        yield subject, reason, control, protocol
    # No fold is planned for those whom the design rules out, so no job has named them.
    named = {(subject, protocol) for subject, _, control, protocol in lost if control == "none"}
    for protocol, subject in product(scored & set(BY_DESIGN), study.subjects):
        if not tested[subject, "none", protocol] and (subject, protocol) not in named:
            yield subject, LACKING[protocol], "none", protocol


def omissions(results: Stored) -> list[dict[str, Any]]:
    """A row for each subject and reason, and for each method whose folds could not be fitted."""
    runs: dict[tuple[str, str, str], set[str]] = defaultdict(set)
    for subject, reason, control, protocol in _left_out(results):
        runs[subject, reason, control].add(protocol)
    rows = [
        {
            "subject": subject,
            "control": control,
            "protocols": ", ".join(sorted(where)),
            "reason": reason,
        }
        for (subject, reason, control), where in sorted(runs.items())
        if control == "none" or (subject, reason, "none") not in runs
    ]
    failures = Counter(
        (subject, *fold[:3], why)
        for fold, why in results.failed.items()
        for subject in results.study.tested(fold)
    )
    for (subject, variant, protocol, control, why), count in failures.items():
        reason = f"has {count} unscored folds of {title_of(variant)}, since {why}"
        rows.append(
            {"subject": subject, "control": control, "protocols": protocol, "reason": reason}
        )
    return rows


def _listed(names: Any) -> str:
    return ", ".join(sorted(names))


def _without_folds(results: Results) -> list[str]:
    study = results.study
    return [
        f"Nothing was tested on {PROTOCOL_NAMES[protocol]}: no subject has two {protocol}s of "
        "every class."
        for protocol in BY_DESIGN
        if protocol in study.protocols
        and not any(results.outcomes(v, protocol) for v in study.variants)
    ]


def _incomplete_people(results: Results) -> list[str]:
    incomplete = any(
        len({true for who, true, _ in outcome.counts if who == subject})
        < len(outcome.facts["classes"])
        for outcome in results.all_outcomes()
        if outcome.fold.subject is None
        for subject in {who for who, _, _ in outcome.counts}
    )
    return incomplete * [
        "On new people, a class that a subject lacks takes the other subjects' recall, so that "
        "each class weighs the same in balanced accuracy."
    ]


def caveats(results: Stored) -> list[str]:
    study, notes = results.study, list(results.study.notes)
    absent: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for row in omissions(results):
        absent[row["control"], row["protocols"], row["reason"]].append(row["subject"])
    for (control, protocols, reason), subjects in absent.items():
        tests = "the tests" if control == "none" else "the sham control"
        where = f"{tests} on {joined(PROTOCOL_NAMES[name] for name in protocols.split(', '))}"
        notes.append(f"Left out of {where}: {subjects_who(subjects)} {reason}.")
    if results.study.table:
        notes += [note for prepared in results.prepared.values() for note in prepared.notes]
        notes.append("A table holds no signal, so muscle and eyes could not be ruled out.")
    if study.outcome and not study.table:
        rest = rest_table(results.prepared.values(), study.entries, study.config.biomarker)
        parts = ((name, why) for name, why in rest.left_out.items() if name not in study.entries)
        notes += [*rest.notes, *(f"Left out: subject {name}, which {why}." for name, why in parts)]
    if study.outcome and study.outcome.is_between:
        return notes
    if earlier := [name for name, own in results.prepared.items() if own.spans and not own.events]:
        notes.append(
            f"An earlier release read the recordings of {counted(len(earlier))}, without today's "
            "checks of their ratings. To read them again, delete the run's folder `work/prepared`; "
            "only folds whose data then differ are fitted again."
        )
    held = [set(prepared.channels) for prepared in results.prepared.values()]
    is_across = any(fold.subject is None for fold in results.fitted)
    if is_across and (dropped := set.union(*held) - set.intersection(*held)):
        notes.append(f"Cross-subject folds drop {_listed(dropped)}, which some subjects lack.")
    return notes + _of_scores(results)


@singledispatch
def _of_scores(results: Stored) -> list[str]:
    raise NotImplementedError


@_of_scores.register
def _(results: RatedResults) -> list[str]:
    variants, notes = results.study.variants, []
    if unused := sorted(set(variants[0].options["shared"]["calibration"]) - set(results.counts)):
        notes.append(
            f"Most subjects have too few ratings to calibrate on {' or '.join(map(str, unused))}."
        )
    if any(each.inputs == ("stimulus",) and not results.protocols(each) for each in variants):
        events = "`events.stimulus_column` or `events.stimulus_marker`"
        where = "a `stimulus` column" if results.study.table else events
        notes.append(f"The stimulus level is not known. Give it in {where}.")
    return notes


@_of_scores.register
def _(results: Results) -> list[str]:
    notes, lacking = [], set()
    unmatched: dict[str, set[str]] = defaultdict(set)
    for outcome in results.all_outcomes():
        variant, _, control, subject, _ = outcome.fold
        if subject and outcome.facts["sham_mismatch"]:
            unmatched[outcome.facts["sham_mismatch"]].add(subject)
        if subject and control == "none" and outcome.facts["classes"] != results.classes(variant):
            lacking.add(subject)
    if lacking:
        notes.append(f"Subject {_listed(lacking)}: a class is missing, so chance is higher.")
    notes += [
        f"Subject {_listed(names)}: {reason}, so the sham does not match the design, may drift "
        "less than the real classes, and counts for no finding."
        for reason, names in unmatched.items()
    ]
    return notes + _without_folds(results) + _incomplete_people(results) + edge_warnings(results)

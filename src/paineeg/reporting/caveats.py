"""What a reader must know about a study's results: who is missing, and what was changed."""

from collections import Counter, defaultdict
from typing import Any

from paineeg.reporting.results import Results


def omissions(results: Results) -> list[dict[str, Any]]:
    """A row for each subject and reason, and for each method whose folds could not be fitted."""
    runs: dict[tuple[str, str, str], set[str]] = defaultdict(set)
    for _, _, protocol, control, subject, reason in results.left_out:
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
        (subject, *outcome.fold[:3], outcome.facts["failed"])
        for outcome in results.all_outcomes()
        if "failed" in outcome.facts
        for subject in results.study.tested(outcome.fold)
    )
    for (subject, variant, protocol, control, why), count in failures.items():
        reason = f"has {count} unscored folds of {variant.method} {variant.name}, since {why}"
        rows.append(
            {"subject": subject, "control": control, "protocols": protocol, "reason": reason}
        )
    return rows


def _listed(names: Any) -> str:
    return ", ".join(sorted(names))


def caveats(results: Results) -> list[str]:
    notes = list(results.study.notes)
    absent: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for row in omissions(results):
        absent[row["control"], row["protocols"], row["reason"]].append(row["subject"])
    for (control, protocols, reason), subjects in absent.items():
        where = f"the sham control ({protocols})" if control == "sham" else protocols
        notes.append(f"Left out of {where}: subject {_listed(subjects)}, who {reason}.")
    lacking, scale, across = set(), 1.0, False
    for outcome in results.all_outcomes():
        variant, _, control, subject, _ = outcome.fold
        scale, across = min(scale, outcome.facts["sham_scale"]), across or subject is None
        if subject and control == "none" and outcome.facts["classes"] != results.classes(variant):
            lacking.add(subject)
    if lacking:
        notes.append(f"Subject {_listed(lacking)}: a class is missing, so chance is higher.")
    if scale < 0.995:
        notes.append(
            f"Rest is shorter than the real design, so the sham was scaled down (to {scale:.0%} at "
            "the least), and may show less drift than the real classes do."
        )
    held = [set(prepared.channels) for prepared in results.prepared.values()] if across else []
    if held and (dropped := set.union(*held) - set.intersection(*held)):
        notes.append(f"Cross-subject folds drop {_listed(dropped)}, which some subjects lack.")
    return notes

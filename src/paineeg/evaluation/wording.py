"""Findings in words that need no manual."""

from collections.abc import Collection, Mapping

from paineeg.evaluation.findings import LEAST_SUBJECTS, Finding

TITLES = {
    "effect": "An effect",
    "beyond_drift": "More than drift",
    "confound": "Time confound",
    "unclear": "Unclear",
    "none": "No effect shown",
    "untested": "Untested",
}
MEANINGS = {
    "effect": "The EEG tells the classes apart better than chance, and better than the time of "
    "recording does. That does not show that the cause is pain.",
    "beyond_drift": "The classes follow each other in time, but differ by more than rest drifts "
    "over the same lengths and lags. Anything else that changed with them could be the cause.",
    "confound": "The EEG beats chance, but the time of recording gives the class away, so the "
    "score could be drift alone. It is no evidence of an effect, and none against one.",
    "unclear": "The EEG beats chance, but its lead over the time of recording could be luck.",
    "none": "The EEG does not reliably beat chance, or scores no more than the time of recording "
    "does. With few subjects there may still be an effect.",
    "untested": f"A finding needs {LEAST_SUBJECTS} subjects, and a protocol other than shuffled.",
}
_CAUSES = {
    "artefacts": "Muscle or eyes may explain it: a simple model on what cleaning throws away",
    "stimulus": "The EEG may reflect the stimulus and not the pain: the stimulus level alone",
}
TESTED_ON = {
    "shuffled": "windows mixed with the training ones",
    "purged": "held-out stretches of the same recordings",
    "block": "held-out blocks",
    "session": "held-out sessions",
    "subject": "new people",
    "cohort": "new cohorts",
    "external": "an independent cohort",
}


def counted(count: int, noun: str = "subject") -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def subjects_who(names: Collection[str]) -> str:
    """Opens a clause whose verb is singular."""
    listed = ", ".join(sorted(names))
    return f"subject {listed}, who" if len(names) == 1 else f"subjects {listed}, each of whom"


def other_causes(rivals: Mapping[str, float]) -> str:
    """`rivals` has the scores of what does about as well as the EEG, or better."""
    return "".join(f" {_CAUSES[name]} scores {score:.1%}." for name, score in rivals.items())


def sentence(finding: Finding, reason: str = "") -> str:
    """`reason` says how the design ties the class to time, as `Design.reason` does."""
    title = TITLES[finding.kind]
    if finding.score is None:
        return f"{title}: no protocol other than shuffled was scored, and shuffled shows nothing."
    scored = (
        f"on {TESTED_ON[finding.protocol]} ({counted(finding.subjects)}) the EEG scores "
        f"{finding.score:.1%}"
    )
    chance, clock = f"chance ({finding.chance:.1%})", f"{finding.clock:.1%}"
    tie = f"time alone scores {clock}" + (f" ({reason})" if reason else "")
    sham = f"a matching sham cut from rest ({finding.sham or 0:.1%})"
    beaten = f"it does not reliably beat {sham}"
    if finding.sham is None:
        beaten = "no test against a matching sham was made"
    nothing = f"which is not reliably above {chance}"
    if finding.is_within_time and not finding.tied:
        nothing = f"no more than time alone does ({clock}); chance is {finding.chance:.1%}"
    rest = {
        "effect": f"above {chance} and above time alone ({clock})",
        "beyond_drift": f"above {chance} and above {sham}, though {tie}",
        "confound": f"above {chance}, but {tie}, and {beaten}",
        "unclear": f"above {chance}, but not reliably above time alone ({clock})",
        "none": nothing,
        "untested": f"against {chance}, but a test needs {LEAST_SUBJECTS} subjects",
    }[finding.kind]
    if finding.tied and finding.kind in ("none", "untested"):
        rest += f"; {tie}"
    return f"{title}: {scored}, {rest}."

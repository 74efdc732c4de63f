"""Findings in words that need no manual."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence

from scipy import special

from paineeg.evaluation.causes import OF_TIME, PAUSE, PREVIOUS
from paineeg.evaluation.comparison import LEAST_ROWS, Comparison
from paineeg.evaluation.design import describe_design
from paineeg.evaluation.findings import Finding
from paineeg.evaluation.partial import Test
from paineeg.evaluation.specs import ALPHA, LEAST_SUBJECTS, PROTOCOL_NAMES
from paineeg.evaluation.statistics import share_interval
from paineeg.io.messages import counted, some

TITLES = {
    "effect": "An effect",
    "beyond_drift": "More than drift",
    "confound": "Confound",
    "unclear": "Unclear",
    "none": "No effect shown",
    "untested": "Untested",
}
MEANINGS = {
    "effect": "On held-out data, the EEG follows the outcome beyond what time, the order of trials "
    "and the covariates explain. That does not show that the cause is pain.",
    "beyond_drift": "The classes follow each other in time, but differ by more than rest drifts "
    "both before and after them. Anything else that changed with them could be the cause.",
    "confound": "The EEG beats chance, but something else explains that, or leaves nothing of the "
    "outcome to test. It is no evidence of an effect, and none against one.",
    "unclear": "The data neither show an effect nor speak against one.",
    "none": "The EEG does not reliably follow the outcome. There may still be an effect up to the "
    "top of the interval.",
    "untested": f"A finding needs {LEAST_SUBJECTS} subjects, data that are not shuffled, and "
    "an outcome that time and the covariates do not give away.",
}
TESTED_ON = PROTOCOL_NAMES | {"purged": f"{PROTOCOL_NAMES['purged']} of the same recordings"}
# What a baseline sees, and what that means where the EEG scores too.
BASELINES = {
    "artefacts": ("a simple model on what cleaning throws away", "Muscle or eyes may explain it"),
    "stimulus": ("the stimulus level alone", "The EEG may reflect the stimulus and not the pain"),
    "hum": ("the mains hum alone", "How the recordings were made may explain it"),
    "length": ("the length of the recording alone", "The recordings differ in other ways too"),
}
_CAUSES = {"cohort": "the site (cohort)", PREVIOUS: "the previous trials", PAUSE: f"the {PAUSE}"}
_CAUSES |= {name: f"the {name}" for name in ("file", "session", "block", "stimulus")}
# With a covariate that explains this much, errors in measuring it can pass for an effect.
_CLOSE = 0.1


def subjects_who(names: Collection[str]) -> str:
    """Opens a clause whose verb is singular."""
    listed = ", ".join(sorted(names))
    return f"subject {listed}, who" if len(names) == 1 else f"subjects {listed}, each of whom"


def _subjects(names: Sequence[str]) -> str:
    return f"subject{'s' * (len(names) > 1)} {some(names)}"


def causes_named(names: Sequence[str]) -> str:
    *first, last = [_CAUSES.get(name, name) for name in names if name != "interactions"] or [""]
    return f"{', '.join(first)} and {last}" if first else last


def _shown(test: Test) -> str:
    r, low, high = (round(each, 2) + 0 for each in (test.r, test.low, test.high))
    return f"r = {r:.2f}" + f", 95% interval {low:.2f} to {high:.2f}" * (test.df > 0)


def _statement(finding: Finding, basis: Comparison) -> str:
    noun, plain, left = basis.data.target.noun, _shown(basis.plain), _shown(basis.adjusted)
    count = basis.adjusted.n if basis.adjusted.n >= LEAST_SUBJECTS else basis.plain.n
    where, fixed = f"on {TESTED_ON[basis.protocol]} ({counted(count)})", bool(basis.given)
    follows = f"{where} the EEG follows the {noun}{' at a fixed stimulus' * fixed}"
    removed = causes_named([name for name in basis.adjusted_for if name not in basis.given])
    beyond, blamed = (
        f", after allowing for {removed}" * bool(removed),
        causes_named(finding.explained_by),
    )
    if finding.why == "nothing left" or finding.kind == "beyond_drift":
        reason = describe_design(basis.data).reason
        timed = basis.data.classes and set(finding.explained_by or OF_TIME) & set(OF_TIME)
        tie = f"nothing of the {noun} is left to test after allowing for {blamed or 'time'}"
        tie += f" ({reason})" * bool(timed)
        shams = (
            f"matching shams cut from rest before and after the classes ({finding.sham or 0:.1%})"
        )
        if finding.kind == "beyond_drift":
            return f"{follows} ({plain}) and beats {shams}, though {tie}"
        if finding.kind == "untested":
            return f"{tie}; {where} the EEG does not reliably beat chance either ({plain})"
        return f"{follows} ({plain}), but {tie}" + f", and it does not reliably beat {shams}" * (
            finding.sham is not None
        )
    needed = f"people with {LEAST_ROWS} or more clean rows whose {noun} varies"
    adds = "add anything at a fixed stimulus" if fixed else f"follow the {noun}"
    return {
        "too many covariates": f"{counted(len(basis.counts))} cannot bear this many covariates "
        f"({removed}). Name fewer in `covariates`, merge their levels, or add people",
        "too few people": f"a finding for a population needs {LEAST_SUBJECTS} "
        f"{'people' if basis.is_between else needed}, not {basis.adjusted.n}",
        "carry-over": f"{follows} ({left}), but follows the previous trial's {noun} more closely",
        "shared schedule": f"{follows}{beyond} ({left}), but everyone had much the same schedule, "
        "and that does not hold with each quarter of the time left out, so drift could explain it",
        "explained": f"{follows} ({plain}), but not after allowing for {blamed} ({left})",
        "little left": f"only {basis.left:.0%} of the {noun}'s variance is left after allowing for "
        f"{removed}, too little to rule an effect out; {where} the EEG is not shown to follow what "
        f"is left ({left})",
        "secondary": f"{follows}{beyond} ({left}), but not after the correction for the number of "
        "methods and protocols",
    }.get(finding.why) or {
        "effect": f"{follows}{beyond} ({left})",
        "unclear": f"{follows} ({plain}), but not reliably after allowing for {removed} ({left})",
        "none": f"{where} the EEG is not shown to {adds}{beyond} ({left})",
    }[finding.kind]


def _people(finding: Finding) -> Iterator[str]:
    """Said where the test across people hides it."""
    last = finding.compared[-1]
    if finding.kind == "effect" or not (people := last.each_person()):
        return
    shown, total = [name for name, test in people.items() if test.p < ALPHA], len(people)
    said = f"Tested one by one on {TESTED_ON[last.protocol]}, it does so in {len(shown)} of {total}"
    said = said.replace("it does so", f"the EEG follows the {last.data.target.noun}")
    if total < LEAST_SUBJECTS:
        named = f" ({_subjects(shown)})" * bool(shown)
        yield f"{said} people{named}; that holds for these people only."
    elif special.bdtrc(len(shown) - 1, total, ALPHA) < ALPHA:
        low, high = share_interval(len(shown), total)
        yield f"{said} people (95% interval {low:.0%} to {high:.0%}), more than luck gives."


def gaps(basis: Comparison) -> Iterator[str]:
    """Who and what the test had to do without."""
    if basis.too_few:
        yield f"The test leaves out {_subjects(basis.too_few)}, with under {LEAST_ROWS} clean rows."
    for name, (who, dropped, unused) in basis.missing().items():
        rows = counted(dropped, "subject" if basis.is_between else "row")
        effects = [f"the test leaves out {rows}"] * bool(dropped)
        effects += ["it could not be allowed for" + " in all" * (not basis.is_between)] * unused
        yield f"`{name}` is missing for {_subjects(who)}, so {' and '.join(effects)}."


def _cautions(finding: Finding, basis: Comparison) -> Iterator[str]:
    target = basis.data.target
    if finding.kind in ("effect", "confound", "unclear") and not basis.is_between:
        for name in (each for each in target.given if each not in basis.covariates):
            yield f"The {name} level is not known, so the EEG may only reflect that."
    measured = (n for n in basis.covariates if n not in (*target.given, "cohort", "sex"))
    for name in measured if finding.kind == "effect" else ():
        if name in basis.adjusted_for and (share := basis.explained(name)) >= _CLOSE:
            yield (
                f"`{name}` explains {share:.0%} of the {target.noun}, and is allowed for only as "
                "well as it was measured."
            )
    table = basis.data.table
    is_assumed = (
        not basis.is_between and basis.data.X is not None and not {"onset", "trial"} & set(table)
    )
    if (
        is_assumed
        and set(finding.explained_by) & {*OF_TIME, PREVIOUS}
        and not hasattr(basis.data.X, "layouts")
    ):
        yield "The rows have no `onset` or `trial`, so they were taken to be in order of time."


def _still_allowed(basis: Comparison, control: Test | None) -> Iterator[str]:
    """For `none` between people. A negative correlation is no evidence, and counts as 0."""
    test, data = basis.adjusted, basis.data
    if basis.is_between and test.df > 0:
        r = math.tanh(math.atanh(test.high) - math.atanh(min(test.r, 0)))
        like = ""
        if len(data.classes) == 2:
            share = sum(data.y[rows[0]] for rows in data.rows_of_people) / len(data.subjects)
            d = r / math.sqrt((1 - r**2) * max(share * (1 - share), 1e-3))
            like = f"an AUC of {special.ndtr(d / math.sqrt(2)):.2f}, or "
        if test.high < 0 and basis.protocol != "external":
            yield "Without an effect, cross-validation often gives a negative correlation."
        yield f"For this model, the data still allow an effect of up to {like}r = {r:.2f}."
    if control:
        said = "predicts age" if control.p < ALPHA else "is not shown to predict age either"
        doubt = "may be poor or too few, or the ages too alike"
        means = "hold real information" if control.p < ALPHA else doubt
        yield f"The same pipeline {said} ({_shown(control)}), so the features {means}."


def title(finding: Finding) -> str:
    is_time = finding.kind == "confound" and set(finding.explained_by[:1]) & set(OF_TIME)
    return "Time confound" if is_time else TITLES[finding.kind]


def sentence(
    finding: Finding,
    baselines: Mapping[str, str] | None = None,
    secondary: int = 0,
    control: Test | None = None,
) -> str:
    """`baselines` has the scores of those that follow the target, and `secondary` counts the
    methods among which this one is corrected. `control` is the test of predicting age.
    """
    if (basis := finding.basis) is None:
        return f"{TITLES['untested']}: no protocol that can show an effect was scored."
    parts = [f"{title(finding)}: {_statement(finding, basis)}.", *_people(finding)]
    parts += _still_allowed(basis, control) if finding.kind == "none" else ()
    for name, score in (baselines or {}).items():
        sees, means = BASELINES[name]
        lead = "Beside the EEG" if finding.kind in ("none", "untested") else means
        parts.append(f"{lead}: {sees} reaches {score}.")
    parts += [*gaps(basis), *_cautions(finding, basis)]
    if secondary:
        parts.append(
            f"This method is secondary, and corrected among {counted(secondary, 'such method')}."
        )
    return " ".join(parts)

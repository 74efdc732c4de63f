"""What a study's design can show at best, said before any training."""

from collections.abc import Iterator

from paineeg.evaluation.comparison import Comparison
from paineeg.evaluation.dataset import Dataset
from paineeg.evaluation.design import describe_design, perfect_outputs, smallest_effect
from paineeg.evaluation.findings import Finding, judge, shares_of_alpha
from paineeg.evaluation.nesting import all_folds
from paineeg.evaluation.recorded import layouts_of
from paineeg.evaluation.segments import Unusable
from paineeg.evaluation.specs import ACROSS, LEAST_SUBJECTS, SHAMS, Variant
from paineeg.evaluation.wording import TESTED_ON, causes_named, gaps
from paineeg.io.messages import counted
from paineeg.jobs.data import StudyData

_STRICT = "purged", "block", "session", "subject", "cohort"
_FOR_SHAMS = (
    "For `beyond_drift`, record rest both before and after the classes, each as long as the "
    "classes together, and with the same breaks between files."
)


def _verdict(best: Finding) -> str:
    if (basis := best.basis) is None:
        return "`untested`: no protocol other than shuffled can be run."
    noun, blamed = basis.data.target.noun, causes_named(best.explained_by) or "time"
    if best.kind == "effect":
        claims = [each for each in best.compared if each.adjusted.n >= LEAST_SUBJECTS]
        r, accuracy = smallest_effect(basis, shares_of_alpha(claims)[claims.index(basis)])
        like = f", as from an accuracy of {accuracy:.0%} on two classes" * bool(basis.data.classes)
        apart = "" if basis.data.about.is_trials or basis.is_between else " and windows unrelated"
        return (
            f"`effect`, on {TESTED_ON[basis.protocol]} (protocol {basis.protocol}). Four times in "
            f"five it would find a correlation of {r:.2f}{like}, if people are alike{apart}."
        )
    if best.kind == "beyond_drift":
        return (
            f"`beyond_drift`: time gives the {noun} away, so only a margin over the shams counts."
        )
    reason = {
        "too few people": f"a finding needs {LEAST_SUBJECTS} subjects, not {basis.adjusted.n}",
        "too many covariates": "there are too many covariates for so few people. Name fewer",
        "shared schedule": "everyone has the same schedule, with too few changes",
    }.get(best.why, f"nothing of the {noun} is left to test after allowing for {blamed}")
    return f"`{best.kind}`: {reason}."


def _associations(basis: Comparison) -> Iterator[str]:
    named, whole = basis.adjusted_for, f"the {basis.data.target.noun}'s variance"
    for name in (each for each in basis.given if each in named):
        yield f"The {name} explains {basis.explained(name):.0%} of {whole}, and is held fixed."
        whole = "the rest"
    others = (name for name in named if name not in (*basis.given, "interactions"))
    if shares := ", ".join(f"{causes_named([n])} {basis.explained(n):.0%}" for n in others):
        yield f"Of {whole}, each alone explains: {shares}. Together they leave {basis.left:.0%}."
    if fixed := [name for name in basis.covariates if name not in named]:
        where = "between people" if basis.is_between else "within a person"
        yield f"These do not vary {where}, and so explain nothing: {', '.join(fixed)}."
    yield from gaps(basis)


def _without_shams(data: Dataset, variant: Variant, seed: int) -> dict[str, list[str]]:
    """The subjects who lack a matching one, by the reason."""
    lacking: dict[str, list[str]] = {}
    for prepared in (layout.prepared for layout in layouts_of(data)):
        try:
            shams = (data.target.lay_out(prepared, variant, control, seed) for control in SHAMS)
            reason = next((each.sham_mismatch for each in shams if each.sham_mismatch), "")
        except Unusable as fault:
            reason = str(fault).replace("has no", "there is no", 1)
        if reason:
            lacking.setdefault(reason, []).append(prepared.subject)
    return lacking


def design_check(source: StudyData) -> list[str]:
    """Lines for the study's first headline method, judged as if it were never wrong."""
    study = source.study
    variant = next(each for each in study.variants if each.headline)
    if (data := source.whole(variant)) is None or data.y.min() == data.y.max():
        return []
    runs, groups, possible = study.runs(variant), study.design.held_out, {}
    for protocol in _STRICT if study.is_within and not data.is_between else ACROSS:
        folds = all_folds(data, protocol, study.scheme, groups.get(protocol, ()))
        if held := perfect_outputs(data, folds):
            possible[protocol] = held
    has_shams = bool(variant.task.window) and ("purged", "sham") in runs
    lacking = _without_shams(data, variant, study.scheme.seed) if has_shams else {}
    matching = has_shams * (len(data.subjects) - sum(map(len, lacking.values())))
    beyond = (0.0, 0.0) if matching >= LEAST_SUBJECTS else None
    covariates = [name for name in study.config.covariates if name in data.table]
    planned = {name: held for name, held in possible.items() if (name, "none") in runs}
    best, better = (judge(data, held, covariates, 1, beyond) for held in (planned, possible))
    design = describe_design(data)
    lines = [f"In {counted(len(data.subjects))}, {design.reason}.", f"At best {_verdict(best)}"]
    lines += _associations(best.basis) if best.basis else ()
    if better.kind == "effect" != best.kind and better.basis:
        lines.append(f"Add {better.basis.protocol} to `protocols`, and it can show `effect`.")
    elif best.is_tied:
        lines.append(f"To show `effect`, {design.advice}.")
    if best.kind == "confound" and len(data.subjects) < LEAST_SUBJECTS:
        lines.append(f"Any better finding also needs {LEAST_SUBJECTS} subjects.")
    if best.is_tied and lacking:
        lines += [
            f"No sham that counts for subject {', '.join(s)}: {why}." for why, s in lacking.items()
        ]
        lines += [_FOR_SHAMS] * (beyond is None)
    return lines

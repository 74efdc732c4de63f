"""Whether EEG says anything of the rating that the stimulus level and time do not."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from paineeg.evaluation.findings import ALPHA, LEAST_SUBJECTS, RIVALS, adjusted
from paineeg.evaluation.specs import ACROSS
from paineeg.evaluation.statistics import PairedTest, margin_test
from paineeg.evaluation.wording import TESTED_ON, TITLES, counted

# With this share of the ratings' variance explained by time, what is left is mostly rounding.
_TIED = 0.8
_MEASURES = "r_within", "r_fixed_stimulus", "r_fixed_time"


@dataclass
class RatingFinding:
    """`kind` is as in `Finding`. The correlations are means over `subjects`."""

    kind: str
    protocol: str
    subjects: int
    sentence: str
    tied: bool = False
    p: float | None = None
    artefacts: bool = False


def above_zero(values: pd.Series, protocol: str) -> PairedTest:
    """In hundredths."""
    return margin_test(100 * values.dropna(), protocol in ACROSS)


def _shown(test: PairedTest) -> str:
    mean, low, high = (
        round((each or 0) / 100, 2) + 0 for each in (test.difference, test.ci_low, test.ci_high)
    )
    return f"r = {mean:.2f}" + f", 95% interval {low:.2f} to {high:.2f}" * (test.n > 1)


def _artefact_warning(eeg: PairedTest, rival: pd.Series, protocol: str) -> str:
    test = above_zero(rival, protocol)
    if (test.p or 1) >= ALPHA or (test.difference or 0) < RIVALS * (eeg.difference or 0):
        return ""
    return (
        " Muscle or eyes may explain it: what cleaning throws away follows the rating about as "
        f"well or better (r = {rival.mean():.2f})."
    )


def judge_ratings(
    people: Mapping[str, pd.DataFrame], artefacts: Mapping[str, pd.DataFrame], methods: int = 1
) -> RatingFinding:
    """Both are keyed by protocol, and hold `person_scores`: of EEG, and of what cleaning removed.

    The finding rests on one protocol, chosen beforehand, so it has one chance for each method.
    """
    protocol = next((name for name in ("external", "subject", "cohort") if name in people), "")
    if not protocol:
        return RatingFinding("untested", "", 0, f"{TITLES['untested']}: no fold could be scored.")
    own = people[protocol]
    tests = {name: above_zero(own[name], protocol) for name in _MEASURES}
    fixed = tests["r_fixed_stimulus"].n > 0
    measure = "r_fixed_stimulus" if fixed else "r_within"
    plain, timeless, share = tests[measure], tests["r_fixed_time"], own["by_time"].mean()
    tied, p = bool(share >= _TIED), max(adjusted(each, methods) for each in (plain, timeless))
    where = f"on {TESTED_ON[protocol]} ({counted(plain.n)})"
    follows = f"{where} EEG follows the rating{' at a fixed stimulus' * fixed} ({_shown(plain)})"
    if plain.n < LEAST_SUBJECTS:
        kind, said = (
            "untested",
            f"a test needs {LEAST_SUBJECTS} subjects whose ratings vary, not {plain.n}",
        )
    elif tied and (plain.p or 1) < ALPHA:
        kind = "confound"
        said = f"{follows}, but time alone explains {share:.0%} of how each person's ratings vary"
    elif p < ALPHA and not tied:
        kind, said = (
            "effect",
            f"{follows}, and still does with time taken out (r = {own['r_fixed_time'].mean():.2f})",
        )
    elif adjusted(plain, methods) < ALPHA:
        kind, said = (
            "unclear",
            f"{follows}, but not reliably with time taken out ({_shown(timeless)})",
        )
    else:
        adds = "add anything at a fixed stimulus" if fixed else "follow the rating"
        kind, said = "none", f"{where} EEG is not shown to {adds} ({_shown(plain)})"
    said, warning = f"{TITLES[kind]}: {said}.", ""
    if kind not in ("none", "untested"):
        if not fixed:
            said += " The stimulus level is not known, so EEG may only reflect that."
        if protocol in artefacts:
            warning = _artefact_warning(plain, artefacts[protocol][measure], protocol)
    shown = p if kind == "effect" else None
    return RatingFinding(kind, protocol, plain.n, said + warning, tied, shown, bool(warning))

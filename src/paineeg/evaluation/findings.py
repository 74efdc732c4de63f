"""What a method's scores show. docs/findings.md gives the rule and its measured error rates."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from paineeg.evaluation.scoring import Scores
from paineeg.evaluation.specs import ACROSS
from paineeg.evaluation.statistics import PairedTest, margin_test

ALPHA = 0.05
# With fewer, even a margin in every one of them comes up by luck more often than ALPHA.
LEAST_SUBJECTS = 5
# Shares of the way from chance to 100%. A design ties the class to time if the clock goes the
# first under every protocol; past the second, a protocol leaves no room to beat it.
_TIED, _NO_ROOM = 0.5, 0.8
# Something else rivals the EEG if it goes this share of the EEG's way above chance.
RIVALS = 0.75
# `external` is a frozen model on another cohort.
_STRICTEST_FIRST = "external", "cohort", "subject", "session", "block", "purged"


@dataclass
class Claim:
    """One way to earn `effect` or `beyond_drift`. `p` is adjusted for every other way."""

    finding: str
    protocol: str
    rival: str
    test: PairedTest
    p: float = 1.0


@dataclass
class Finding:
    """`kind` is effect, beyond_drift, confound, unclear, none or untested.

    `protocol` is the one that it rests on. The scores are means over its `subjects`, and `sham`
    is None without a matching one.
    """

    kind: str
    protocol: str = ""
    subjects: int = 0
    score: float | None = None
    chance: float | None = None
    clock: float | None = None
    sham: float | None = None
    tied: bool = False
    p: float | None = None
    claims: list[Claim] = field(default_factory=list)

    @property
    def is_within_time(self) -> bool:
        """Whether the score lies above chance, but no higher than the clock's."""
        if self.score is None or self.chance is None or self.clock is None:
            return False
        return self.chance < self.score <= self.clock


def against(scores: Scores, bar: float, protocol: str) -> PairedTest:
    """The design is fixed, so the clock's mean is a number to beat and not a second sample."""
    return margin_test(100 * (scores.for_test - bar), protocol in ACROSS, scores.df)


def adjusted(test: PairedTest, chances: int) -> float:
    """The t-test is adjusted; the sign-flip test guards it where scores are far from normal."""
    if test.p is None or test.p_sign_flip is None:
        return 1.0
    return min(1.0, max(chances * test.p, test.p_sign_flip))


def _paired(real: Scores, sham: Scores) -> tuple[np.ndarray, np.ndarray]:
    """Positions, in each, of the subjects who have both."""
    _, first, second = np.intersect1d(real.subjects, sham.subjects, return_indices=True)
    return first, second


def _claims(real: Mapping[str, Scores], sham: Scores | None, tied: bool) -> list[Claim]:
    """Chosen by the design alone, before any score of the EEG is looked at."""
    claims = []
    for protocol, scores in real.items():
        if scores.given_away < _NO_ROOM and len(scores.subjects) >= LEAST_SUBJECTS:
            bar = max(scores.chance.mean(), scores.clock.mean())
            claims.append(Claim("effect", protocol, "clock", against(scores, bar, protocol)))
    if tied and sham and "purged" in real:
        own, false = _paired(real["purged"], sham)
        if len(own) >= LEAST_SUBJECTS:
            bar = sham.balanced_accuracy[false]
            bar = bar + max(0, (sham.chance[false] - bar).mean())
            test = margin_test(100 * (real["purged"].balanced_accuracy[own] - bar))
            claims.append(Claim("beyond_drift", "purged", "sham", test))
    return claims


def _judged(real: Mapping[str, Scores]) -> dict[str, Scores]:
    """The protocols that cover half the subjects. `purged` splits events, so `block` ousts it."""
    ran = {name: real[name] for name in _STRICTEST_FIRST if name in real}
    most = max((len(scores.subjects) for scores in ran.values()), default=0)
    kept = {name: scores for name, scores in ran.items() if 2 * len(scores.subjects) >= most}
    if "block" in kept and kept["block"].given_away < _TIED:
        kept.pop("purged", None)
    return kept


def _without_claim(real: dict[str, Scores], tied: bool, chances: int) -> tuple[str, str]:
    tests = {name: against(own, own.chance.mean(), name) for name, own in real.items()}
    if tied:
        # A warning is no claim, and must not go missing because many methods were run.
        names = [*reversed(real)]
        above = [name for name in names if (tests[name].p or 1) < ALPHA]
    else:
        names = [name for name in reversed(real) if real[name].given_away < _TIED]
        # Drift lifts EEG a little over chance in sound designs too, but not over the clock.
        ahead = [n for n in names if real[n].balanced_accuracy.mean() > real[n].clock.mean()]
        above = [name for name in ahead if adjusted(tests[name], chances) < ALPHA]
    if above:
        return "confound" if tied else "unclear", above[0]
    protocol = names[0]
    too_few = tests[protocol].n < 2 or (not tied and tests[protocol].n < LEAST_SUBJECTS)
    return "untested" if too_few else "none", protocol


def judge(real: Mapping[str, Scores], sham: Scores | None = None, methods: int = 1) -> Finding:
    """`real` is keyed by protocol; `sham` holds the `purged` scores of matching shams over rest.

    `methods` counts all that are judged together. Without an effect, the chance that any of them
    is called `effect` or `beyond_drift` is at most ALPHA.
    """
    real = _judged(real)
    if not real:
        return Finding("untested")
    tied = min(scores.given_away for scores in real.values()) >= _TIED
    claims = _claims(real, sham, tied)
    chances = methods * max(1, len(claims))
    for claim in claims:
        claim.p = adjusted(claim.test, chances)
    won = next((claim for claim in claims if claim.p < ALPHA), None)
    kind, protocol = (won.finding, won.protocol) if won else _without_claim(real, tied, chances)
    scores, rows, false = real[protocol], np.arange(len(real[protocol].subjects)), None
    against_sham = any(claim.protocol == protocol and claim.rival == "sham" for claim in claims)
    if sham and against_sham and kind != "effect":
        rows, paired = _paired(scores, sham)
        false = float(sham.balanced_accuracy[paired].mean())
    means = (float(v[rows].mean()) for v in (scores.balanced_accuracy, scores.chance, scores.clock))
    score, chance, clock = means
    p = won.p if won else None
    return Finding(kind, protocol, len(rows), score, chance, clock, false, tied, p, claims)

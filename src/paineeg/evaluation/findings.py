"""What held-out outputs show. docs/findings.md gives the rule and its measured error rates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from paineeg.evaluation.causes import PREVIOUS
from paineeg.evaluation.comparison import LITTLE, Comparison, HeldOut
from paineeg.evaluation.dataset import Dataset
from paineeg.evaluation.specs import ALPHA, LEAST_SUBJECTS, judged_protocols

# A cause that leaves more of the target's variance than this explains nothing.
_UNRELATED = 0.9
_ROWS_FOR_ALL = 500


@dataclass
class Finding:
    """`kind` is effect, beyond_drift, confound, unclear, none or untested, and `why` tells apart
    the ways of coming to it. It rests on `basis`, one of the `compared`. `p` is corrected for
    every other chance of an effect, and `sham` is the higher of the two shams' scores.
    """

    kind: str
    why: str = ""
    basis: Comparison | None = None
    compared: Sequence[Comparison] = ()
    p: float | None = None
    explained_by: list[str] = field(default_factory=list)
    sham: float | None = None

    @property
    def is_tied(self) -> bool:
        """Whether the design itself stands in the way of an effect."""
        return self.kind == "beyond_drift" or self.why in ("nothing left", "shared schedule")


def _comparisons(
    data: Dataset, held: Mapping[str, HeldOut], covariates: Sequence[str]
) -> list[Comparison]:
    """One across people and one within, of the protocols that tested half the people."""
    within = () if data.is_between else None if data.about.is_trials else data.target.within
    people = {name: len(np.unique(data.person[own.rows])) for name, own in held.items()}
    able = (
        name
        for name, count in people.items()
        if 2 * count >= max(people.values())
        and (within is None or name in (*within, "external", "subject", "cohort"))
    )
    return [Comparison(data, held[name], name, covariates) for name in judged_protocols(able)]


def shares_of_alpha(claims: Sequence[Comparison]) -> list[float]:
    """Across people, and within them. A model of one person learns little from few rows, so its
    share grows with them, up to a half.
    """
    if len(claims) < 2:
        return [1.0] * len(claims)
    within = min(0.5, float(np.median(list(claims[1].counts.values()))) / _ROWS_FOR_ALL)
    return [1 - within, within]


def judge(
    data: Dataset,
    held: Mapping[str, HeldOut],
    covariates: Sequence[str] = (),
    methods: int = 1,
    beyond_shams: tuple[float, float] | None = None,
) -> Finding:
    """`held` is keyed by protocol. `methods` counts those that share the error rate ALPHA."""
    if not (compared := _comparisons(data, held, covariates)):
        return Finding("untested", "no protocol")
    if (first := compared[0]).is_overloaded:
        return Finding("untested", "too many covariates", first, compared)
    # The design says which protocols leave something to test, so only those share ALPHA.
    claims = [each for each in compared if each.adjusted.n >= LEAST_SUBJECTS]
    doubts = []
    for each, share in zip(claims, shares_of_alpha(claims), strict=True):
        chances = methods / share
        if (p := chances * each.adjusted.p) >= ALPHA:
            continue
        if each.follows_previous():
            doubts.append(Finding("confound", "carry-over", each, compared, None, [PREVIOUS]))
        elif each.shares_schedule and (p := max(p, chances * each.p_without_a_quarter())) >= ALPHA:
            doubts.append(Finding("unclear", "shared schedule", each, compared))
        else:
            return Finding("effect", "", each, compared, p)
    return doubts[0] if doubts else _without_effect(compared, claims, methods, beyond_shams)


def _without_effect(
    compared: list[Comparison],
    claims: list[Comparison],
    methods: int,
    beyond_shams: tuple[float, float] | None,
) -> Finding:
    tested = claims or [each for each in compared if each.adjusted.n and each.left >= LITTLE]
    best = min(tested or compared, key=lambda each: each.plain.p)
    # A warning is no claim, and must not go missing because many methods were run.
    chances = len(tested or compared)
    beats_chance = chances * best.plain.p < ALPHA
    if not claims and (tested or not best.plain.n):
        return Finding("untested", "too few people", best, compared)
    if not claims:
        (p, sham), causes = beyond_shams or (1.0, None), best.explained_by()
        if methods * p < ALPHA:
            within = compared[-1]
            return Finding("beyond_drift", "", within, compared, methods * p, sham=sham)
        kind = "confound" if best.plain.p < ALPHA else "untested"
        return Finding(kind, "nothing left", best, compared, None, causes, sham)
    if beats_chance and best.left < _UNRELATED and best.adjusted.r < best.plain.r / 2:
        return Finding("confound", "explained", best, compared, None, best.explained_by())
    if best.left < LITTLE:
        return Finding("unclear", "little left", best, compared)
    if chances * best.adjusted.p < ALPHA:
        return Finding("unclear", "secondary", best, compared)
    is_unclear = beats_chance and best.left < _UNRELATED
    return Finding("unclear" if is_unclear else "none", "", best, compared)

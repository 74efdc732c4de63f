"""The outcome of each person, and the folds that it gives. Planning imports this."""

from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any, NamedTuple

from paineeg.evaluation.specs import CrossValidation, subject_groups
from paineeg.naming import derive_seed

# So few ratings of a person are repeated measures of one outcome.
_FEW_ROWS = 4


class Outcome(NamedTuple):
    """`of_people` has the class or number of everyone with a `target`; of several, the lowest.

    `covariates` are those that vary. The two keys stand for everyone's outcomes and covariates.
    """

    target: str
    of_people: Mapping[str, Any]
    is_between: bool
    covariates: Sequence[str] = ()
    outcome_key: str = ""
    covariate_key: str = ""
    note: str = ""


def is_between(rows: Sequence[int], varying: int, target: str) -> bool:
    """Whether each person has one outcome, as with patients and controls.

    `rows` counts each person's, and `varying` counts the people whose target changes.
    """
    is_few = target == "rating" and median(rows or [0]) < _FEW_ROWS
    return is_few or 2 * varying < len(rows)


def _strata(outcome: Outcome, folds: int) -> Mapping[str, Any]:
    """Numbers too are dealt evenly. Otherwise a fold of high scorers is predicted from low ones,
    and pooled predictions correlate negatively with the outcome.
    """
    values = outcome.of_people
    if outcome.target == "label":
        return values
    ranked, count = sorted(values, key=lambda each: (values[each], each)), len(values)
    return {each: rank * (count // folds) // count for rank, each in enumerate(ranked)}


def dealt_people(outcome: Outcome, scheme: CrossValidation, repeats: int) -> list[list[str]]:
    """Those whom each fold tests, one whole split after another."""
    people = sorted(outcome.of_people)
    if len(people) < 2 or not outcome.is_between:
        return subject_groups(people, scheme) if people else []
    strata = _strata(outcome, scheme.subject_folds or len(people))
    splits = (
        subject_groups(people, scheme._replace(seed=derive_seed(scheme.seed, repeat)), strata)
        for repeat in range(repeats)
    )
    distinct = {tuple(sorted(map(tuple, groups))): groups for groups in splits}
    return [group for groups in distinct.values() for group in groups]

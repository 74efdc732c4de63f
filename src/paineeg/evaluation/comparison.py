"""How closely held-out outputs follow the target, once other causes are taken out of both."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from paineeg.evaluation.adjustment import LEVELS, winsorised, without
from paineeg.evaluation.causes import (
    EARLIER,
    PREVIOUS,
    covariate_causes,
    one_way,
    order_causes,
)
from paineeg.evaluation.dataset import Dataset
from paineeg.evaluation.partial import Left, Test, across_people, carried, of_one_person, of_people
from paineeg.evaluation.sample import Sample
from paineeg.evaluation.specs import ACROSS, ALPHA, LEAST_SUBJECTS
from paineeg.evaluation.suspects import suspects

# A person's trials or windows. Chosen by the design, before any score is read.
LEAST_ROWS = 10
_LEAST_SPARE = 3
# With less of the target's variance left, power is often poor.
LITTLE = 0.25
_SHARED_SCHEDULE = 0.1
_QUARTERS = 4


class HeldOut(NamedTuple):
    """Rows of a `Dataset`, each with its fold and the outputs of a model that had not seen it."""

    rows: np.ndarray
    fold: np.ndarray
    outputs: np.ndarray

    @classmethod
    def join(cls, parts: Iterable["HeldOut"]) -> "HeldOut":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def once_each(self, averaged: bool) -> "HeldOut":
        """In order. Repeated splits add no evidence, so they are averaged, or the first is kept."""
        rows, first, which = np.unique(self.rows, return_index=True, return_inverse=True)
        outputs = self.outputs[first]
        if averaged and len(rows) < len(self.rows):
            outputs = pd.DataFrame(self.outputs).groupby(which).mean().to_numpy()
        return HeldOut(rows, self.fold[first], outputs)


class Comparison:
    """For one method under one protocol.

    Where the target varies within people, each gets a correlation. With one outcome for each
    person there is one correlation, whose rows are people.
    """

    def __init__(
        self, data: Dataset, held: HeldOut, protocol: str, covariates: Sequence[str] = ()
    ) -> None:
        self.data, self.protocol, self.is_between = data, protocol, data.is_between
        self.is_across = protocol in (*ACROSS, "external")
        rows, fold, outputs = held.once_each(averaged=self.is_across)
        self._rows, self._person = rows, data.person[rows]
        self._target, self._outputs = data.target.indicators(data.y[rows], data.classes), outputs
        found = covariate_causes(data, covariates)
        self.covariates = {name: c._replace(values=c.values[rows]) for name, c in found.items()}
        people = np.split(np.arange(len(rows)), np.flatnonzero(np.diff(self._person)) + 1)
        self.counts = {data.subjects[self._person[own[0]]]: len(own) for own in people}
        self.too_few = list[str]()
        if self.is_between:
            self._average(people)
            self._causes = self.covariates
            self._own = [Sample(np.arange(len(people)), self._causes)]
        else:
            self._causes = order_causes(data, rows, fold, protocol) | self.covariates
            self.too_few = [subject for subject, n in self.counts.items() if n < LEAST_ROWS]
            people = [o for o in people if len(o) >= LEAST_ROWS and np.ptp(data.y[rows[o]])]
            self._own = [Sample(own, self._causes) for own in people]
        self._found: dict[tuple, dict[int, Left]] = {}

    def _average(self, people: Sequence[np.ndarray]) -> None:
        firsts, sizes = [own[0] for own in people], np.array([[len(own)] for own in people])
        self._target = np.add.reduceat(self._target, firsts) / sizes
        self._outputs = np.add.reduceat(self._outputs, firsts) / sizes
        for name, cause in self.covariates.items():
            own = pd.Series(cause.values).groupby(self._person)
            values = own.first() if cause.knots == LEVELS else own.mean()
            self.covariates[name] = cause._replace(values=values.to_numpy())
        self._person = self._person[firsts]

    def _left(
        self,
        samples: Sequence[Sample],
        names: Collection[str] | None = None,
        quarter: int | None = None,
        swapped: bool = False,
    ) -> dict[int, Left]:
        """By person, of those who have something left once `names`, or all causes, are removed.

        If `swapped`, the previous target takes the place of the current one.
        """
        key = id(samples), names if names is None else tuple(names), quarter, swapped
        if key in self._found:
            return self._found[key]
        found = self._found[key] = {}
        for sample in (each for each in samples if len(each.rows) > _LEAST_SPARE):
            wanted = sample.bases if names is None or len(names) else {}
            bases = {n: b for n, b in wanted.items() if names is None or n in names}
            rows, groups, target = sample.rows, sample.groups, self._target[sample.rows]
            if swapped:
                target, bases[PREVIOUS] = bases.get(PREVIOUS, 0 * target), target
            both, causes = np.hstack([target, self._outputs[rows]]), list(bases.values())
            if quarter is not None:
                person = self._person[rows]
                first, last = (
                    np.searchsorted(person, person),
                    np.searchsorted(person, person, "right"),
                )
                keep = _QUARTERS * (np.arange(len(rows)) - first) // (last - first) != quarter
                rows, both, causes = rows[keep], both[keep], [each[keep] for each in causes]
                groups = None if groups is None else groups[keep]
            left, spare = without(both, causes, groups)
            outputs = left[:, target.shape[1] :]
            outputs[:] = winsorised(outputs, causes, groups)
            starts = np.flatnonzero(np.diff([] if groups is None else groups)) + 1
            for own in np.split(np.arange(len(rows)), starts):
                df = spare if groups is None else len(own) - 1
                each = Left.of(rows[own], both[own], left[own], df)
                if df >= _LEAST_SPARE and each.share > 1e-3:
                    found[int(self._person[rows[own[0]]])] = each
        return found

    def _share(self, samples: Sequence[Sample], names: Collection[str] | None) -> float:
        shares = [each.share for each in self._left(samples, names).values()]
        return float(np.sum(shares) / max(1, len(self._left(samples, ()))))

    @cached_property
    def one_way(self) -> str | None:
        return None if self.is_between else one_way(self.data, each_alone=not self.is_across)

    def _is_followed(self, values: np.ndarray) -> bool:
        before, parts = self._left(self._own), []
        for sample in (each for each in self._own if values[each.rows].any()):
            if left := before.get(self._person[sample.rows[0]]):
                causes = [*sample.bases.values(), values[left.rows]]
                parts.append(carried(left, *without(left.target, causes)))
        return across_people([each for each in parts if each], 1).p < ALPHA

    @cached_property
    def _people(self) -> list[Sample]:
        """Each person, with those of the `suspects` that the output follows."""
        found = suspects(self.data) if PREVIOUS in self._causes else {}
        own = ((name, values[self._rows]) for name, values in found.items())
        followed = {name: values for name, values in own if self._is_followed(values)}
        return [each.including(followed) for each in self._own] if followed else self._own

    @cached_property
    def _samples(self) -> list[Sample]:
        """Each person, as a rule. Where people have their blocks in different orders, a person's
        own spline and files would take nearly all, so the cohort's common course is removed.
        """
        is_blocked = self.is_across and not self.is_between and PREVIOUS not in self._causes
        if (
            not is_blocked
            or not self._own
            or self.one_way
            or self._share(self._own, None) >= LITTLE
        ):
            return self._people
        self._cohort = [
            Sample(np.concatenate([e.rows for e in self._own]), self._causes, self._person)
        ]
        return self._cohort if self._share(self._cohort, None) >= LITTLE else self._own

    def _test(self, left: Mapping[int, Left]) -> Test:
        # Each person's data trained the models that tested the others.
        inflation = 2 if self.protocol in ACROSS else 1
        if self.is_between and left:
            return of_people(next(iter(left.values())), inflation)
        return across_people(list(left.values()), inflation)

    @cached_property
    def given(self) -> list[str]:
        """What the question itself holds fixed, if that leaves anything."""
        names = [name for name in self.data.target.given if name in self._causes]
        return names if names and self._share(self._own, names) > 1e-3 else []

    @cached_property
    def plain(self) -> Test:
        return self._test(self._left(self._own, self.given))

    @cached_property
    def adjusted(self) -> Test:
        return self._test({} if self.one_way else self._left(self._samples))

    @cached_property
    def left(self) -> float:
        """The share of the target's variance that the causes leave."""
        if self.one_way:
            return 0.0
        return min(
            1.0, self._share(self._samples, None) / (self._share(self._own, self.given) or 1)
        )

    @cached_property
    def adjusted_for(self) -> list[str]:
        used = dict.fromkeys(name for sample in self._samples for name in sample.bases)
        named = (name for name in self._causes | used if name in used)
        return [name for name in named if name not in ("fold", EARLIER)]

    @property
    def is_overloaded(self) -> bool:
        """Whether the covariates take half of the people's degrees of freedom, or leave too few."""
        if not self.is_between:
            return False
        people, used = len(self._own[0].rows), sum(b.shape[1] for b in self._own[0].bases.values())
        return used > 0 and people - used < max(people / 2, LEAST_SUBJECTS)

    def explained(self, name: str) -> float:
        """The share of the target's variance that this cause predicts by itself."""
        before = self._share(self._samples, [n for n in self.given if n != name]) or 1
        return max(0.0, 1 - self._share(self._samples, [*self.given, name]) / before)

    def explained_by(self) -> list[str]:
        """The causes that, each alone, take most out of what output and target have in common."""

        def common(names: Collection[str]) -> float:
            return sum(each.product for each in self._left(self._people, names).values())

        names = [n for n in self.adjusted_for if n not in (*self.given, "interactions")]
        whole = common(self.given)
        taken = {name: (whole - common([*self.given, name])) / (whole or 1) for name in names}
        if self.plain.r <= 0 or not self.adjusted.n:
            taken = {name: self.explained(name) for name in names}
        ranked = sorted(taken, key=lambda name: -round(taken[name], 2))
        named = [name for name in ranked if taken[name] > max(0, 0.6 * taken[ranked[0]])]
        return list(dict.fromkeys([*filter(None, [self.one_way]), *named]))

    @cached_property
    def shares_schedule(self) -> bool:
        """Whether what is left of the target is alike in everyone, and so is any misfit of time."""
        if self.is_between or len(left := self._left(self._samples)) < 2:
            return False
        if not self.is_across and PREVIOUS not in self._causes:
            return True  # A person's own model learns their own misfit, in whatever order.
        slot = self.data.timing.slot[self._rows]
        _, place = np.unique(slot, return_inverse=True)
        total = np.zeros((place.max() + 1, self._target.shape[1]))
        for each in left.values():
            own = np.zeros_like(total)
            np.add.at(own, place[each.rows], each.target)
            total += own / np.linalg.norm(own)
        count = len(left)
        return bool(((total**2).sum() - count) / count / (count - 1) > _SHARED_SCHEDULE)

    def p_without_a_quarter(self) -> float:
        """The highest, with any one quarter of the time left out."""
        return max(self._test(self._left(self._samples, quarter=n)).p for n in range(_QUARTERS))

    def follows_previous(self) -> bool:
        """Whether the output follows the previous trial's target more closely than its own."""
        if PREVIOUS not in self._causes:
            return False
        return self._test(self._left(self._own, swapped=True)).r >= self.adjusted.r

    def each_person(self) -> dict[str, Test]:
        """Of those who can be tested by themselves. Carry-over earns no small p here either."""
        if (
            self.is_between
            or self.protocol == "shuffled"
            or self.one_way
            or self._samples is not self._people
        ):
            return {}
        # Within a person, each pair of rows counts twice: once with each of them in training.
        inflation, names = 1 if self.is_across else 2, self.data.subjects
        before = self._left(self._own, swapped=True) if PREVIOUS in self._causes else {}
        tests, in_all = {}, self._test(before).p < ALPHA and self.follows_previous()
        for person, left in self._left(self._people).items():
            test = of_one_person(left, inflation)
            is_carried = in_all or (person in before and before[person].z >= left.z > 0)
            tests[names[person]] = test._replace(p=max(test.p, 0.5)) if is_carried else test
        return tests

    def missing(self) -> dict[str, tuple[list[str], int, bool]]:
        """For each covariate with gaps: who has any, the rows dropped, and if it went unused."""
        found = {}
        for name in self.covariates:
            # A covariate of whole people says nothing within them.
            if not self.is_between and name not in (*self.adjusted_for, *self.data.target.given):
                continue
            dropped = [each.lacking[name] for each in self._own if name in each.lacking]
            unused = [each.rows for each in self._own if name in each.unknown]
            if rows := [*dropped, *unused]:
                gaps = np.concatenate(rows)
                gaps = gaps[np.isnan(self.covariates[name].values[gaps])]
                who = [self.data.subjects[n] for n in np.unique(self._person[gaps])]
                found[name] = who, sum(map(len, dropped)), bool(unused)
        return found

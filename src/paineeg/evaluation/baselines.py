"""Baselines: a fixed linear model on named columns, through the same folds as the EEG."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from paineeg.evaluation.adjustment import without
from paineeg.evaluation.comparison import Comparison, HeldOut
from paineeg.evaluation.dataset import Dataset
from paineeg.evaluation.findings import Finding
from paineeg.evaluation.fitting import table_inputs
from paineeg.evaluation.nesting import Folds, all_folds
from paineeg.evaluation.specs import ACROSS, ALPHA, CrossValidation
from paineeg.features.windows import evenly
from paineeg.models.regression import RobustFeatures

_MOST_TO_TRAIN = 2000
_PENALTY = 10


def linear_outputs(data: Dataset, X: np.ndarray, folds: Iterable[Folds]) -> HeldOut:
    """Of ridge regression on the target's indicators, which takes a hundredth of the time of
    scikit-learn's estimators, and is fitted thousands of times for a trial's time course.
    """
    wanted, parts = data.target.indicators(data.y, data.classes), []
    for own in folds:
        for number, (train, test) in own.splits.items():
            train, test = own.rows[train[evenly(len(train), _MOST_TO_TRAIN)]], own.rows[test]
            scaler, weights = RobustFeatures().fit(X[train]), data.target.weights(data.y[train])
            known = scaler.transform(X[train])
            centre, level = (np.average(each, 0, weights) for each in (known, wanted[train]))
            weighted = (known - centre).T * weights
            gram = weighted @ (known - centre) + _PENALTY * np.eye(X.shape[1])
            slopes = np.linalg.solve(gram, weighted @ (wanted[train] - level))
            outputs = level + (scaler.transform(X[test]) - centre) @ slopes
            parts.append(HeldOut(test, np.full(len(test), number), outputs))
    return HeldOut.join(parts)


def _p_between(data: Dataset, column: np.ndarray) -> float:
    """An F-test of people's means. One column needs no model, and so no folds that cost power."""
    both = np.hstack([column, data.target.indicators(data.y, data.classes)])
    means = pd.DataFrame(both).groupby(data.person).mean().dropna().to_numpy()
    (whole, df), (left, spare) = (without(means[:, :1], own) for own in ([], [means[:, 1:]]))
    if not 0 < spare < df or not (total := (whole**2).sum()):
        return 1.0
    return float(special.betainc(spare / 2, (df - spare) / 2, min(1, (left**2).sum() / total)))


class Baselines:
    """`held_out` has the tested subjects of each fold across people, if a plan has dealt them."""

    def __init__(
        self,
        data: Dataset,
        scheme: CrossValidation,
        held_out: Mapping[str, Sequence[Sequence[str]]] | None = None,
    ) -> None:
        self.data, self.scheme, groups = data, scheme, held_out or {}
        self.folds = cache(lambda name: list(all_folds(data, name, scheme, groups.get(name, ()))))
        self._inputs = cache(lambda name: table_inputs(data, name))
        self.scores = cache(lambda name, protocol: self.of(self._inputs(name), protocol, True))

    def of(self, X: np.ndarray, protocol: str, tested: bool = False) -> dict[str, Any] | None:
        """The target's `quick_scores`, and `p` if `tested`; None if nothing in X varies."""
        if (
            not X.size
            or not (np.fmax.reduce(X) > np.fmin.reduce(X)).any()
            or not self.folds(protocol)
        ):
            return None
        held = linear_outputs(self.data, X, self.folds(protocol))
        scores = self.data.target.quick_scores(self.data, *held, protocol in ACROSS)
        if tested and self.data.is_between and X.shape[1] == 1:
            return scores | {"p": _p_between(self.data, X)}
        return scores | ({"p": Comparison(self.data, held, protocol).plain.p} if tested else {})

    def that_follow(self, finding: Finding) -> dict[str, str]:
        """Each baseline that follows the target, and its score in words."""
        if finding.basis is None:
            return {}
        found, is_tied = {}, not finding.basis.adjusted.n
        for name in self.data.target.baselines:
            # Artefacts drift as all signal does, but drift is not the same in new people.
            protocol = "subject" if is_tied and name != "stimulus" else finding.basis.protocol
            if (scores := self.scores(name, protocol)) and scores["p"] < ALPHA:
                found[name] = scores["text"]
        return found

"""A discrete and a mixture HMM for each of three classes, on the wavelet paper's features."""

from functools import partial
from typing import Any

import numpy as np
from hmmlearn.hmm import GMMHMM, CategoricalHMM

from benchmarks.measure import Timing, best_of, require_close
from benchmarks.subject import classes
from paineeg.features.dwt import DWTStatistics
from paineeg.models.batched_hmm import DiscreteHMM
from paineeg.models.hmm import HMMClassifier


class _Scoring:
    score: Any

    def score_each(self, sequences: np.ndarray) -> np.ndarray:
        return np.array([self.score(sequence) for sequence in sequences])


class _PlainDiscrete(_Scoring, CategoricalHMM):
    pass


class _PlainMixture(_Scoring, GMMHMM):
    def _do_mstep(self, stats: dict) -> None:
        """The variance floor is part of the model, not of the speed-up."""
        super()._do_mstep(stats)
        self.covars_: np.ndarray = np.maximum(self.covars_, self.min_covar)


class PlainHMMClassifier(HMMClassifier):
    """The same start and settings, with hmmlearn's own E-step and scoring."""

    def _model(self, parameters: dict[str, np.ndarray]) -> Any:
        batched = super()._model(parameters)
        if isinstance(batched, DiscreteHMM):
            # The faster of hmmlearn's two implementations; on mixtures it underflows.
            model = _PlainDiscrete(**batched.get_params() | {"implementation": "scaling"})
        else:
            model = _PlainMixture(**batched.get_params())
        for name, values in parameters.items():
            setattr(model, name, values)
        return model


def _fit(classifier: type[HMMClassifier], X: np.ndarray, y: np.ndarray) -> list[HMMClassifier]:
    return [classifier(kind).fit(X, y) for kind in ("discrete", "mixture")]


def hmm_fit() -> Timing:
    windows, y = classes([(0.5, 30)], (6, 6, 3), 2, 128)
    X = DWTStatistics().transform(windows)
    (ours, found), (baseline, expected) = best_of(
        2, partial(_fit, HMMClassifier, X, y), partial(_fit, PlainHMMClassifier, X, y)
    )
    scores = [[model.class_scores(X) for model in models] for models in (found, expected)]
    worst = require_close("the log-likelihoods", scores[0], scores[1], 1e-6)
    return Timing(ours, baseline, f"log-likelihoods equal to {worst:.0e}")

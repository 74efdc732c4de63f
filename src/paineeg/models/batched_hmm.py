"""hmmlearn's models, with the E-step run on all equally long sequences at once.

hmmlearn loops over sequences in Python, which dominates when they are four steps long.
"""

from typing import Any

import numpy as np
from hmmlearn.hmm import GMMHMM, CategoricalHMM
from scipy.special import softmax


class _Batched:
    startprob_: np.ndarray
    transmat_: np.ndarray
    _compute_log_likelihood: Any
    _initialize_sufficient_statistics: Any

    def _forward(self, X: np.ndarray, count: int) -> tuple[np.ndarray, ...]:
        logs = self._compute_log_likelihood(X).reshape(count, -1, len(self.startprob_))
        peaks = logs.max(axis=-1, keepdims=True)
        emissions = np.exp(logs - peaks).swapaxes(0, 1)
        forward, scales = np.empty_like(emissions), np.empty((*emissions.shape[:2], 1))
        prior = self.startprob_
        for step, emission in enumerate(emissions):
            joint = prior * emission
            scales[step] = joint.sum(axis=-1, keepdims=True)
            forward[step] = joint / scales[step]
            prior = forward[step] @ self.transmat_
        totals = np.log(scales).sum(axis=(0, 2)) + peaks.sum(axis=(1, 2))
        return totals, forward, emissions / scales

    def score_each(self, sequences: np.ndarray) -> np.ndarray:
        """The log-likelihood of each of (sequences, steps, features)."""
        return self._forward(sequences.reshape(-1, sequences.shape[-1]), len(sequences))[0]

    def _do_estep(self, X: np.ndarray, lengths: Any) -> tuple[dict[str, Any], float]:
        totals, forward, emissions = self._forward(X, len(lengths))
        backward = np.ones_like(forward)
        for step in range(len(forward) - 2, -1, -1):
            backward[step] = (emissions[step + 1] * backward[step + 1]) @ self.transmat_.T
        posteriors = forward * backward
        stats = self._initialize_sufficient_statistics()
        stats["nobs"] = len(lengths)
        stats["start"] = posteriors[0].sum(axis=0)
        ahead = (emissions * backward)[1:]
        stats["trans"] = self.transmat_ * np.tensordot(forward[:-1], ahead, axes=([0, 1], [0, 1]))
        self._add_emission_statistics(stats, X, posteriors.swapaxes(0, 1).reshape(len(X), -1))
        return stats, float(totals.sum())

    def _add_emission_statistics(self, stats: dict, X: np.ndarray, posteriors: np.ndarray) -> None:
        raise NotImplementedError


class DiscreteHMM(_Batched, CategoricalHMM):
    def _add_emission_statistics(self, stats: dict, X: np.ndarray, posteriors: np.ndarray) -> None:
        for state, weights in enumerate(posteriors.T):
            stats["obs"][state] += np.bincount(X[:, 0], weights, self.n_features)


class MixtureHMM(_Batched, GMMHMM):
    """Diagonal mixtures that start from the parameters set on the model."""

    def _init(self, X: np.ndarray, lengths: Any = None) -> None:
        self.n_features = X.shape[1]
        self._init_covar_priors()
        self._fix_priors_shape()

    def _log_densities(self, X: np.ndarray) -> np.ndarray:
        means, variances = (a.reshape(-1, X.shape[1]) for a in (self.means_, self.covars_))
        constant = (means**2 / variances + np.log(2 * np.pi * variances)).sum(axis=1)
        squares = X**2 @ (1 / variances).T - 2 * X @ (means / variances).T + constant
        return np.log(self.weights_) - 0.5 * squares.reshape(len(X), *self.weights_.shape)

    def _compute_log_likelihood(self, X: np.ndarray) -> np.ndarray:
        return np.logaddexp.reduce(self._log_densities(X), axis=-1)

    def _add_emission_statistics(self, stats: dict, X: np.ndarray, posteriors: np.ndarray) -> None:
        shares = posteriors[:, :, None] * softmax(self._log_densities(X), axis=-1)
        mass, first, second = (
            shares.sum(axis=0),
            *(np.tensordot(shares, v, (0, 0)) for v in (X, X**2)),
        )
        stats["post_mix_sum"] += mass
        stats["post_sum"] += posteriors.sum(axis=0)
        stats["m_n"] += first
        stats["c_n"] += second - 2 * self.means_ * first + self.means_**2 * mass[..., None]

    def _do_mstep(self, stats: dict) -> None:
        super()._do_mstep(stats)
        # hmmlearn applies its floor only at the start, so a mixture could shrink onto one point.
        self.covars_: np.ndarray = np.maximum(self.covars_, self.min_covar)

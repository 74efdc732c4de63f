"""hmmlearn's models, with the E-step run on all equally long sequences at once.

hmmlearn loops over sequences in Python, which dominates when they are four steps long. Here the
sequences are the last axis of every array, so that sums over the few states run along whole rows.
"""

from typing import Any, Self

import numpy as np
from hmmlearn.hmm import GMMHMM, CategoricalHMM

# A step shrinks a message at most by the rarest transition, which the priors keep far from zero.
_RESCALE_EVERY = 8


def _messages(first: np.ndarray, matrix: np.ndarray, emissions: np.ndarray) -> tuple[Any, Any]:
    """What reaches each of (steps, states, sequences) from the steps before it, up to a factor.

    Also gives the logarithm of the factor that the last step lacks.
    """
    messages, joint = np.empty(emissions.shape), np.empty(emissions.shape[1:])
    messages[0], removed = first[:, None], 0.0
    for step, (message, emission, following) in enumerate(
        zip(messages, emissions, messages[1:], strict=False), start=1
    ):
        np.multiply(message, emission, joint)
        matrix.dot(joint, following)
        if step % _RESCALE_EVERY == 0:
            scale = following.sum(axis=0)
            following /= scale
            removed += np.log(scale)
    return messages, removed


class _Batched:
    """An "observation" below is a column, in the order (steps, sequences)."""

    startprob_: np.ndarray
    transmat_: np.ndarray
    _initialize_sufficient_statistics: Any

    def _observations(self, sequences: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _densities(self, observations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(states, mixtures, observations), and the log of each observation's missing factor."""
        raise NotImplementedError

    def _add_emission_statistics(self, stats: dict, shares: np.ndarray) -> None:
        raise NotImplementedError

    def _forward(self, observations: np.ndarray, count: int) -> tuple[np.ndarray, ...]:
        densities, peaks = self._densities(observations)
        by_state = densities.sum(axis=1).reshape(len(densities), -1, count)
        emissions = np.ascontiguousarray(by_state.swapaxes(0, 1))
        before, removed = _messages(self.startprob_, self.transmat_.T.copy(), emissions)
        last = np.log((before[-1] * emissions[-1]).sum(axis=0))
        return last + removed + peaks.reshape(-1, count).sum(axis=0), densities, emissions, before

    def score_each(self, sequences: np.ndarray) -> np.ndarray:
        """The log-likelihood of each of (sequences, steps, features)."""
        return self._forward(self._observations(sequences), len(sequences))[0]

    def fit(self, X: np.ndarray, lengths: Any) -> Self:
        self._training = self._observations(X.reshape(len(lengths), -1, X.shape[1]))
        return super().fit(X, lengths)  # type: ignore[misc]

    def _do_estep(self, X: np.ndarray, lengths: Any) -> tuple[dict[str, Any], float]:
        totals, densities, emissions, before = self._forward(self._training, len(lengths))
        after = _messages(np.ones(len(densities)), self.transmat_, emissions[::-1])[0][::-1]
        forward = before * emissions
        after /= (forward * after).sum(axis=1, keepdims=True)
        ahead = emissions[1:] * after[1:]
        ahead /= (forward[:-1] * (self.transmat_ @ ahead)).sum(axis=1, keepdims=True)
        stats = self._initialize_sufficient_statistics()
        stats["nobs"] = len(lengths)
        stats["start"] = (forward[0] * after[0]).sum(axis=1)
        stats["trans"] = self.transmat_ * (forward[:-1] @ ahead.swapaxes(1, 2)).sum(axis=0)
        densities *= (before * after).swapaxes(0, 1).reshape(len(densities), 1, -1)
        self._add_emission_statistics(stats, densities)
        return stats, float(totals.sum())


class DiscreteHMM(_Batched, CategoricalHMM):
    def _observations(self, sequences: np.ndarray) -> np.ndarray:
        return sequences[..., 0].T.ravel()

    def _densities(self, observations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        peaks = self.emissionprob_.max(axis=0)
        relative = (self.emissionprob_ / peaks).take(observations, axis=1)
        return relative[:, None], np.log(peaks).take(observations)

    def _add_emission_statistics(self, stats: dict, shares: np.ndarray) -> None:
        for state, weights in enumerate(shares[:, 0]):
            stats["obs"][state] += np.bincount(self._training, weights, self.n_features)


class MixtureHMM(_Batched, GMMHMM):
    """Diagonal mixtures that start from the parameters set on the model."""

    def _init(self, X: np.ndarray, lengths: Any = None) -> None:
        self.n_features = X.shape[1]
        self._init_covar_priors()
        self._fix_priors_shape()

    def _observations(self, sequences: np.ndarray) -> np.ndarray:
        """Values, squares and a one: log densities and all statistics are linear in these."""
        values = sequences.transpose(2, 1, 0).reshape(sequences.shape[-1], -1)
        return np.vstack([values, values**2, np.ones(values.shape[1])])

    def _densities(self, observations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        slopes = self.means_ / self.covars_
        constant = (self.means_ * slopes + np.log(2 * np.pi * self.covars_)).sum(axis=-1)
        factors = np.dstack([slopes, -0.5 / self.covars_, np.log(self.weights_) - 0.5 * constant])
        logs = factors.reshape(-1, len(observations)) @ observations
        peaks = logs.max(axis=0)
        logs -= peaks
        return np.exp(logs, logs).reshape(*self.weights_.shape, -1), peaks

    def _add_emission_statistics(self, stats: dict, shares: np.ndarray) -> None:
        sums = shares.reshape(self.weights_.size, -1) @ self._training.T
        sums, width = sums.reshape(*self.weights_.shape, -1), self.n_features
        first, second, mass = sums[..., :width], sums[..., width:-1], sums[..., -1]
        stats["post_mix_sum"] += mass
        stats["post_sum"] += mass.sum(axis=1)
        stats["m_n"] += first
        stats["c_n"] += second - 2 * self.means_ * first + self.means_**2 * mass[..., None]

    def _do_mstep(self, stats: dict) -> None:
        super()._do_mstep(stats)
        # hmmlearn applies its floor only at the start, so a mixture could shrink onto one point.
        self.covars_: np.ndarray = np.maximum(self.covars_, self.min_covar)

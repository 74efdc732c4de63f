"""Choosing channels and features for one two-class decision, on training data."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from paineeg.models.search import Splits

SHRINKAGE = 0.1


class SubsetScorer:
    """Cross-validates a shrunk linear discriminant, with equal priors, on subsets of columns.

    Each fold's class means and covariance are computed once, so that a subset costs one small
    solve and no fit.
    """

    def __init__(self, X: np.ndarray, y: np.ndarray, splits: Splits) -> None:
        self._folds = []
        for train, held in splits:
            spread = X[train].std(axis=0)
            scaled = X / np.where(spread > 0, spread, 1)
            groups = [scaled[train][y[train] == side] for side in (0, 1)]
            means = [group.mean(axis=0) for group in groups]
            covariance = np.mean([np.atleast_2d(np.cov(g.T, bias=True)) for g in groups], axis=0)
            centred = scaled[held] - (means[0] + means[1]) / 2
            self._folds.append((covariance, means[1] - means[0], centred, y[held]))

    def rates(self, columns: np.ndarray) -> np.ndarray:
        """Specificity and sensitivity, averaged over the folds that hold the class."""
        recalls: tuple[list[float], list[float]] = ([], [])
        for covariance, difference, centred, truth in self._folds:
            block = covariance[np.ix_(columns, columns)]
            level = SHRINKAGE * block.trace() / len(block) + 1e-12
            shrunk = (1 - SHRINKAGE) * block + level * np.eye(len(block))
            correct = (
                centred[:, columns] @ np.linalg.solve(shrunk, difference[columns]) > 0
            ) == truth
            for side in (0, 1):
                if (members := truth == side).any():
                    recalls[side].append(correct[members].mean())
        return np.array([np.mean(each) if each else 0.5 for each in recalls])

    def __call__(self, columns: np.ndarray) -> float:
        return round(float(self.rates(columns).mean()), 12)


@dataclass
class Selection:
    """`columns` index the flattened (channels, features). `rates` is (features, 2)."""

    channels: list[int]
    ranking: list[int]
    chosen: list[int]
    columns: np.ndarray
    rates: np.ndarray


def select(
    X: np.ndarray, y: np.ndarray, splits: Splits, n_channels: int = 5, significance: float = 0.01
) -> Selection:
    """Rank channels, screen by Kruskal-Wallis, rank features, then select them forwards.

    `X` is (windows, channels, features) and `y` is 0 or 1. A feature is chosen for all the best
    channels on which it passes the screen. If nothing passes, the smallest p-value does.
    """
    n_features = X.shape[2]
    every = np.arange(n_features)
    merit = [SubsetScorer(X[:, channel], y, splits)(every) for channel in range(X.shape[1])]
    channels = np.argsort(-np.array(merit), kind="stable")[:n_channels]
    kept = X[:, channels].reshape(len(X), -1)
    with np.errstate(invalid="ignore", divide="ignore"):
        p_values = np.nan_to_num(stats.kruskal(kept[y == 0], kept[y == 1], axis=0).pvalue, nan=1)
    passes = (p_values < significance) | (np.arange(len(p_values)) == p_values.argmin())
    groups = np.arange(kept.shape[1]).reshape(-1, n_features).T
    score = SubsetScorer(kept, y, splits)
    rates = np.array([score.rates(group) for group in groups])
    ranking = np.argsort(-rates.mean(axis=1).round(12), kind="stable").tolist()

    chosen: list[int] = []
    columns, best = np.empty(0, int), -np.inf
    while left := [f for f in ranking if f not in chosen and passes[groups[f]].any()]:
        widened = [np.concatenate([columns, groups[f][passes[groups[f]]]]) for f in left]
        scores = [score(each) for each in widened]
        winner = int(np.argmax(scores))
        if scores[winner] <= best:
            break
        chosen.append(left[winner])
        columns, best = widened[winner], scores[winner]
    original = channels[columns // n_features] * n_features + columns % n_features
    return Selection(channels.tolist(), ranking, chosen, original, rates)

"""The twelve features and each node's selection, for one five-class subject."""

from collections.abc import Callable

import numpy as np
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from benchmarks.measure import Disagreement, Timing, best_of, require_close
from benchmarks.subject import classes
from paineeg.features.alpha import AlphaFeatures
from paineeg.models.search import Splits
from paineeg.models.selection import SHRINKAGE, select

_RATE = 250
_TREE = (([0], [1, 2, 3, 4]), ([1], [2, 3, 4]), ([4], [2, 3]), ([2], [3]))
_SCORING = "balanced_accuracy"


def scipy_features(window: np.ndarray, rate: float) -> np.ndarray:
    """(channels, samples) to (channels, 12), with one call for all the channels."""
    trimmed = stats.trimboth(window, 0.05, axis=-1)
    deviation = window.std(axis=-1, ddof=1)
    features = [
        window.mean(axis=-1),
        trimmed.mean(axis=-1),
        deviation,
        trimmed.std(axis=-1, ddof=1),
        deviation**2,
        stats.norm.entropy(scale=deviation) - stats.differential_entropy(window, axis=-1),
        np.median(window, axis=-1),
        stats.skew(window, axis=-1),
        stats.kurtosis(window, axis=-1, fisher=False),
        (window**2).mean(axis=-1),
        np.trapezoid(np.abs(window), dx=1 / rate, axis=-1),
        np.ptp(window, axis=-1),
    ]
    return np.column_stack(features)


def discriminant() -> Pipeline:
    lda = LinearDiscriminantAnalysis("lsqr", shrinkage=SHRINKAGE, priors=[0.5, 0.5])
    return make_pipeline(StandardScaler(), lda)


def sklearn_select(X: np.ndarray, y: np.ndarray, splits: Splits) -> tuple[list[int], set[int]]:
    """The five best channels and the chosen features, as `select` defines them."""

    def order(candidates: np.ndarray) -> np.ndarray:
        scores = [
            cross_val_score(discriminant(), c, y, cv=splits, scoring=_SCORING) for c in candidates
        ]
        return np.argsort(-np.mean(scores, axis=1).round(12), kind="stable")

    channels = order(X.swapaxes(0, 1))[:5]
    kept = X[:, channels]
    p_values = stats.kruskal(kept[y == 0], kept[y == 1], axis=0).pvalue
    passes = p_values < 0.01
    passes.flat[p_values.argmin()] = True
    ranking = np.array([f for f in order(kept.transpose(2, 0, 1)) if passes[:, f].any()])
    if len(ranking) == 1:
        return channels.tolist(), set(ranking.tolist())

    # The selector picks single columns, so each of its columns stands for a feature's channels.
    def expand(codes: np.ndarray) -> np.ndarray:
        rows, features = np.divmod(codes, X.shape[2])
        return np.hstack([kept[rows[:, 0], :, f][:, passes[:, f]] for f in features[0]])

    estimator = make_pipeline(FunctionTransformer(expand), *discriminant().named_steps.values())
    codes = np.arange(len(X))[:, None] * X.shape[2] + ranking
    selector = SequentialFeatureSelector(estimator, tol=1e-9, scoring=_SCORING, cv=splits)
    chosen = selector.fit(codes, y).support_
    # The selector never takes the last feature, even if that would help.
    if chosen.sum() == len(ranking) - 1:
        without, whole = (
            cross_val_score(estimator, each, y, cv=splits, scoring=_SCORING).mean()
            for each in (codes[:, chosen], codes)
        )
        chosen |= whole > without + 1e-9
    return channels.tolist(), set(ranking[chosen].tolist())


def _our_select(X: np.ndarray, y: np.ndarray, splits: Splits) -> tuple[list[int], set[int]]:
    selection = select(X, y, splits)
    return selection.channels, set(selection.chosen)


def _each_node(features: np.ndarray, y: np.ndarray, selector: Callable) -> tuple[np.ndarray, list]:
    selections = []
    for left, right in _TREE:
        inside = np.isin(y, left + right)
        side = np.isin(y[inside], right).astype(int)
        splits = list(StratifiedKFold(10).split(side, side))
        selections.append(selector(features[inside], side, splits))
    return features, selections


def hierarchy_fit() -> Timing:
    X, y = classes([(8, 12)], (2, 2, 3, 2, 2), 1, _RATE)

    def plain() -> tuple[np.ndarray, list]:
        features = np.stack([scipy_features(window, _RATE) for window in np.asarray(X, float)])
        return _each_node(features, y, sklearn_select)

    (ours, found), (baseline, expected) = best_of(
        1, lambda: _each_node(AlphaFeatures(_RATE).transform(X), y, _our_select), plain
    )
    require_close("the features", found[0], expected[0], 1e-9)
    if found[1] != expected[1]:
        raise Disagreement(f"we selected {found[1]}, and scikit-learn {expected[1]}")
    return Timing(ours, baseline, "the same channels and features at all four nodes")

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import recall_score
from sklearn.model_selection import StratifiedKFold

from benchmarks.hierarchy import discriminant, sklearn_select
from paineeg.models.selection import SubsetScorer, select

Y = np.repeat([0, 1], [50, 30])
SPLITS = list(StratifiedKFold(3).split(Y, Y))


def features(seed, effect=1.0):
    """Features 1 to 3 of channels 2 and 5 carry the class."""
    X = np.random.default_rng(seed).normal(size=(80, 7, 5))
    X[50:, [2, 5], 1:4] += effect * np.array([1.2, 0.8, 1])
    return X * [1, 1e-6, 1, 100, 1]


@pytest.mark.parametrize("columns", [[1], [3, 0], [0, 1, 2, 3, 4]])
def test_rates_equal_those_of_scikit_learn_lda(columns):
    X, recalls = features(0)[:, 2], []
    for train, held in SPLITS:
        predicted = discriminant().fit(X[train][:, columns], Y[train]).predict(X[held][:, columns])
        recalls.append(recall_score(Y[held], predicted, average=None))
    found = SubsetScorer(X, Y, SPLITS).rates(np.array(columns))
    assert found == pytest.approx(np.mean(recalls, axis=0))


@pytest.mark.parametrize("seed", range(2))
def test_selection_equals_the_sequential_feature_selector(seed):
    selection = select(features(seed), Y, SPLITS)
    assert (selection.channels, set(selection.chosen)) == sklearn_select(features(seed), Y, SPLITS)
    assert set(selection.channels[:2]) == {2, 5}


def test_columns_are_the_chosen_features_that_pass_the_screen():
    X = features(0)
    selection = select(X, Y, SPLITS)
    assert selection.columns.tolist() == [
        5 * channel + feature
        for feature in selection.chosen
        for channel in selection.channels
        if stats.kruskal(X[:50, channel, feature], X[50:, channel, feature]).pvalue < 0.01
    ]


def test_the_smallest_p_value_stands_in_when_nothing_passes():
    X = features(0, effect=0)
    p_values = [stats.kruskal(column[:50], column[50:]).pvalue for column in X.reshape(80, -1).T]
    assert select(X, Y, SPLITS, 99, significance=1e-9).columns.tolist() == [np.argmin(p_values)]


def test_a_flat_channel_is_never_chosen():
    X = features(0)
    X[:, 0] = 0
    assert select(X, Y, SPLITS, n_channels=7).columns.min() >= 5


def test_folds_that_hold_one_class_each_are_scored():
    X = features(0, effect=9)[:, 2]
    splits = [(np.arange(10, 80), np.arange(10)), (np.arange(70), np.arange(70, 80))]
    assert SubsetScorer(X, Y, splits)(np.arange(5)) == 1

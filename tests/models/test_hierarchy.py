import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.model_selection import GroupKFold

from paineeg.errors import FitFailed
from paineeg.models.hierarchy import HierarchicalSVM

Y = np.repeat(list("abcd"), 20)
TREE = [(["a", "c"], ["b", "d"]), (["d"], ["b"]), (["a"], ["c"])]


def features(seed, effect=8):
    """Channel k carries the decision of node k of the tree."""
    X = np.random.default_rng(seed).normal(size=(80, 4, 3))
    for channel, (left, right) in enumerate(TREE):
        X[:, channel, 1] += effect / 2 * (1.0 * np.isin(Y, right) - np.isin(Y, left))
    return X


@pytest.fixture(scope="module")
def fitted():
    return HierarchicalSVM(TREE, n_channels=1, n_trials=6, cv=3).fit(features(0), Y)


def test_each_node_finds_its_own_channel(fitted):
    assert [node["columns"].tolist() for node in fitted.nodes_] == [[1], [4], [7]]
    assert fitted.score(features(1), Y) > 0.95


def test_a_prediction_is_a_walk_down_the_tree(fitted):
    X = features(2, effect=1)
    root, first, second = fitted.margins(X).T > 0
    expected = np.where(root, np.where(first, "b", "d"), np.where(second, "c", "a"))
    assert_array_equal(fitted.predict(X), expected)
    assert_array_equal(fitted.class_scores(X) > 0, expected[:, None] == fitted.classes_)


def test_the_default_tree_is_a_chain_and_groups_reach_the_splitter():
    model = HierarchicalSVM(n_trials=1, cv=GroupKFold(2))
    model.fit(features(0)[:60], Y[:60], groups=np.arange(60) % 2)
    assert model.tree_ == [(["a"], ["b", "c"]), (["b"], ["c"])]


@pytest.mark.parametrize(
    ("tree", "message"),
    [
        (TREE[1:], "Node 1"),
        (TREE[:2], r"splits \['a', 'c'\]"),
        ([TREE[0], (["a"], ["b"])], "Node 2"),
        ([(["a", "b", "c"], ["c", "d"])], "Node 1"),
    ],
)
def test_a_broken_tree_is_refused(tree, message):
    with pytest.raises(ValueError, match=message):
        HierarchicalSVM(tree).fit(features(0), Y)


def test_a_node_without_a_usable_fold_fails():
    splits = [(np.arange(60), np.arange(60, 80))]
    with pytest.raises(FitFailed, match="both sides"):
        HierarchicalSVM(TREE, n_trials=1).fit(features(0), Y, splits=splits)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsClassifier
from sklearn.utils.estimator_checks import parametrize_with_checks

from paineeg.models.elm import ELM, KernelELM, ridge_path

Y = np.arange(60) % 3
TARGETS = np.eye(3)[Y]
X, NEW = np.random.default_rng(0).normal(size=(2, 60, 5)) + Y[:, None]


@parametrize_with_checks([ELM(), KernelELM()])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


@given(st.integers(0, 999), st.integers(1, 40), st.integers(1, 50))
def test_ridge_path_equals_one_solve_for_each_penalty(seed, size, rank):
    rng = np.random.default_rng(seed)
    root, targets = rng.normal(size=(size, rank)), rng.normal(size=(size, 3))
    gram, penalties = root @ root.T, [0.01, 1, 1e4]
    expected = np.hstack([np.linalg.solve(gram + np.eye(size) / c, targets) for c in penalties])
    assert_allclose(ridge_path(gram, targets, penalties), expected, atol=1e-7 * abs(expected).max())
    assert_array_equal(gram, root @ root.T)


@pytest.mark.parametrize("coupling", [0, 1e-30, 1e-17, 1e-9])
@pytest.mark.parametrize("first", [0, 1])
def test_ridge_path_on_a_nearly_diagonal_matrix(coupling, first):
    gram = np.diag([first, *np.linspace(1, 2, 59)])
    gram[5, 9] = gram[9, 5] = coupling
    expected = np.hstack([np.linalg.solve(gram + np.eye(60) / c, TARGETS) for c in (0.1, 100)])
    assert_allclose(ridge_path(gram, TARGETS, [0.1, 100]), expected, rtol=1e-13, atol=1e-13)


@pytest.mark.parametrize(("ratio", "neurons"), [(2, 10), (20, 100)])
def test_elm_is_ridge_regression_on_its_neurons(ratio, neurons):
    elm = ELM(ratio, C=10).fit(X, Y)
    assert elm.neurons_.shape == (neurons, 6)
    seen, new = (1 / (1 + np.exp(-np.c_[each, np.ones(60)] @ elm.neurons_.T)) for each in (X, NEW))
    expected = Ridge(0.1, fit_intercept=False).fit(seen, TARGETS).predict(new)
    assert_allclose(elm.class_scores(NEW), expected, atol=1e-9)


@pytest.mark.parametrize(("sigma", "c"), [(0.5, 0.01), (3, 10), (100, 1e4)])
def test_kernel_elm_is_kernel_ridge_regression(sigma, c):
    expected = KernelRidge(1 / c, kernel="rbf", gamma=sigma**-2).fit(X, TARGETS).predict(NEW)
    assert_allclose(KernelELM(sigma, c).fit(X, Y).class_scores(NEW), expected, atol=1e-8)


def test_a_narrow_kernel_follows_the_nearest_neighbour():
    expected = KNeighborsClassifier(1).fit(X, Y).predict(NEW)
    assert_array_equal(KernelELM(sigma=0.1).fit(X, Y).predict(NEW), expected)

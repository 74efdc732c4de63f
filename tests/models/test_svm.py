import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.svm import SVC

from paineeg.models.svm import SVM, TwoStageSVM

Y = np.repeat([2, 5, 7], [30, 20, 10])
X, NEW = np.random.default_rng(0).normal(size=(2, 60, 4)) + Y[:, None] / 3


@pytest.mark.parametrize(
    ("svm", "kernel"),
    [
        (SVM("rbf", sigma=3), lambda a, b: np.exp(-(cdist(a, b) ** 2) / 9)),
        (SVM("rbf"), lambda a, b: np.exp(-(cdist(a, b) ** 2) / 4)),
        (SVM("poly"), lambda a, b: (a @ b.T / 4 + 1) ** 3),
        (SVM("linear"), lambda a, b: a @ b.T),
    ],
)
def test_kernels_are_the_documented_ones(svm, kernel):
    expected = SVC(kernel=kernel, class_weight="balanced").fit(X, Y).decision_function(NEW)
    assert_allclose(svm.fit(X, Y).decision_function(NEW), expected, atol=1e-3)


def test_two_stages_detect_and_then_grade():
    detected = SVM().fit(X, Y > 2).predict(NEW)
    grades = SVM().fit(X[30:], Y[30:]).predict(NEW)
    assert_array_equal(TwoStageSVM().fit(X, Y).predict(NEW), np.where(detected, grades, 2))


def test_two_classes_need_only_the_detector():
    expected = SVM().fit(X[:50], Y[:50]).predict(NEW)
    assert_array_equal(TwoStageSVM().fit(X[:50], Y[:50]).predict(NEW), expected)

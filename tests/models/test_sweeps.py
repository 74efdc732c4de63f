from itertools import product

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.metrics import balanced_accuracy_score

from paineeg.models.elm import ELM, KernelELM
from paineeg.models.svm import SVM
from paineeg.models.sweeps import ELMSweep, KernelELMSweep, SVMSweep, Sweep

Y = np.repeat([0, 2, 3], [30, 20, 10])
X, HELD = np.random.default_rng(0).normal(size=(2, 60, 6)) + 0.6 * Y[:, None]
C = [0.1, 10, 1, 100, 1000]
SWEEPS = {
    "plain": (Sweep, SVM(), {"C": C}),
    "elm": (ELMSweep, ELM(random_state=3), {"hidden_ratio": [2, 3.5, 12], "C": C}),
    "kernel_elm": (KernelELMSweep, KernelELM(), {"sigma": [0.1, 1, 5, 100], "C": C}),
    "only_c": (KernelELMSweep, KernelELM(sigma=2), {"C": C}),
    "only_sigma": (KernelELMSweep, KernelELM(C=3), {"sigma": [1, 5]}),
    "rbf": (SVMSweep, SVM(), {"C": C, "sigma": [0.1, 1, 5]}),
    "poly": (SVMSweep, SVM("poly"), {"C": C}),
    "linear": (SVMSweep, SVM("linear"), {"C": C[:3]}),
}


def grid(space):
    return [dict(zip(space, values, strict=True)) for values in product(*space.values())]


def refitted(classifier, params):
    predicted = clone(classifier).set_params(**params).fit(X, Y).predict(HELD)
    return balanced_accuracy_score(Y, predicted)


@pytest.mark.parametrize("name", SWEEPS)
def test_a_sweep_equals_refitting_in_any_order(name):
    kind, classifier, space = SWEEPS[name]
    expected = [refitted(classifier, params) for params in grid(space)]
    for order in (1, -1):
        sweep = kind(classifier, space, X, Y, HELD, Y)
        assert [sweep(params) for params in grid(space)[::order]] == pytest.approx(
            expected[::order]
        )


@pytest.mark.parametrize("sigma", [0.1, 0.15, 0.2])
def test_a_narrow_svm_kernel_on_equal_classes_equals_refitting(sigma):
    y, params = np.arange(60) % 2, {"sigma": sigma, "C": 10}
    fold = (X + 2 * y[:, None], y, HELD + 2 * y[:, None], y)
    assert SVMSweep(SVM(), {}, *fold)(params) == Sweep(SVM(), {}, *fold)(params)


@pytest.mark.parametrize("name", ["elm", "kernel_elm", "rbf"])
def test_c_may_be_a_range(name):
    kind, classifier, _ = SWEEPS[name]
    sweep = kind(classifier, {"C": {"low": 0.01, "high": 100}}, X, Y, HELD, Y)
    for params in ({"C": 42.0}, {"C": 0.03}):
        assert sweep(params) == pytest.approx(refitted(classifier, params))

"""What holds for every model."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from skops import io
from torch import nn

from paineeg.models.elm import ELM, KernelELM
from paineeg.models.hierarchy import HierarchicalSVM
from paineeg.models.hmm import HMMClassifier
from paineeg.models.neural import Autoencoder, DFBConvNet, ModuleClassifier
from paineeg.models.svm import SVM, TwoStageSVM


def linear(n_channels, n_samples, n_classes):
    return nn.Sequential(nn.Flatten(), nn.Linear(n_channels * n_samples, n_classes))


MODELS = {
    "elm": (ELM(), [5]),
    "kernel_elm": (KernelELM(), [5]),
    "svm": (SVM(), [5]),
    "two_stages": (TwoStageSVM(), [5]),
    "hierarchy": (HierarchicalSVM(n_trials=2, cv=2), [3, 4]),
    "discrete_hmm": (HMMClassifier(), [4, 3]),
    "mixture_hmm": (HMMClassifier("mixture"), [4, 3]),
    "dfb": (DFBConvNet(steps=2, batch_size=3), [2, 500]),
    "module": (ModuleClassifier(f"{__name__}:linear", steps=2), [2, 10]),
    "autoencoder": (Autoencoder(4, steps=2, batch_size=3), [3, 100]),
}
Y = np.array(["none", "low", "high"] * 6)


def outputs(model, X):
    names = ("predict", "class_scores", "decision_function", "predict_proba", "transform")
    return [getattr(model, name)(X) for name in names if hasattr(model, name)]


@pytest.mark.parametrize("name", MODELS)
def test_a_model_is_seeded_and_saved_without_pickle(name):
    model, shape = MODELS[name]
    X = np.random.default_rng(0).normal(size=(len(Y), *shape))
    with pytest.raises(NotFittedError):
        outputs(model, X)
    fitted = clone(model).fit(X, Y)
    saved = io.dumps(fitted)
    types = io.get_untrusted_types(data=saved)
    assert all(each.startswith("paineeg.models.") for each in types), types
    expected = outputs(fitted, X)
    for other in (io.loads(saved, trusted=types), clone(model).fit(X, Y)):
        for found, wanted in zip(outputs(other, X), expected, strict=True):
            assert_array_equal(found, wanted)


def test_only_networks_import_torch():
    program = """
import importlib, pkgutil, sys
from paineeg import features, models
for package in (features, models):
    for module in pkgutil.iter_modules(package.__path__):
        if module.name not in ("neural", "networks"):
            importlib.import_module(f"{package.__name__}.{module.name}")
print("torch" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"

"""The autoencoder study's four classifiers."""

import numpy as np
import pytest
from sklearn.metrics import recall_score

from paineeg.methods.evoked import classifier_named
from paineeg.storage.estimators import dump_estimators, load_estimators


def trials(seed, counts):
    y = np.repeat([0, 1], counts)
    return np.random.default_rng(seed).standard_normal((len(y), 2)) + y[:, None], y


@pytest.mark.parametrize("kind", ["knn", "svm", "lda", "lr"])
def test_a_rare_class_is_recalled_as_often_as_a_common_one(kind, tmp_path):
    model = classifier_named(kind).fit(*trials(0, [1200, 300]))
    X, y = trials(1, [2000, 2000])
    common, rare = recall_score(y, model.predict(X), average=None)
    # With the training shares as priors, they are about 0.95 and 0.4.
    assert rare == pytest.approx(common, abs=0.1) and rare > 0.65
    (loaded,) = load_estimators(dump_estimators([model]), (), tmp_path)
    assert np.array_equal(loaded.predict(X), model.predict(X))

"""What holds for every feature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from skops import io

from paineeg.features.alpha import AlphaFeatures
from paineeg.features.dwt import DetailCovariances, DWTStatistics, NonlinearBeta
from paineeg.features.ecsp import ECSP, Covariances
from paineeg.features.embedding import CappedPCA, FixedMDS
from paineeg.features.fuzzy import FuzzyMemberships
from paineeg.features.morlet import BetaBispectrum, ComponentPower
from paineeg.features.riemann import BandCovariances, BandTangentSpace, EvokedCovariances
from paineeg.features.windows import Flatten, LogPower, MeanAmplitude, TimeSeries, Windows

FEATURES = {
    "alpha": AlphaFeatures(),
    "dwt": DWTStatistics(),
    "details": DetailCovariances(),
    "nonlinear": NonlinearBeta(),
    "covariances": Covariances(),
    "ecsp": ECSP(),
    "pca": make_pipeline(Flatten(), CappedPCA()),
    "mds": make_pipeline(Flatten(), FixedMDS(2, n_iter=10)),
    "fuzzy": make_pipeline(LogPower(), FuzzyMemberships()),
    "bispectrum": BetaBispectrum(),
    "components": ComponentPower(),
    "tangent": make_pipeline(BandCovariances(), BandTangentSpace()),
    "xdawn": make_pipeline(EvokedCovariances(1), BandTangentSpace()),
    "amplitude": MeanAmplitude(10, 20),
    "series": TimeSeries(),
}
X = np.random.default_rng(0).laplace(size=(18, 5, 250)).astype("f4")
Y = np.arange(18) % 3


@pytest.fixture(params=FEATURES)
def feature(request):
    return clone(FEATURES[request.param])


def test_a_window_does_not_depend_on_the_others_in_the_call(feature):
    feature.fit(Windows.of(X)[:12], Y[:12])
    assert_allclose(feature.transform(Windows.of(X)[15]), feature.transform(X)[[15]], atol=1e-8)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("unit", [1e-5, 10])
def test_flat_and_duplicate_channels_give_finite_values(feature, unit):
    poor = unit * np.concatenate([X[:, :3], X[:, :1], 0 * X[:, :1]], axis=1)
    assert np.isfinite(feature.fit_transform(poor, Y)).all()


def test_saving_needs_no_pickle(feature):
    saved = io.dumps(feature.fit(X, Y))
    types = io.get_untrusted_types(data=saved)
    assert all(name.startswith(("paineeg.", "pyriemann.")) for name in types), types
    assert_allclose(io.loads(saved, trusted=types).transform(X), feature.transform(X))

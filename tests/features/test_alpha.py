import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from benchmarks.hierarchy import scipy_features
from paineeg.features.alpha import NAMES, AlphaFeatures


def named(samples, rate=250):
    return dict(zip(NAMES, AlphaFeatures(rate).transform([[samples]])[0, 0], strict=True))


@given(st.integers(0, 999), st.integers(10, 300), st.sampled_from([128, 250]))
def test_features_equal_scipy(seed, samples, rate):
    X = np.random.default_rng(seed).gamma(2, size=(2, 3, samples)) - 1
    expected = [scipy_features(window, rate) for window in X]
    assert_allclose(AlphaFeatures(rate).transform(X), expected, atol=1e-10)


def test_a_sine_has_its_textbook_values():
    found = named(3 * np.sin(2 * np.pi * 10 * np.arange(4000) / 4000), rate=4000)
    expected = {"MN": 0, "MD": 0, "SK": 0, "KU": 1.5, "BP": 4.5, "AU": 6 / np.pi, "RA": 6}
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-3)


def test_trimming_drops_five_percent_at_each_end():
    found = named(np.array([-500.0, *range(1, 19), 1000]))
    assert (found["TM"], found["TSD"]) == pytest.approx((9.5, np.sqrt(18 * 19 / 12)))


def test_negentropy_of_known_distributions():
    rng = np.random.default_rng(0)
    assert named(rng.normal(size=20_000))["NT"] == pytest.approx(0, abs=0.02)
    uniform = 0.5 * np.log(2 * np.pi * np.e / 12)
    assert named(rng.uniform(size=20_000))["NT"] == pytest.approx(uniform, abs=0.02)

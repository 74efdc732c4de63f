import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from paineeg.features.fuzzy import FuzzyMemberships


def test_worked_example():
    fuzzy = FuzzyMemberships().fit(np.arange(11.0)[:, None])
    found = fuzzy.transform(np.array([[-4.0], [2], [5], [7], [30]]))
    assert_allclose(found, [[1, 0, 0], [0.75, 0.25, 0], [0, 1, 0], [0, 0.5, 0.5], [0, 0, 1]])


@given(st.lists(st.integers(-3, 3), min_size=1, max_size=9), st.floats(-9, 9))
def test_memberships_share_out_one_even_when_quantiles_tie(training, value):
    found = (
        FuzzyMemberships().fit(np.array(training, float)[:, None]).transform(np.array([[value]]))
    )
    assert found.min() >= 0
    assert_allclose(found.sum(), 1)

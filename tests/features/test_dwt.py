import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from scipy import stats

from paineeg.features.dwt import DetailCovariances, DWTStatistics, NonlinearBeta

X = np.random.default_rng(0).normal(size=(2, 3, 500))


def part(row, name, wavelet="db4"):
    return pywt.downcoef(name[0].lower(), row, wavelet, level=int(name[1]))


@pytest.mark.parametrize("wavelet", ["db4", "sym5"])
def test_statistics_equal_one_channel_transforms(wavelet):
    found = DWTStatistics(wavelet=wavelet).transform(X).reshape(2, 4, 4, 3)
    for window, band, channel in np.ndindex(2, 4, 3):
        c = part(X[window, channel], ("D2", "D3", "D4", "A4")[band], wavelet)
        expected = [np.mean(abs(c)), stats.tstd(c), max(c), min(c)]
        assert_allclose(found[window, band, :, channel], expected)


@pytest.mark.parametrize(("hertz", "row"), [(22, 0), (11, 1), (6, 2), (2, 3)])
def test_rows_run_beta_alpha_theta_delta(hertz, row):
    tone = np.sin(2 * np.pi * hertz * np.arange(256) / 128)
    assert DWTStatistics(["sd"]).transform([[tone]]).argmax() == row


def test_detail_covariances_join_three_levels():
    joined = [np.concatenate([part(row, name) for name in ("D3", "D4", "D5")]) for row in X[1]]
    assert_allclose(DetailCovariances().transform(X)[1], np.cov(joined, bias=True))


def test_nonlinear_features_follow_their_definitions():
    c = part(X[1, 2], "D4")
    teager = [abs(c[i] ** 2 - c[i - 1] * c[i + 1]) for i in range(1, len(c) - 1)]
    power = stats.moment(c, 2, center=0)
    kurtosis = stats.moment(c, 4, center=0) / power**2
    expected = [np.log(power), stats.entropy(c**2), np.log(np.mean(teager)), kurtosis]
    assert_allclose(NonlinearBeta().transform(X)[1, 2::3], expected)

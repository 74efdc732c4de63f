import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.hmm import PlainHMMClassifier
from paineeg.errors import FitFailed
from paineeg.models.hmm import HMMClassifier

Y = np.arange(40) % 2
KINDS = ["discrete", "mixture"]


def sequences(seed, steps=4):
    """One class rises and the other falls, so only the order tells them apart."""
    ramps = np.outer(2 * Y - 1, np.linspace(-3, 3, steps))
    return ramps[..., None] + np.random.default_rng(seed).normal(size=(40, steps, 3))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("states", "steps"), [(1, 4), (4, 4), (3, 2), (2, 150)])
def test_batched_models_equal_plain_hmmlearn(kind, states, steps):
    ours, plain = (
        each(kind, states, n_symbols=8, n_iter=4).fit(sequences(0, steps)[:20], Y[:20])
        for each in (HMMClassifier, PlainHMMClassifier)
    )
    for found, expected in zip(ours.parameters_, plain.parameters_, strict=True):
        for name in expected:
            assert_allclose(found[name], expected[name], atol=1e-8)
    assert_allclose(ours.class_scores(sequences(1, steps)), plain.class_scores(sequences(1, steps)))


@pytest.mark.parametrize("kind", KINDS)
def test_order_alone_is_enough_and_outliers_stay_finite(kind):
    model = HMMClassifier(kind, n_symbols=8).fit(sequences(0), Y)
    assert model.score(sequences(1), Y) > 0.9
    assert model.n_collapsed_ == 0
    assert np.isfinite(model.class_scores(1e3 * sequences(1))).all()


def test_a_flat_feature_does_not_collapse_a_mixture():
    model = HMMClassifier("mixture").fit(sequences(0) * [1, 1, 0], Y)
    assert model.n_collapsed_ == 0
    assert min(each["covars_"].min() for each in model.parameters_) == pytest.approx(0.01)


def collapsing(monkeypatch, times):
    """Start a mixture so far from the data that no sample is left to it."""
    first_guess, left = HMMClassifier._first_guess, iter(range(times))

    def distant(self, *arguments):
        guess = first_guess(self, *arguments)
        if next(left, None) is not None:
            guess["means_"][0] += 1e3
        return guess

    monkeypatch.setattr(HMMClassifier, "_first_guess", distant)
    return HMMClassifier("mixture")


def test_a_collapse_is_restarted_and_counted(monkeypatch):
    model = collapsing(monkeypatch, 2).fit(sequences(0), Y)
    assert model.n_collapsed_ == 2
    assert model.score(sequences(1), Y) > 0.9


def test_three_collapses_fail_the_fit(monkeypatch):
    model = collapsing(monkeypatch, 3)
    with pytest.raises(FitFailed, match="collapsed 3 times"):
        model.fit(sequences(0), Y)
    assert model.n_collapsed_ == 3


def test_more_mixtures_than_windows_fail_the_fit():
    with pytest.raises(FitFailed, match="too few windows"):
        HMMClassifier("mixture", n_mixtures=10).fit(sequences(0)[:8], Y[:8])

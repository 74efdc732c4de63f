import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from torch.testing import assert_close

from paineeg.models.networks import convolution


def by_definition(x, weight):
    return torch.einsum("tbik,kio->tbo", x.unfold(0, len(weight), 1), weight)


@pytest.mark.parametrize("tiled", [True, False])
@given(taps=st.integers(1, 13), wanted=st.integers(1, 70), tile=st.sampled_from([14, 20, 38, 64]))
def test_outputs_and_gradients_follow_the_definition(tiled, taps, wanted, tile):
    torch.manual_seed(0)
    x = torch.randn(wanted + taps - 1, 2, 3, requires_grad=True)
    weight, upstream = torch.randn(taps, 3, 4, requires_grad=True), torch.randn(wanted, 2, 4)
    found = convolution.correlate(x, weight, tile) if tiled else convolution.directly(x, weight)
    both = [
        (y, *torch.autograd.grad(y, (x, weight), upstream))
        for y in (found, by_definition(x, weight))
    ]
    assert_close(*both, atol=1e-4, rtol=1e-4)


@pytest.mark.parametrize("onednn", [False, torch.backends.mkldnn.is_available()])
@pytest.mark.parametrize("batch", [1, 16])
def test_scoring_follows_the_definition_with_either_library(onednn, batch, monkeypatch):
    monkeypatch.setattr(convolution, "_USE_ONEDNN", onednn)
    torch.manual_seed(0)
    x, weight = torch.randn(400, batch, 60), torch.randn(13, 60, 100) / 30
    with torch.no_grad():
        found = convolution.correlate(x, weight, 48)
    assert_close(found, by_definition(x, weight), atol=1e-4, rtol=1e-4)


def test_training_can_follow_a_first_use_in_inference_mode():
    convolution._transforms.cache_clear()
    x, weight = torch.ones(20, 1, 1), torch.ones(3, 1, 1, requires_grad=True)
    with torch.inference_mode():
        convolution.correlate(x, weight, 8)
    convolution.correlate(x, weight, 8).sum().backward()
    assert_close(weight.grad, torch.full((3, 1, 1), 18.0))


@pytest.mark.parametrize("stack", [(), (3,)])
@pytest.mark.parametrize("transposed", [False, True])
def test_large_products_without_gradients_equal_torchs(stack, transposed, monkeypatch):
    monkeypatch.setattr(convolution, "_USE_ONEDNN", torch.backends.mkldnn.is_available())
    torch.manual_seed(0)
    left, right = torch.randn(*stack, 130, 110)[..., 7:, :], torch.randn(*stack, 110, 110)
    right = right.mT if transposed else right
    with torch.no_grad():
        assert_close(convolution.product(left, right), left @ right, atol=1e-4, rtol=1e-4)
    assert convolution.product(left.requires_grad_(), right).grad_fn is not None


@pytest.mark.parametrize("onednn", [False, torch.backends.mkldnn.is_available()])
def test_the_separable_form_follows_the_definition(onednn, monkeypatch):
    monkeypatch.setattr(convolution, "_USE_ONEDNN", onednn)
    torch.manual_seed(0)
    x, upstream = torch.randn(60, 3, 4), torch.randn(48, 3, 5)
    spatial, temporal = (torch.randn(rows, 5, requires_grad=True) for rows in (4, 13))
    found = convolution.correlate_separable(x, spatial, temporal, 32)
    both = [
        (y, *torch.autograd.grad(y, (spatial, temporal), upstream))
        for y in (found, by_definition(x, temporal[:, None] * spatial))
    ]
    assert_close(*both, atol=1e-4, rtol=1e-4)


@pytest.mark.parametrize(("time", "tile"), [(244, 70), (116, 38), (52, 32), (20, 20)])
@pytest.mark.parametrize(("dtype", "error"), [(torch.float32, 1e-5), (torch.bfloat16, 0.01)])
def test_outputs_and_gradients_hold_at_the_networks_size(time, tile, dtype, error):
    torch.manual_seed(0)
    x, weight = (torch.randn(s, requires_grad=True) for s in [(time, 32, 50), (13, 50, 100)])
    upstream = torch.randn(time - 12, 32, 100)
    outputs = (
        convolution.correlate(x.to(dtype), weight, tile).float(),
        convolution.directly(x, weight),
    )
    both = [(y, *torch.autograd.grad(y, (x, weight), upstream)) for y in outputs]
    for found, expected in zip(*both, strict=True):
        assert (found - expected).norm() < error * expected.norm()

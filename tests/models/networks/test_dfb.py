import pytest
import torch
from torch import nn
from torch.testing import assert_close

from benchmarks.literal import LiteralNetwork
from benchmarks.tuned import TunedNetwork
from paineeg.models.networks import convolution, dfb
from paineeg.models.networks.dfb import DFBNetwork


@pytest.fixture(params=["cpu", "as on a gpu"])
def either_convolution(request, monkeypatch):
    if request.param != "cpu":
        monkeypatch.setattr(convolution, "_USE_ONEDNN", False)
        for module in (dfb, convolution):
            monkeypatch.setattr(module, "correlate", lambda x, w, *_: convolution.directly(x, w))


def network(bands=2, samples=500):
    """Some gains are negative, which pooling before normalising would get wrong."""
    torch.manual_seed(0)
    made = DFBNetwork(bands, 3, samples, 3, dropout=0)
    for norm in (m for m in made.modules() if isinstance(m, nn.BatchNorm1d)):
        nn.init.uniform_(norm.weight, -1, 2)
        nn.init.uniform_(norm.bias, -0.5, 0.5)
        nn.init.uniform_(norm.running_mean, -0.2, 0.2)
        nn.init.uniform_(norm.running_var, 0.1, 0.5)
    return made


def test_lengths_are_those_of_the_paper():
    x, lengths = torch.zeros(2, 1, 3, 500), []
    for layer in LiteralNetwork(network(1)).branches[0][:-1]:
        x = layer(x)
        if x.shape[-1] not in lengths:
            lengths.append(x.shape[-1])
    assert lengths == [488, 244, 232, 116, 104, 52, 40, 20, 8, 2]
    assert network(3).output.in_features == 3 * 400 * 2


def test_the_shortest_crop_is_named():
    assert network(1, 436)(torch.zeros(2, 1, 3, 436)).shape == (2, 3)
    with pytest.raises(ValueError, match="436 samples"):
        network(1, 435)


@pytest.mark.parametrize("samples", [500, 563])
def test_training_equals_the_literal_network(samples, either_convolution):
    fast = network(samples=samples)
    literal, crops = LiteralNetwork(fast), torch.randn(4, 2, 3, samples)
    logits = [each(crops) for each in (fast, literal)]
    assert_close(*logits, atol=1e-4, rtol=1e-4)
    for each in logits:
        nn.functional.cross_entropy(each, torch.tensor([0, 1, 2, 0])).backward()
    # Swapping gradients in for the weights lets the literal network's layout compare them.
    for parameter in (*fast.parameters(), *literal.parameters()):
        parameter.data = parameter.grad
    assert_close(LiteralNetwork(fast).state_dict(), literal.state_dict(), atol=1e-4, rtol=1e-3)


def test_the_benchmarks_tuned_network_is_the_same_network():
    fast, crops = network(), torch.randn(4, 2, 3, 500)
    assert_close(TunedNetwork(fast)(crops), fast(crops), atol=1e-4, rtol=1e-4)


@pytest.mark.parametrize("samples", [436, 500, 630])
@torch.no_grad()
def test_dense_scoring_equals_the_literal_network_on_each_crop(samples, either_convolution):
    fast = network(samples=samples).eval()
    literal = LiteralNetwork(fast).eval()
    stretches = [torch.randn(2, 3, samples + extra) for extra in (0, 150)]
    for stretch, found in zip(stretches, fast.dense(stretches), strict=True):
        crops = stretch.unfold(-1, samples, 1).permute(2, 0, 1, 3)
        assert len(found) == len(crops)
        assert_close(found[::15], literal(crops[::15]), atol=1e-4, rtol=1e-4)


def test_dropout_acts_only_in_training():
    made, crops = DFBNetwork(1, 3, 500, 2), torch.randn(2, 1, 3, 500)
    assert not made(crops).equal(made(crops))
    assert made.eval()(crops).equal(made(crops))

import pytest
import torch
from torch.nn import functional
from torch.testing import assert_close

from paineeg.models.networks.eegnet import EEGNetAutoencoder


def test_the_papers_trial_pools_to_75_and_then_5():
    network, seen = EEGNetAutoencoder(62, 375, 64), []
    for layer in (network.norm, network.separable, network.to_code, network.from_code):
        layer.register_forward_pre_hook(lambda _, inputs: seen.append(inputs[0].shape[1:]))
    network(torch.zeros(2, 1, 62, 375))
    assert seen == [(16, 375), (16, 75), (16 * 5,), (64,)]


@pytest.mark.parametrize(("channels", "samples"), [(62, 375), (61, 251), (1, 7)])
def test_any_trial_is_decoded_to_its_own_shape(channels, samples):
    network, trials = EEGNetAutoencoder(channels, samples, 8), torch.randn(2, 1, channels, samples)
    assert network.encode(trials).shape == (2, 8)
    assert network(trials).shape == trials.shape


@pytest.mark.parametrize("samples", [40, 132, 133, 375])
def test_the_first_block_equals_a_temporal_and_then_a_depthwise_convolution(samples):
    torch.manual_seed(0)
    network, trials = EEGNetAutoencoder(5, samples, 8), torch.randn(2, 1, 5, samples)
    maps = functional.conv2d(trials, network.temporal[:, None, None], padding="same")
    literal = functional.conv2d(maps, network.spatial.weight[:, None], groups=8).squeeze(2)
    assert_close(network.first_block(trials), literal)

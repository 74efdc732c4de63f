"""The DFB network as a careful user would write it in plain PyTorch: the strong baseline.

The first block's two filters are multiplied into one, tensors are channels-last, and pooling comes
before ReLU.
"""

import torch
from torch import nn
from torch.nn import functional

from paineeg.models.networks.dfb import POOLS, Branch, DFBNetwork


class _Branch(nn.Module):
    def __init__(self, source: Branch) -> None:
        super().__init__()
        self.temporal = nn.Parameter(source.temporal.detach().T[:, None, None].clone())
        self.spatial = nn.Parameter(source.spatial.detach().T[..., None, None].clone())
        layers: list[nn.Module] = []
        for weight, norm, pool in zip([None, *source.weights], source.norms, POOLS, strict=True):
            if weight is not None:
                taps, before, after = weight.shape
                layers.append(nn.Conv2d(before, after, (1, taps), bias=False))
                layers[-1].load_state_dict({"weight": weight.permute(2, 1, 0)[:, :, None]})
            layers.append(nn.BatchNorm2d(norm.num_features))
            layers[-1].load_state_dict(norm.state_dict())
            layers += [nn.MaxPool2d((1, pool)), nn.ReLU(inplace=True), nn.Dropout(source.dropout.p)]
        self.rest = nn.Sequential(*layers, nn.Flatten()).to(memory_format=torch.channels_last)

    def forward(self, crops: torch.Tensor) -> torch.Tensor:
        x = crops[:, :, None].contiguous(memory_format=torch.channels_last)
        return self.rest(functional.conv2d(x, self.temporal * self.spatial))


class TunedNetwork(nn.Module):
    """Starts from the weights and statistics of `source`, and takes crops whitened as it does."""

    def __init__(self, source: DFBNetwork, bfloat16: bool = False) -> None:
        super().__init__()
        self.bfloat16 = bfloat16
        self.branches = nn.ModuleList(map(_Branch, source.branches))
        self.output = nn.Linear(source.output.in_features, source.output.out_features)
        self.output.load_state_dict(source.output.state_dict())

    def forward(self, crops: torch.Tensor) -> torch.Tensor:
        with torch.autocast("cpu", torch.bfloat16, enabled=self.bfloat16):
            features = [branch(crops[:, band]) for band, branch in enumerate(self.branches)]
            return self.output(torch.cat(features, dim=1)).float()

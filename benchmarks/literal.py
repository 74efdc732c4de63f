"""The DFB network layer by layer, as the paper's Table 1 lists it: the baseline and test oracle."""

import torch
from torch import nn

from paineeg.models.networks.dfb import DFBNetwork


def _branch(n_channels: int, dropout: float) -> nn.Sequential:
    layers = [
        nn.Conv2d(1, 25, (1, 13), bias=False),
        nn.Conv2d(25, 25, (n_channels, 1), groups=25, bias=False),
    ]
    for width, pool in ((25, 2), (50, 2), (100, 2), (200, 2), (400, 4)):
        if width > 25:
            layers.append(nn.Conv2d(width // 2, width, (1, 13), bias=False))
        layers += [nn.BatchNorm2d(width), nn.ReLU(), nn.MaxPool2d((1, pool)), nn.Dropout(dropout)]
    return nn.Sequential(*layers, nn.Flatten())


class LiteralNetwork(nn.Module):
    """Starts from the weights and statistics of `source`."""

    def __init__(self, source: DFBNetwork) -> None:
        super().__init__()
        self.branches = nn.ModuleList(_branch(len(b.spatial), b.dropout.p) for b in source.branches)
        self.output = nn.Linear(source.output.in_features, source.output.out_features)
        self.output.load_state_dict(source.output.state_dict())
        for literal, fast in zip(self.branches, source.branches, strict=True):
            spatial = fast.whitening @ fast.spatial
            weights = [fast.temporal.T[:, None, None], spatial.T[:, None, :, None]]
            weights += [weight.permute(2, 1, 0)[:, :, None] for weight in fast.weights]
            convolutions = [layer for layer in literal if isinstance(layer, nn.Conv2d)]
            for layer, weight in zip(convolutions, weights, strict=True):
                layer.load_state_dict({"weight": weight})
            norms = [layer for layer in literal if isinstance(layer, nn.BatchNorm2d)]
            for layer, norm in zip(norms, fast.norms, strict=True):
                layer.load_state_dict(norm.state_dict())

    def forward(self, crops: torch.Tensor) -> torch.Tensor:
        features = [branch(crops[:, [band]]) for band, branch in enumerate(self.branches)]
        return self.output(torch.cat(features, dim=1))

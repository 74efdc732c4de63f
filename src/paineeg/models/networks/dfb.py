"""The diverse-frequency-band ConvNet of Yu et al. 2020, Table 1.

Inside, tensors are (time, batch, channels).
"""

import math

import torch
from torch import nn
from torch.nn import functional

from paineeg.models.networks.convolution import (
    correlate,
    correlate_separable,
    product,
    transform_kernel,
)
from paineeg.models.networks.pooling import pool_rectify_drop

TAPS = 13
WIDTHS = (25, 50, 100, 200, 400)
POOLS = (2, 2, 2, 2, 4)
_TILES = (42, 70, 38, 32, 20)
_DENSE_TILE = 48


def _uniform(*shape: int, fan_in: int) -> nn.Parameter:
    return nn.Parameter(torch.empty(shape).uniform_(-(fan_in**-0.5), fan_in**-0.5))


def output_length(samples: int) -> int:
    for pool in POOLS:
        samples = (samples - TAPS + 1) // pool
    return samples


class Branch(nn.Module):
    """Five blocks for one band. Batch normalisation makes biases redundant, so there are none."""

    def __init__(self, n_channels: int, dropout: float) -> None:
        super().__init__()
        self.temporal = _uniform(TAPS, WIDTHS[0], fan_in=TAPS)
        self.spatial = _uniform(n_channels, WIDTHS[0], fan_in=n_channels)
        # `spatial` is learned on channels multiplied by this. A stored network has it folded in.
        self.register_buffer("whitening", torch.eye(n_channels), persistent=False)
        self.weights = nn.ParameterList(
            _uniform(TAPS, before, after, fan_in=TAPS * before)
            for before, after in zip(WIDTHS, WIDTHS[1:], strict=False)
        )
        self.norms = nn.ModuleList(nn.BatchNorm1d(width) for width in WIDTHS)
        # Holds the rate and the train or eval state; `pool_rectify_drop` does the work.
        self.dropout = nn.Dropout(dropout)

    def kernels(self) -> list[torch.Tensor]:
        """No activation parts the temporal and spatial filters, so they multiply into one."""
        return [self.temporal[:, None] * (self.whitening @ self.spatial), *self.weights]

    @torch.no_grad()
    def fold_whitening(self) -> None:
        """Move the whitening into the spatial filter, which leaves the output as it is."""
        self.spatial.copy_(self.whitening @ self.spatial)
        nn.init.eye_(self.whitening)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        for block, (norm, pool, tile) in enumerate(zip(self.norms, POOLS, _TILES, strict=True)):
            if block == 0:
                x = correlate_separable(x, self.whitening @ self.spatial, self.temporal, tile)
            else:
                x = correlate(x, self.weights[block - 1], tile)
            x = norm(x.flatten(0, 1)).view(x.shape)
            x = pool_rectify_drop(x, pool, self.dropout.p * self.dropout.training)
        return x

    def frozen(self) -> list[tuple[torch.Tensor, torch.Tensor | None, torch.Tensor]]:
        """Each block's kernel with its normalisation folded in, its transform, and its bias."""
        blocks = []
        for kernel, norm in zip(self.kernels(), self.norms, strict=True):
            gain = norm.weight / (norm.running_var + norm.eps).sqrt()
            folded = kernel * gain
            transformed = transform_kernel(folded, _DENSE_TILE) if folded.is_cpu else None
            blocks.append((folded, transformed, norm.bias - gain * norm.running_mean))
        return blocks


def _dense_features(x: torch.Tensor, blocks: list) -> torch.Tensor:
    """(time, channels) to the last block's output at every offset, by dilated convolution."""
    dilation = 1
    for (kernel, transformed, bias), pool in zip(blocks, POOLS, strict=True):
        wanted = len(x) - (TAPS - 1) * dilation
        # Every d-th sample forms one sequence of a batch, which makes the dilation a reshape.
        phases = functional.pad(x, (0, 0, 0, -len(x) % dilation)).view(-1, dilation, x.shape[1])
        x = correlate(phases, kernel, _DENSE_TILE, transformed).flatten(0, 1)[:wanted]
        for shift in (dilation, 2 * dilation)[: pool // 2]:
            x = torch.maximum(x[:-shift], x[shift:])
        x = x.add_(bias).relu_()
        dilation *= pool
    return x


class DFBNetwork(nn.Module):
    """(batch, bands, channels, samples) at 500 Hz to (batch, classes) logits."""

    def __init__(
        self, n_bands: int, n_channels: int, n_samples: int, n_classes: int, dropout: float = 0.5
    ) -> None:
        super().__init__()
        self.n_samples, self.positions = n_samples, output_length(n_samples)
        if self.positions < 1:
            raise ValueError(f"The network needs 436 samples or more (1 s at 500 Hz): {n_samples}.")
        self.branches = nn.ModuleList(Branch(n_channels, dropout) for _ in range(n_bands))
        self.output = nn.Linear(n_bands * WIDTHS[-1] * self.positions, n_classes)

    def forward(self, crops: torch.Tensor) -> torch.Tensor:
        """The branches compute in the precision of `crops`, and the last layer in its own."""
        features = []
        for branch, band in zip(self.branches, crops.unbind(1), strict=True):
            # torch has a fast path for transposing a matrix, and none for three axes.
            by_time = band.flatten(0, 1).contiguous().T.contiguous().unflatten(1, band.shape[:2])
            features.append(branch(by_time).permute(1, 2, 0).flatten(1))
        return self.output(torch.cat(features, dim=1).to(self.output.weight.dtype))

    def dense(self, stretches: list[torch.Tensor]) -> list[torch.Tensor]:
        """For each (bands, channels, samples), the logits of all its stride-1 crops, as in eval."""
        counts = [stretch.shape[-1] - self.n_samples + 1 for stretch in stretches]
        logits = [self.output.bias.repeat(count, 1) for count in counts]
        weights = self.output.weight.view(-1, len(self.branches), WIDTHS[-1], self.positions)
        spacing = math.prod(POOLS)
        for band, branch in enumerate(self.branches):
            blocks = branch.frozen()
            # (width, positions x classes): one product serves all positions.
            readout = weights[:, band].permute(1, 2, 0).flatten(1).contiguous()
            for stretch, total in zip(stretches, logits, strict=True):
                features = _dense_features(stretch[band].T.contiguous(), blocks)
                shares = product(features, readout).unflatten(1, (self.positions, -1))
                for position in range(self.positions):
                    total += shares[position * spacing :, position][: len(total)]
        return logits

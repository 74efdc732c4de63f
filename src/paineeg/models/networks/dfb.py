"""The diverse-frequency-band ConvNet of Yu et al. 2020, Table 1.

Inside, tensors are (time, batch, channels).
"""

import torch
from torch import nn
from torch.nn import functional

from paineeg.models.networks.convolution import correlate, product, transform_kernel

TAPS = 13
WIDTHS = (25, 50, 100, 200, 400)
POOLS = (2, 2, 2, 2, 4)
_TILES = (32, 32, 38, 32, 20)
_DENSE_TILE = 48


def _uniform(*shape: int, fan_in: int) -> nn.Parameter:
    return nn.Parameter(torch.empty(shape).uniform_(-(fan_in**-0.5), fan_in**-0.5))


def output_length(samples: int) -> int:
    for pool in POOLS:
        samples = (samples - TAPS + 1) // pool
    return samples


def _dropout(x: torch.Tensor, share: float) -> torch.Tensor:
    """Eight mask values from each random number: the CPU's generator is slow."""
    dropped = min(255, round(256 * share))
    numbers = torch.empty(x.numel() // 8 + 1, dtype=torch.int64, device=x.device)
    draws = numbers.random_(-(2**63), None).view(torch.uint8)[: x.numel()].view(x.shape)
    return x * (draws >= dropped).to(x.dtype).mul_(256 / (256 - dropped))


class Branch(nn.Module):
    """Five blocks for one band. Batch normalisation makes biases redundant, so there are none."""

    def __init__(self, n_channels: int, dropout: float) -> None:
        super().__init__()
        self.temporal = _uniform(TAPS, WIDTHS[0], fan_in=TAPS)
        self.spatial = _uniform(n_channels, WIDTHS[0], fan_in=n_channels)
        self.weights = nn.ParameterList(
            _uniform(TAPS, before, after, fan_in=TAPS * before)
            for before, after in zip(WIDTHS, WIDTHS[1:], strict=False)
        )
        self.norms = nn.ModuleList(nn.BatchNorm1d(width) for width in WIDTHS)
        # Holds the rate and the train or eval state; `_dropout` does the work.
        self.dropout = nn.Dropout(dropout)

    def kernels(self) -> list[torch.Tensor]:
        """No activation parts the temporal and spatial filters, so they multiply into one."""
        return [self.temporal[:, None] * self.spatial, *self.weights]

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        for kernel, norm, pool, tile in zip(self.kernels(), self.norms, POOLS, _TILES, strict=True):
            x = correlate(x, kernel, tile)
            x = norm(x.flatten(0, 1)).view(1, *x.shape).permute(0, 3, 1, 2)
            x = functional.max_pool2d(x, (pool, 1)).permute(0, 2, 3, 1).squeeze(0).relu()
            if self.dropout.training and self.dropout.p:
                x = _dropout(x, self.dropout.p)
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
        bands = crops.permute(1, 3, 0, 2).contiguous()
        features = [branch(band) for branch, band in zip(self.branches, bands, strict=True)]
        return self.output(torch.cat([f.permute(1, 2, 0).flatten(1) for f in features], dim=1))

    def dense(self, stretches: list[torch.Tensor]) -> list[torch.Tensor]:
        """For each (bands, channels, samples), the logits of all its stride-1 crops, as in eval."""
        counts = [stretch.shape[-1] - self.n_samples + 1 for stretch in stretches]
        logits = [self.output.bias.repeat(count, 1) for count in counts]
        weights = self.output.weight.view(-1, len(self.branches), WIDTHS[-1], self.positions)
        spacing = int(torch.tensor(POOLS).prod())
        for band, branch in enumerate(self.branches):
            blocks = branch.frozen()
            for stretch, total in zip(stretches, logits, strict=True):
                features = _dense_features(stretch[band].T.contiguous(), blocks)
                for position in range(self.positions):
                    shifted = features[position * spacing :][: len(total)]
                    total += product(shifted, weights[:, band, :, position].contiguous().T)
        return logits

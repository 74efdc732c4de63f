"""The EEGNet autoencoder of Wang et al., Table 1."""

import torch
from torch import nn
from torch.nn import functional

TEMPORAL, SPATIAL = 8, 16
TAPS, SEPARABLE_TAPS = 125, 15
POOLS = (5, 15)


def filter_each(x: torch.Tensor, kernels: torch.Tensor) -> torch.Tensor:
    """Depthwise 'same' convolution by FFT: with 125 taps, 15 times faster on a CPU."""
    taps, samples = kernels.shape[-1], x.shape[-1]
    size = 1 << (samples + taps - 2).bit_length()
    spectrum = torch.fft.rfft(x.float(), size) * torch.fft.rfft(kernels.flip(-1).float(), size)
    return torch.fft.irfft(spectrum, size)[..., taps // 2 : taps // 2 + samples]


class EEGNetAutoencoder(nn.Module):
    """Encodes (batch, 1, channels, samples) as (batch, code_size), and decodes it again.

    As in EEGNet, each temporal filter feeds two spatial filters with no activation between.
    The two commute, so the temporal filter runs on 16 maps and not on every channel.
    """

    def __init__(self, n_channels: int, n_samples: int, code_size: int) -> None:
        super().__init__()
        self.n_samples = n_samples
        self.pooled = -(-n_samples // POOLS[0])
        self.coarse = -(-self.pooled // POOLS[1])
        self.temporal, self.detemporal = (
            nn.Parameter(torch.empty(TEMPORAL, TAPS).uniform_(-1, 1) / TAPS**0.5) for _ in range(2)
        )
        self.spatial = nn.Conv1d(n_channels, SPATIAL, 1, bias=False)
        self.norm = nn.BatchNorm1d(SPATIAL)
        self.separable = nn.Sequential(
            nn.Conv1d(SPATIAL, SPATIAL, SEPARABLE_TAPS, padding="same", groups=SPATIAL, bias=False),
            nn.Conv1d(SPATIAL, SPATIAL, 1, bias=False),
            nn.BatchNorm1d(SPATIAL),
            nn.ELU(),
        )
        self.to_code = nn.Linear(SPATIAL * self.coarse, code_size)
        self.from_code = nn.Linear(code_size, SPATIAL * self.coarse)
        self.deseparable = nn.Sequential(
            nn.ConvTranspose1d(SPATIAL, SPATIAL, 1, bias=False),
            nn.ConvTranspose1d(
                SPATIAL, SPATIAL, SEPARABLE_TAPS, padding=SEPARABLE_TAPS // 2, groups=SPATIAL
            ),
            nn.BatchNorm1d(SPATIAL),
            nn.ELU(),
        )
        self.despatial = nn.Conv1d(SPATIAL, n_channels, 1)

    def first_block(self, x: torch.Tensor) -> torch.Tensor:
        kernels = self.temporal.repeat_interleave(SPATIAL // TEMPORAL, dim=0)
        return filter_each(self.spatial(x.squeeze(1)), kernels)

    def encode(self, x: torch.Tensor) -> torch.Tensor:
        x = functional.elu(self.norm(self.first_block(x)))
        x = self.separable(functional.avg_pool1d(x, POOLS[0], ceil_mode=True))
        x = functional.avg_pool1d(x, POOLS[1], ceil_mode=True)
        return functional.elu(self.to_code(x.flatten(1)))

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        x = functional.elu(self.from_code(self.encode(x))).view(len(x), SPATIAL, self.coarse)
        x = self.deseparable(x.repeat_interleave(POOLS[1], dim=-1)[..., : self.pooled])
        x = x.repeat_interleave(POOLS[0], dim=-1)[..., : self.n_samples]
        kernels = self.detemporal.repeat_interleave(SPATIAL // TEMPORAL, dim=0)
        return self.despatial(filter_each(x, kernels)).unsqueeze(1)

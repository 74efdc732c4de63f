"""Convolution of (time, batch, channels) tensors, with a fifth of the multiplications on a CPU.

Tiles of the signal and the kernels go through a real discrete Fourier transform written as matrix
products, with three real products for each complex one. Autograd differentiates it as it stands.
"""

from functools import cache

import numpy as np
import torch
from torch.nn import functional

# On AMD processors torch's BLAS leaves AVX-512 unused, and oneDNN is twice as fast. Without
# AVX-512 it is a tenth slower.
_USE_ONEDNN = (
    torch.backends.mkldnn.is_available() and torch.backends.cpu.get_cpu_capability() == "AVX512"
)
# Below this many multiplications, a call of oneDNN costs more than it saves.
_LEAST_FOR_ONEDNN = 10**6


def product(left: torch.Tensor, right: torch.Tensor) -> torch.Tensor:
    """`left @ right`, for two matrices or two stacks of them.

    oneDNN gives no gradients, and is very slow on a `right` with gaps between its rows.
    """
    is_large = left.shape[-2] * left.shape[-1] * right.shape[-1] >= _LEAST_FOR_ONEDNN
    is_compact = right.is_contiguous() or right.mT.is_contiguous()
    if torch.is_grad_enabled() or not (_USE_ONEDNN and left.is_cpu and is_large and is_compact):
        return left @ right
    if left.ndim == 2:
        return torch.ops.mkldnn._linear_pointwise(left, right.T, None, "none", [], "")
    stack = left.new_empty(*left.shape[:2], right.shape[-1])
    for target, one, other in zip(stack, left, right, strict=True):
        target.copy_(product(one, other))
    return stack


@cache
def _transforms(tile: int, taps: int) -> tuple[torch.Tensor, ...]:
    """Matrices such that output = back @ ((of_signal @ tile) * (of_kernel @ kernel))."""
    angles = 2 * np.pi * np.outer(np.arange(tile // 2 + 1), np.arange(tile)) / tile
    cos, sin = np.cos(angles[1:-1]), np.sin(angles[1:-1])
    ends = np.cos(angles[[0, -1]])
    of_signal = np.vstack([ends, cos - sin, cos, sin])
    of_kernel = np.vstack([ends, cos, sin - cos, cos + sin])[:, :taps]
    back = np.vstack([ends, 2 * (cos - sin), -2 * sin, 2 * cos]).T[: tile - taps + 1] / tile
    # The cache outlives any inference mode that the first caller may be in.
    with torch.inference_mode(False):
        return tuple(torch.tensor(m, dtype=torch.float32) for m in (of_signal, of_kernel, back))


def transform_kernel(weight: torch.Tensor, tile: int) -> torch.Tensor:
    of_kernel = _transforms(tile, len(weight))[1]
    return product(of_kernel, weight.flatten(1)).unflatten(1, weight.shape[1:])


def directly(x: torch.Tensor, weight: torch.Tensor) -> torch.Tensor:
    """The same by torch's own convolution, which on a GPU picks its own algorithm."""
    return functional.conv1d(x.permute(1, 2, 0), weight.permute(2, 1, 0)).permute(2, 0, 1)


def correlate(
    x: torch.Tensor, weight: torch.Tensor, tile: int, transformed: torch.Tensor | None = None
) -> torch.Tensor:
    """Apply (taps, in, out) weights without padding. `tile` is even and only affects speed."""
    if x.device.type != "cpu":
        return directly(x, weight)
    time, batch, channels = x.shape
    of_signal, _, back = _transforms(tile, len(weight))
    hop, wanted = len(back), time - len(weight) + 1
    count = -(-wanted // hop)
    # Rows past the end repeat the last one; they only reach outputs that are cut off.
    rows = (torch.arange(tile)[:, None] + hop * torch.arange(count)).clamp(max=time - 1)
    spectra = product(of_signal, x.index_select(0, rows.flatten()).view(tile, -1))
    kernel = transform_kernel(weight, tile) if transformed is None else transformed
    products = product(spectra.view(len(spectra), -1, channels), kernel)
    if torch.is_grad_enabled() or _USE_ONEDNN:
        tiles = product(back, products.flatten(1)).view(hop, count, -1).transpose(0, 1)
    else:
        # A product for each tile gives the rows in order, which saves a copy.
        by_tile = products.view(len(products), count, -1).transpose(0, 1)
        tiles = torch.bmm(back.expand(count, -1, -1), by_tile)
    return tiles.reshape(hop * count, batch, -1)[:wanted]

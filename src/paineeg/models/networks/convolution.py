"""Convolution of (time, batch, channels) tensors, with a fifth of the multiplications on a CPU.

Tiles of the signal and the kernels go through a real discrete Fourier transform written as matrix
products, with three real products for each complex one. The products run in the signal's precision.
"""

from functools import cache, lru_cache
from typing import Any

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

    oneDNN gives no gradients, and is very slow on a `right` with gaps between its rows. In
    bfloat16, torch calls it by itself.
    """
    is_large = left.shape[-2] * left.shape[-1] * right.shape[-1] >= _LEAST_FOR_ONEDNN
    is_compact = right.is_contiguous() or right.mT.is_contiguous()
    suits = _USE_ONEDNN and left.is_cpu and left.dtype == torch.float32 and is_large and is_compact
    if torch.is_grad_enabled() or not suits:
        return left @ right
    if left.ndim == 2:
        return torch.ops.mkldnn._linear_pointwise(left, right.T, None, "none", [], "")
    stack = left.new_empty(*left.shape[:2], right.shape[-1])
    for target, one, other in zip(stack, left, right, strict=True):
        target.copy_(product(one, other))
    return stack


@cache
def _transforms(
    tile: int, taps: int, dtype: torch.dtype, transposed: bool = False
) -> tuple[torch.Tensor, ...]:
    """Matrices such that output = back @ ((of_signal @ tile) * (of_kernel @ kernel))."""
    angles = 2 * np.pi * np.outer(np.arange(tile // 2 + 1), np.arange(tile)) / tile
    cos, sin = np.cos(angles[1:-1]), np.sin(angles[1:-1])
    ends = np.cos(angles[[0, -1]])
    of_signal = np.vstack([ends, cos - sin, cos, sin])
    of_kernel = np.vstack([ends, cos, sin - cos, cos + sin])[:, :taps]
    back = np.vstack([ends, 2 * (cos - sin), -2 * sin, 2 * cos]).T[: tile - taps + 1] / tile
    # The cache outlives any inference mode that the first caller may be in.
    with torch.inference_mode(False):
        return tuple(
            torch.tensor(m.T if transposed else m, dtype=dtype).contiguous()
            for m in (of_signal, of_kernel, back)
        )


def transform_kernel(weight: torch.Tensor, tile: int) -> torch.Tensor:
    of_kernel = _transforms(tile, len(weight), weight.dtype)[1]
    return product(of_kernel, weight.flatten(1)).unflatten(1, weight.shape[1:])


@lru_cache(64)
def _tile_rows(time: int, taps: int, tile: int) -> torch.Tensor:
    """Rows past the end repeat the last one; they only reach outputs that are cut off."""
    starts = torch.arange(0, time - taps + 1, tile - taps + 1)
    return (torch.arange(tile)[:, None] + starts).clamp(max=time - 1).flatten()


def _spectra(x: torch.Tensor, taps: int, tile: int) -> torch.Tensor:
    """(time, batch, channels) to (rows of the transform, tiles x batch, channels)."""
    tiles = x if len(x) == tile else x.index_select(0, _tile_rows(len(x), taps, tile))
    spectra = product(_transforms(tile, taps, x.dtype)[0], tiles.reshape(tile, -1))
    return spectra.view(len(spectra), -1, x.shape[2])


def _outputs(products: torch.Tensor, shape: torch.Size, taps: int, tile: int) -> torch.Tensor:
    """The outputs in order of time, for a signal of `shape`."""
    back = _transforms(tile, taps, products.dtype)[2]
    count = products.shape[1] // shape[1]
    if _USE_ONEDNN or products.dtype != torch.float32:
        tiles = product(back, products.flatten(1)).view(len(back), count, -1).transpose(0, 1)
    else:
        # A product for each tile gives the rows in order, which saves a copy.
        by_tile = products.view(len(products), count, -1).transpose(0, 1)
        tiles = torch.bmm(back.expand(count, -1, -1), by_tile)
    return tiles.reshape(len(back) * count, shape[1], -1)[: shape[0] - taps + 1]


def _as_tiles(outputs: torch.Tensor, hop: int, count: int) -> torch.Tensor:
    """(time, ...) to (hop, count, ...), with zeros past the end."""
    tiles = outputs.new_empty(hop, count, *outputs.shape[1:])
    whole, rest = divmod(len(outputs), hop)
    tiles[:, :whole] = outputs[: whole * hop].unflatten(0, (whole, hop)).transpose(0, 1)
    tiles[:rest, whole:], tiles[rest:, whole:] = outputs[whole * hop :, None], 0
    return tiles


class _Tiled(torch.autograd.Function):
    """Gradients by hand: they can then use oneDNN, and need fewer copies than autograd makes."""

    @staticmethod
    def forward(ctx: Any, x: torch.Tensor, weight: torch.Tensor, tile: int) -> torch.Tensor:
        spectra, kernel = _spectra(x, len(weight), tile), transform_kernel(weight, tile)
        ctx.save_for_backward(spectra, kernel)
        ctx.sizes = x.shape, weight.shape, tile
        return _outputs(product(spectra, kernel), x.shape, len(weight), tile)

    @staticmethod
    def backward(ctx: Any, upstream: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        (spectra, kernel), (shape, weight_shape, tile) = ctx.saved_tensors, ctx.sizes
        taps, count = weight_shape[0], spectra.shape[1] // shape[1]
        to_signal, to_kernel, from_outputs = _transforms(tile, taps, upstream.dtype, True)
        hop = tile - taps + 1
        tiles = upstream if len(upstream) == hop else _as_tiles(upstream, hop, count)
        products = product(from_outputs, tiles.reshape(hop, -1)).view(*spectra.shape[:2], -1)
        of_weight = product(to_kernel, (spectra.mT @ products).flatten(1)).view(weight_shape)
        if not ctx.needs_input_grad[0]:
            return None, of_weight, None
        rows = product(to_signal, product(products, kernel.mT).flatten(1))
        rows = rows.view(tile, count, *shape[1:])
        of_x = rows.new_zeros(shape)
        for number in range(count):
            target = of_x[number * hop :][:tile]
            target += rows[: len(target), number]
        return of_x, of_weight, None


def directly(x: torch.Tensor, weight: torch.Tensor) -> torch.Tensor:
    """The same by torch's own convolution, which on a GPU picks its own algorithm."""
    return functional.conv1d(x.permute(1, 2, 0), weight.permute(2, 1, 0)).permute(2, 0, 1)


def correlate(
    x: torch.Tensor, weight: torch.Tensor, tile: int, transformed: torch.Tensor | None = None
) -> torch.Tensor:
    """Apply (taps, in, out) weights without padding. `tile` is even and only affects speed.

    `transformed` is `transform_kernel(weight, tile)`, for a caller who needs no gradients.
    """
    if not x.is_cpu:
        return directly(x, weight)
    if transformed is None:
        return _Tiled.apply(x, weight.to(x.dtype), tile)
    products = product(_spectra(x, len(weight), tile), transformed)
    return _outputs(products, x.shape, len(weight), tile)


def correlate_separable(
    x: torch.Tensor, spatial: torch.Tensor, temporal: torch.Tensor, tile: int
) -> torch.Tensor:
    """`correlate` with the weights `temporal[:, None] * spatial`."""
    if not (_USE_ONEDNN and x.is_cpu):
        return correlate(x, temporal[:, None] * spatial, tile)
    # The two filters commute. As a depthwise convolution in which each crop's maps are channels
    # of their own, the temporal filter fills oneDNN's vectors.
    time, batch, _ = x.shape
    maps = product(x.flatten(0, 1), spatial.to(x.dtype)).view(1, time, 1, -1).permute(0, 3, 1, 2)
    kernels = temporal.to(x.dtype).T.repeat(batch, 1)[:, None, :, None]
    filtered = functional.conv2d(maps, kernels, groups=len(kernels))
    return filtered.permute(0, 2, 3, 1).reshape(-1, batch, spatial.shape[1])

"""Max pooling, ReLU and dropout as one operation, on (time, batch, channels) tensors.

Only vectorised arithmetic is used. On a CPU, torch's own pooling, dropout and comparisons that
give booleans take several times as long.
"""

from typing import Any

import torch


def _kept(like: torch.Tensor, share: float) -> tuple[torch.Tensor, float]:
    """A mask of zeros and ones, and the factor that keeps the mean.

    Each random number gives eight values, since the CPU's generator is slow.
    """
    dropped = min(255, round(256 * share))
    numbers = torch.empty(like.numel() // 8 + 1, dtype=torch.int64, device=like.device)
    draws = numbers.random_(-(2**63), None).view(torch.uint8)[: like.numel()].view(like.shape)
    return draws.ge_(dropped).to(like.dtype), 256 / (256 - dropped)


class _PoolRectifyDrop(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, x: torch.Tensor, pool: int, share: float) -> torch.Tensor:
        ctx.time, ctx.factor = len(x), 1
        x, firsts = x[: len(x) // pool * pool], []
        for _ in range(pool.bit_length() - 1):
            first, second = x[0::2], x[1::2]
            x = torch.maximum(first, second)
            if ctx.needs_input_grad[0]:
                firsts.append(torch.ge(first, second, out=torch.empty_like(x)))
        x.relu_()
        if share:
            kept, ctx.factor = _kept(x, share)
            x.mul_(kept.mul_(ctx.factor))
        ctx.save_for_backward(x, *firsts)
        return x

    @staticmethod
    def backward(ctx: Any, upstream: torch.Tensor) -> tuple[torch.Tensor, None, None]:
        output, *firsts = ctx.saved_tensors
        # An output is positive only if both ReLU and dropout let it through.
        gradient = torch.ops.aten.threshold_backward(upstream, output, 0).mul_(ctx.factor)
        for is_first in reversed(firsts):
            pairs = gradient.new_empty(2 * len(gradient), *gradient.shape[1:])
            torch.mul(gradient, is_first, out=pairs[0::2])
            torch.sub(gradient, pairs[0::2], out=pairs[1::2])
            gradient = pairs
        if unused := ctx.time - len(gradient):
            gradient = torch.cat([gradient, gradient.new_zeros(unused, *gradient.shape[1:])])
        return gradient, None, None


def pool_rectify_drop(x: torch.Tensor, pool: int, share: float) -> torch.Tensor:
    """Pool over time by 2, 4, 8 ..., apply ReLU, and drop `share` of the values."""
    return _PoolRectifyDrop.apply(x, pool, share)

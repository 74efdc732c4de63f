"""Numbers as journals print them."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

MISSING = "–"
# As wide as a digit.
FIGURE_SPACE = "\u2007"
_LEVELS = 0.05, 0.01
_MOST_DECIMALS = 6


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, Real) and math.isnan(value))


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def fixed(value: Any, decimals: int) -> str:
    if is_missing(value):
        return MISSING
    return f"{value:z.{decimals}f}".replace("-", "−").replace("inf", "∞")


def decimals_for(values: Sequence[Any]) -> int:
    """None for counts, and else enough to show two or three digits of a typical value."""
    known = [each for each in values if not is_missing(each)]
    sizes = sorted(abs(each) for each in known if each and math.isfinite(each))
    if all(isinstance(each, Integral) for each in known):
        return 0
    if not sizes:
        return 1
    typical = sizes[len(sizes) // 2]
    return 1 if typical >= 10 else min(_MOST_DECIMALS, max(2, 1 - math.floor(math.log10(typical))))


def p_value(p: Any) -> str:
    """Three decimals, or as many more as keep it on its side of 0.05 and 0.01."""
    if is_missing(p):
        return MISSING
    if p < 0.001:
        return "< 0.001"
    if round(p, 3) >= 1:
        return "> 0.999"
    for decimals in range(3, _MOST_DECIMALS + 1):
        if round(p, decimals) not in _LEVELS or p in _LEVELS:
            return fixed(p, decimals)
    level = round(p, 3)
    return f"{'<' if p < level else '>'} {level}"


def with_spreads(means: Sequence[Any], spreads: Sequence[Any], decimals: int) -> list[str]:
    """'96.1 ± 0.3', padded so that means and spreads line up when set flush right."""
    tails = ["" if is_missing(each) else fixed(each, decimals) for each in spreads]
    width = max(map(len, tails))
    return [
        fixed(mean, decimals) + f" ± {tail.rjust(width, FIGURE_SPACE)}" * bool(tail)
        for mean, tail in zip(means, tails, strict=True)
    ]


def interval(low: Any, high: Any, decimals: int) -> str:
    if is_missing(low) or is_missing(high):
        return MISSING
    return f"[{fixed(low, decimals)}, {fixed(high, decimals)}]"

"""Taking out of values what other columns predict."""

from collections.abc import Sequence

import numpy as np

# In place of a number of knots: every value is a level of its own.
LEVELS = 0
# A steep response to the stimulus needs many; with 8 knots, its misfit passes for an effect.
KNOTS = {"time": 5, "pause": 4, "stimulus": 14, "covariate": 5}
_ROWS_PER_KNOT = 4
# A multiple of the size that this share of rows stay under; about three SD of normal values.
_USUAL, _OUTLYING = 0.8, 2.3
_PASSES = 3


def basis(values: np.ndarray, knots: int) -> np.ndarray:
    """(rows, columns) that with a constant span a natural cubic spline, or a mean for each level.

    Few rows get fewer knots, down to a line.
    """
    ordered = np.sort(values)
    levels = ordered[np.r_[True, ordered[1:] > ordered[:-1]]]
    if knots == LEVELS or len(levels) <= min(knots, max(2, len(values) // 2)):
        return (values[:, None] == levels[1:]).astype(float)
    count = max(2, min(knots, len(values) // _ROWS_PER_KNOT))
    scaled = (values - levels[0]) / (levels[-1] - levels[0])
    places = levels[np.linspace(0, len(levels) - 1, count).round().astype(int)]
    places = (places[:-1] - levels[0]) / (levels[-1] - levels[0])
    cubes = (scaled[:, None] - places).clip(0) ** 3 / (1 - places)
    return np.column_stack([scaled, cubes[:, :-1] - cubes[:, -1:]])


def products(columns: Sequence[np.ndarray]) -> np.ndarray:
    """Of every column of each array with every column of each other one."""
    pairs = [
        (first[:, :, None] * second[:, None]).reshape(len(first), -1)
        for number, first in enumerate(columns)
        for second in columns[:number]
    ]
    return np.hstack(pairs)


def centred(values: np.ndarray, groups: np.ndarray | None = None) -> np.ndarray:
    """`groups` rise along the rows."""
    if groups is None:
        return values - values.mean(axis=0)
    _, starts, sizes = np.unique(groups, return_index=True, return_counts=True)
    return values - np.repeat(np.add.reduceat(values, starts) / sizes[:, None], sizes, axis=0)


def without(
    values: np.ndarray, causes: Sequence[np.ndarray], groups: np.ndarray | None = None
) -> tuple[np.ndarray, int]:
    """What a constant, or one for each group, and the `causes` leave, and its df."""
    values = centred(values, groups)
    spare = len(values) - (1 if groups is None else len(set(groups)))
    if not sum(each.shape[1] for each in causes):
        return values, spare
    design = centred(np.hstack(causes).astype(float, copy=False), groups)
    weights, _, rank, _ = np.linalg.lstsq(design, values, rcond=1e-9)
    return values - design @ weights, spare - int(rank)


def winsorised(
    left: np.ndarray, causes: Sequence[np.ndarray], groups: np.ndarray | None = None
) -> np.ndarray:
    """What `without` left, with outlying rows pulled in, and still free of the causes.

    One artefact can otherwise outweigh all other rows. It also bends the fit, hence the passes.
    """
    place = int(_USUAL * len(left))
    for _ in range(_PASSES):
        size = np.linalg.norm(left, axis=1, keepdims=True)
        most = _OUTLYING * np.partition(size, place, axis=0)[place, 0]
        # Where most rows are exactly alike, as with votes, the others are all that there is.
        if not 1e-6 * size.max() < most < size.max() / 1.1:
            break
        left = without(left * most / np.maximum(size, most), causes, groups)[0]
    return left

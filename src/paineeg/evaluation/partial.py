"""Tests of a partial correlation: across people, between them, and within one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

_HIGHEST, _PERFECT = 0.999, 0.95
# Smaller factors come up by chance in a hundred people, and would only cost power.
_UNEVEN = 1.5


class Left(NamedTuple):
    """What is left of a target and of an output, each (rows, columns), with `df` to spare.

    `share` is of the target's variance.
    """

    rows: np.ndarray
    target: np.ndarray
    output: np.ndarray
    df: int
    share: float

    @classmethod
    def of(cls, rows: np.ndarray, before: np.ndarray, after: np.ndarray, df: int) -> "Left":
        """`before` and `after` have the target's columns, and then the output's."""
        width = before.shape[1] // 2
        target, output, whole = after[:, :width], after[:, width:], before.var(axis=0, ddof=1)
        # All that is left of an output which the causes predict exactly is rounding.
        output = output * ((output**2).sum() > 1e-11 * (before[:, width:] ** 2).sum())
        spread = whole[:width].sum()
        share = (target**2).sum() / max(df, 1) / spread if spread > 1e-12 else 0.0
        return cls(rows, target, output, df, float(share))

    @property
    def product(self) -> float:
        return float(np.vdot(self.target, self.output))

    @property
    def z(self) -> float:
        """Fisher's transform of the correlation over all columns."""
        size = np.sqrt(np.vdot(self.target, self.target) * np.vdot(self.output, self.output))
        return (
            float(np.arctanh(min(max(self.product / size, -_HIGHEST), _HIGHEST))) if size else 0.0
        )

    @property
    def variance(self) -> float:
        """Of `z`, were the rows independent. Several classes count for more than one column."""
        first, second = self.target.T @ self.target, self.output.T @ self.output
        size = first.trace() * second.trace()
        return float(np.vdot(first, second) / size if size else 1) / (self.df - 1)

    @property
    def unevenness(self) -> float:
        """By what factor `variance` grows where the rows with most left of the target are also
        the noisiest, as at one of several sites (White's sandwich).
        """
        noise = self.output - self.target * self.product / np.vdot(self.target, self.target)
        even = np.vdot(self.target.T @ self.target, noise.T @ noise) / len(self.rows)
        found = ((self.target * noise).sum(axis=1) ** 2).sum()
        return float(found / even) if found > _UNEVEN * even else 1.0


def carried(left: Left, rest: np.ndarray, df: int) -> Left | None:
    """Whether a further cause carries some of the correlation (Hausman's comparison of slopes).

    `rest` is what that cause leaves of the target. The result pairs the part that it takes with
    what the target does not explain of the output. None if it takes nothing or all, or if the
    output is the target itself, as in `paineeg check`.
    """
    size = np.vdot(rest, rest)
    is_all = size < 1e-3 * np.vdot(left.target, left.target)
    if is_all or not 1 < df < left.df or np.tanh(left.z) > _PERFECT:
        return None
    unexplained = left.output - left.target * np.vdot(left.output, rest) / size
    before, after = (left.target, left.output), (left.target - rest, unexplained)
    return Left.of(left.rows, np.hstack(before), np.hstack(after), df)


class Test(NamedTuple):
    """A correlation of `n` people or rows, its 95% interval, and a one-sided p-value.

    `least_error` is the standard error of Fisher's z if people were alike and rows independent.
    """

    n: int = 0
    r: float = np.nan
    low: float = np.nan
    high: float = np.nan
    p: float = 1.0
    least_error: float = np.nan
    df: float = 0


def _test(n: int, z: float, error: float, df: float, least_error: float) -> Test:
    reach = special.stdtrit(df, 0.975) * error
    r, low, high = np.tanh([z, z - reach, z + reach]).tolist()
    return Test(n, r, low, high, float(special.stdtr(df, -z / max(error, 1e-6))), least_error, df)


def across_people(people: Sequence[Left], inflation: float) -> Test:
    """A t-test in which a person with few rows weighs less (Hartung and Knapp's random effects)."""
    count, z = len(people), np.array([each.z for each in people])
    if count < 2:
        return Test(count, float(np.tanh(z[0])) if count else np.nan)
    exact = np.array([each.df - 1 for each in people], float)
    scatter = exact @ (z - np.average(z, weights=exact)) ** 2
    between = max(0, scatter - count + 1) / (exact.sum() - exact @ exact / exact.sum())
    weights = 1 / (between + 1 / exact)
    mean = np.average(z, weights=weights)
    error = np.sqrt(inflation * np.average((z - mean) ** 2, weights=weights) / (count - 1))
    return _test(count, mean, error, count - 1, np.sqrt(inflation / exact.sum()))


def of_people(left: Left, inflation: float) -> Test:
    """The rows are people."""
    least = np.sqrt(inflation * left.variance)
    return _test(len(left.rows), left.z, least * np.sqrt(left.unevenness), left.df - 1, least)


def _autocorrelation(values: np.ndarray, lags: int) -> np.ndarray:
    power = (np.abs(np.fft.rfft(values, 2 * len(values), axis=0)) ** 2).sum(axis=1)
    products = np.fft.irfft(power)[: lags + 1]
    return products[1:] / (products[0] or 1)


def of_one_person(left: Left, inflation: float) -> Test:
    """Rows count for less where both the target and the output resemble their neighbours
    (Bartlett's formula).
    """
    lags = len(left.rows) // 4
    shared = _autocorrelation(left.target, lags) @ _autocorrelation(left.output, lags)
    factor = max(1, 1 + 2 * shared)
    error = np.sqrt(inflation * factor * left.variance)
    return _test(len(left.rows), left.z, error, max(1, left.df / factor - 1), error)

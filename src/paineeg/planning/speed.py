"""How fast this core is, beside the one on which the methods' costs were measured."""

import statistics
import time

import numpy as np
from threadpoolctl import threadpool_limits

# The mean of `probe_seconds` on the reference machine of docs/performance.md.
REFERENCE_SECONDS = 0.013
_ROUNDS = 60


def _work(matrix: np.ndarray) -> None:
    """As in a fit: the interpreter, calls on small arrays, and matrix products."""
    sorted((str(number * 7919 % 10007), number) for number in range(10_000))
    for row in np.resize(matrix, (2000, 32)):
        np.exp(row).sum()
    for _ in range(10):
        matrix @ matrix.T.copy()


def probe_seconds() -> float:
    """CPU time, so that other users of a login node matter little."""
    matrix, times = np.random.default_rng(0).random((200, 200)), []
    with threadpool_limits(1):
        for _ in range(_ROUNDS):
            started = time.thread_time()
            _work(matrix)
            times.append(time.thread_time() - started)
    return statistics.median(times)


def slowdown() -> float:
    """How many seconds this core needs for one of the reference core's."""
    return probe_seconds() / REFERENCE_SECONDS

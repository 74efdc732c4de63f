"""One thread for each fold: sums then add in one order, whatever the core count."""

import os

_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def use_one_thread() -> None:
    """Call it before NumPy and torch are imported, which is when they read these."""
    os.environ.update(dict.fromkeys(_LIMITS, "1"))

"""Scores of a confusion matrix, whose rows are true classes."""

import numpy as np


def _share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """A class that is never predicted has a precision of 0, as in scikit-learn."""
    return np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0)


def per_class(confusion: np.ndarray) -> dict[str, np.ndarray]:
    """Each class against all the others."""
    hits, true, called = confusion.diagonal(), confusion.sum(axis=1), confusion.sum(axis=0)
    others = confusion.sum() - true
    return {
        "precision": _share(hits, called),
        "specificity": _share(others - (called - hits), others),
        "sensitivity": _share(hits, true),
        "f1": _share(2 * hits, true + called),
    }


def overall(confusion: np.ndarray) -> dict[str, float]:
    """`one_vs_rest_accuracy` is the DFB paper's measure; `ordinal_error` is in classes."""
    count, true = confusion.sum(), confusion.sum(axis=1)
    accuracy = confusion.trace() / count
    levels = np.arange(len(confusion))
    return {
        "accuracy": float(accuracy),
        "balanced_accuracy": float((confusion.diagonal()[true > 0] / true[true > 0]).mean()),
        "one_vs_rest_accuracy": float(1 - 2 * (1 - accuracy) / len(confusion)),
        "ordinal_error": float((confusion * np.abs(levels[:, None] - levels)).sum() / count),
    }

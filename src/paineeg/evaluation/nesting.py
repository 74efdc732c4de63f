"""Outer and inner folds over the windows of one subject or of a cohort."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from sklearn.model_selection import StratifiedKFold

from paineeg.evaluation.layout import Layout
from paineeg.evaluation.segments import Unusable
from paineeg.evaluation.specs import Scheme, Task, Variant
from paineeg.evaluation.splitters import PurgedKFold, Split, SubjectKFold
from paineeg.features.windows import evenly
from paineeg.naming import derive_seed
from paineeg.preprocessing.prepared import common_channels

# With fewer windows of a class, a covariance or a neighbourhood is undefined.
_LEAST_TO_TRAIN = 2


@dataclass
class Pool:
    """Subjects' windows end to end. `member` indexes `layouts`, and `y` indexes `classes`."""

    layouts: Sequence[Layout]
    classes: list[str]
    y: np.ndarray
    member: np.ndarray
    time: np.ndarray

    @classmethod
    def of(cls, layouts: Sequence[Layout], task: Task) -> "Pool":
        classes = task.ordered(each.name for layout in layouts for each in layout.segments)
        return cls(
            layouts,
            classes,
            np.concatenate([layout.codes(classes) for layout in layouts]),
            np.repeat(np.arange(len(layouts)), [len(layout.time) for layout in layouts]),
            np.concatenate([layout.time for layout in layouts]),
        )

    @property
    def subjects(self) -> list[str]:
        return [layout.prepared.subject for layout in self.layouts]

    @property
    def channels(self) -> list[str]:
        return common_channels(layout.prepared for layout in self.layouts)


def _splitter(pool: Pool, protocol: str, count: int, scheme: Scheme, seed: int) -> tuple:
    if protocol == "subject":
        return SubjectKFold(count, seed), pool.member
    if protocol == "purged":
        return PurgedKFold(count, pool.layouts[0].seconds, scheme.ring_time), pool.time
    return StratifiedKFold(count, shuffle=True, random_state=seed), None


def _require(pool: Pool, rows: np.ndarray, least: int, purpose: str) -> None:
    counts = np.bincount(pool.y[rows], minlength=len(pool.classes))
    if counts.min() < least:
        name = pool.classes[counts.argmin()]
        raise Unusable(f"has {counts.min()} windows of class {name!r} for {purpose}")


def _require_trainable(pool: Pool, rows: np.ndarray, protocol: str) -> None:
    if protocol != "subject":
        _require(pool, rows, _LEAST_TO_TRAIN, "training, once the test windows and gaps are out")
    elif np.count_nonzero(np.bincount(pool.y[rows]) >= _LEAST_TO_TRAIN) < 2:
        raise Unusable("leaves fewer than two classes to train on")


def thinned(rows: np.ndarray, variant: Variant, scheme: Scheme) -> np.ndarray:
    return rows if variant.all_windows else rows[evenly(len(rows), scheme.max_train_windows)]


def outer_split(
    pool: Pool, protocol: str, number: int, scheme: Scheme, held_out: Sequence[str] = ()
) -> Split:
    """Fold `number`, from 1. All methods on one task get the same split."""
    if protocol == "subject":
        inside = np.isin(pool.subjects, held_out)[pool.member]
        train, test = np.flatnonzero(~inside), np.flatnonzero(inside)
    else:
        if len(pool.classes) < 2:
            raise Unusable(f"has only the class {pool.classes[0]!r}")
        _require(pool, np.arange(len(pool.y)), scheme.outer_folds, f"{scheme.outer_folds} folds")
        repeat, index = divmod(number - 1, scheme.outer_folds)
        seed = derive_seed(scheme.seed, "split", pool.subjects, repeat)
        splitter, groups = _splitter(pool, protocol, scheme.outer_folds, scheme, seed)
        train, test = next(islice(splitter.split(pool.y, pool.y, groups), index, None))
    _require_trainable(pool, train, protocol)
    return train, test


def inner_splits(pool: Pool, train: np.ndarray, protocol: str, scheme: Scheme) -> list[Split]:
    """Splits by the outer fold's protocol, as positions in `train`."""
    if protocol != "subject":
        _require(pool, train, scheme.inner_folds, f"{scheme.inner_folds} inner folds")
    elif len(np.unique(pool.member[train])) < 2:
        raise Unusable("leaves one training subject, and tuning needs two")
    splitter, groups = _splitter(pool, protocol, scheme.inner_folds, scheme, scheme.seed)
    y = pool.y[train]
    splits = list(splitter.split(y, y, None if groups is None else groups[train]))
    for rows, _ in splits:
        _require_trainable(pool, train[rows], protocol)
    return splits

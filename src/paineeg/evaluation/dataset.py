"""The one table behind every evaluation: a row for each window, trial or person."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from paineeg.errors import InputError
from paineeg.evaluation import checks
from paineeg.evaluation.people import is_between
from paineeg.evaluation.specs import View
from paineeg.evaluation.targets import TARGETS, Target
from paineeg.evaluation.timing import Timing, changes, order_in_time, timing_of
from paineeg.methods.base import SignalInfo

# Rows this far apart, whose target changes this often, are trials although they have a duration.
_APART, _SHORT_RUN = 1.5, 4


class About(NamedTuple):
    """What holds for all rows. Each lasts `seconds`, and `names` are those of the features."""

    is_trials: bool = True
    seconds: float = 0.0
    rate: float | None = None
    channels: Sequence[str] = ()
    trial_start: float | None = None
    lowpass: float | None = None
    names: Sequence[str] = ()


class Dataset:
    """EEG or its features, beside a table of who, when and what was felt.

    Rows are put in order of subject and time. Without `onset` or `trial`, a subject's rows are
    taken to be in order of time already.

    Parameters
    ----------
    X : array of shape (rows, features) or (rows, channels, samples)
        Built-in methods take signals in microvolts.
    table : pandas.DataFrame
        A row for each row of `X`, with `subject`, and `label` or `rating`; with both, `label` is
        the target. Optional columns are `onset` and `duration` (seconds in the file), `trial`,
        `file`, `session`, `cohort`, `stimulus` and any covariates. Without a duration, rows are
        trials. An ordered categorical `label` gives the classes their order.
    rate : float, optional
        Samples in a second. Built-in methods need it.
    channels : list of str, optional
        The channels' names.
    trial_start : float, optional
        Seconds from a trial's event to its first sample. By default 0.
    scale : (float, float), optional
        The lowest and highest possible rating, which become 0 and 10. By default ratings lie on
        0-10, except that one outcome for each person may be any number.

    Examples
    --------
    >>> import numpy as np, pandas as pd, paineeg
    >>> table = pd.DataFrame({"subject": ["a", "a", "b", "b"], "rating": [20, 75, 40, 60]})
    >>> paineeg.Dataset(np.zeros((4, 8)), table, scale=(0, 100))
    <Dataset: 4 trials of 2 subjects, with a rating>
    """

    X: Any
    table: pd.DataFrame
    timing: Timing
    target: Target
    about: About
    # False classes cut from rest, by their control's name. Only recordings have any.
    shams: Mapping[str, "Dataset"] = {}

    def __init__(
        self,
        X: Any,
        table: pd.DataFrame,
        *,
        rate: float | None = None,
        channels: Sequence[str] | None = None,
        trial_start: float | None = None,
        scale: tuple[float, float] | None = None,
    ) -> None:
        names = [str(name) for name in getattr(X, "columns", ())]
        table = checks.checked_table(table)
        X = checks.checked_values(X, table, channels)
        self.target = TARGETS[next(name for name in TARGETS if name in table)]
        order = order_in_time(table)
        self.X = X if (np.diff(order) > 0).all() else X[order]
        self.table = table.take(order)
        self.table[self.target.column] = self.target.checked(self.table, scale)
        checks.require_distinct_onsets(self.table)
        seconds = X.shape[-1] / rate if rate and X.ndim == 3 else 0.0
        if lasts := "duration" in table and float(table["duration"].max()):
            seconds = max(seconds, lasts)
            if "onset" not in table:
                self.table["onset"] = (
                    self.table.groupby("subject", observed=True).cumcount() * lasts
                )
        is_trials = not lasts or self._are_spaced_trials(seconds)
        if X.ndim == 3 and channels is None:
            channels = [str(number) for number in range(1, X.shape[1] + 1)]
        start = trial_start or 0.0 if is_trials else None
        self.about = About(is_trials, seconds, rate, list(channels or ()), start, names=names)
        self.timing = timing_of(self.table, self.y, seconds, is_trials)

    def _are_spaced_trials(self, seconds: float) -> bool:
        steps = np.diff(self.table["onset"].to_numpy(float))[~changes(self.person)[1:]]
        run = len(self) / changes(self.person, self.y).sum()
        return bool(len(steps) and np.median(steps) > _APART * seconds and run < _SHORT_RUN)

    @classmethod
    def from_epochs(
        cls,
        epochs: Mapping[Any, Any],
        target: str | None = None,
        *,
        scale: tuple[float, float] | None = None,
    ) -> "Dataset":
        """Take the EEG channels that everyone has, in microvolts, and the epochs' metadata.

        Parameters
        ----------
        epochs : dict of mne.Epochs
            Each subject's epochs, or a list of them with one for each file.
        target : str, optional
            A column of the metadata. Text, or just two values, gives classes, and other numbers
            are ratings. By default the names of the events are the classes.
        scale : (float, float), optional
            As for `Dataset`.
        """
        from paineeg.evaluation.epochs import read_epochs  # it loads MNE

        X, table, facts = read_epochs(epochs, target)
        data = cls(X, table, scale=scale, **facts)
        lowpass = min(e.info["lowpass"] for own in epochs.values() for e in checks.listed(own))
        data.about = data.about._replace(lowpass=lowpass)
        return data

    @classmethod
    def _of(cls, X: Any, table: pd.DataFrame, timing: Timing, target: Target, about: About) -> Self:
        """For rows that paineeg itself has checked and put in order."""
        data = cls.__new__(cls)
        data.X, data.table, data.timing, data.target, data.about = X, table, timing, target, about
        return data

    def _take(self, rows: np.ndarray | slice) -> Self:
        """These rows of the table, without `X`."""
        return self._of(None, self.table.iloc[rows], self.timing[rows], self.target, self.about)

    def __len__(self) -> int:
        return len(self.table)

    def __repr__(self) -> str:
        rows = "trials" if self.about.is_trials else "windows"
        people = f"{len(self.subjects)} subjects"
        return f"<Dataset: {len(self)} {rows} of {people}, with a {self.target.column}>"

    @cached_property
    def _people(self) -> tuple[np.ndarray, list[str]]:
        return checks.used_categories(self.table["subject"])

    @cached_property
    def _targets(self) -> tuple[np.ndarray, list[str]]:
        return self.target.values(self.table)

    @property
    def person(self) -> np.ndarray:
        return self._people[0]

    @property
    def subjects(self) -> list[str]:
        return self._people[1]

    @property
    def y(self) -> np.ndarray:
        """Ratings, or positions in `classes`."""
        return self._targets[0]

    @property
    def classes(self) -> list[str]:
        return self._targets[1]

    @cached_property
    def rows_of_people(self) -> list[np.ndarray]:
        return np.split(np.arange(len(self)), np.flatnonzero(changes(self.person))[1:])

    @cached_property
    def block(self) -> np.ndarray:
        """Numbers the runs of one target within a file."""
        return np.cumsum(changes(self.person, self.timing.file, self.y)) - 1

    @cached_property
    def varies(self) -> np.ndarray:
        """Whether each person's target changes."""
        starts = np.flatnonzero(changes(self.person))
        return np.maximum.reduceat(self.y, starts) > np.minimum.reduceat(self.y, starts)

    @cached_property
    def is_between(self) -> bool:
        rows = np.bincount(self.person).tolist()
        return is_between(rows, int(self.varies.sum()), self.target.column)

    def column(self, name: str) -> np.ndarray:
        """Numbers, with NaN for what the table lacks."""
        if name not in self.table:
            return np.full(len(self), np.nan)
        return checks.as_numbers(self.table[name])

    def info(self, view: View, classes: list[str]) -> SignalInfo:
        """What a method's builder may know."""
        about, rate = self.about, view.rate or self.about.rate or 0
        samples = round(round(about.seconds * (about.rate or 0)) * rate / (about.rate or 1))
        highest = min(about.lowpass or rate, rate / 2)
        return SignalInfo(list(about.channels), samples, rate, classes, about.trial_start, highest)

    def require(self, covariates: Sequence[str]) -> None:
        for name in covariates:
            if name in ("subject", self.target.column):
                raise InputError(f"`covariates`: {name!r} cannot be one. Take it out.")
            if name not in self.table:
                known = ", ".join(map(str, self.table.columns))
                raise InputError(f"`covariates`: there is no column {name!r}. There are {known}.")

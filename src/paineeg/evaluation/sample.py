"""The columns that stand for each cause, in the rows of one person or of the cohort."""

from collections.abc import Mapping
from copy import copy
from functools import cached_property

import numpy as np

from paineeg.evaluation.adjustment import LEVELS, basis, products
from paineeg.evaluation.causes import Cause

_COHORT_KNOTS = 3


class Sample:
    """Rows from which the causes are removed with one set of weights.

    Those that lack a cause are dropped, unless most do: then the cause is `unknown`.
    """

    def __init__(
        self, rows: np.ndarray, causes: Mapping[str, Cause], groups: np.ndarray | None = None
    ) -> None:
        self.unknown, self.lacking = list[str](), dict[str, np.ndarray]()
        keep = np.ones(len(rows), bool)
        for name, cause in causes.items():
            known = np.isfinite(cause.values[rows].reshape(len(rows), -1)[:, 0])
            if known.mean() < 0.5:
                self.unknown.append(name)
            elif not known.all():
                self.lacking[name], keep = rows[~known], keep & known
        self.rows, self.groups = rows[keep], None if groups is None else groups[rows[keep]]
        self._causes = {name: c for name, c in causes.items() if name not in self.unknown}

    @cached_property
    def bases(self) -> dict[str, np.ndarray]:
        found, lines, finer = {}, [], 1 if self.groups is None else _COHORT_KNOTS
        for name, (values, knots, interacts) in self._causes.items():
            if not len(own := values[self.rows]) or (own == own[0]).all():
                continue
            found[name] = own if knots is None else basis(own, knots * finer)
            if interacts:
                lines.append(
                    found[name] if knots == LEVELS else (own - own.mean())[:, None] / own.std()
                )
        if len(lines) > 1:
            crossed = products(lines)
            if crossed.shape[1] + sum(b.shape[1] for b in found.values()) <= len(self.rows) / 2:
                found["interactions"] = crossed
        return found

    def including(self, further: Mapping[str, np.ndarray]) -> "Sample":
        wider = copy(self)
        wider.bases = self.bases | {name: values[self.rows] for name, values in further.items()}
        return wider

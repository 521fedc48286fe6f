"""The data, with the rows of each condition together. A condition is one set of targets."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.checks import Bools, Floats, Ints
from .._base.memory import require_memory
from .._data import Dataset
from .._graph import rows_by_intervention


class Conditions(NamedTuple):
    columns: Floats  # (p, n), standardised by the rows in which each was not set
    targets: Bools  # (conditions, p)
    counts: Ints  # (conditions,)
    n_zeros: Ints  # (p,): rows tied at zero or at the lowest value, where centring puts the zeros

    def free_rows(self, variable: int) -> Bools:
        return np.repeat(~self.targets[:, variable], self.counts)


def by_condition(data: Dataset) -> Conditions:
    require_memory(3 * data.values.nbytes, "the check of the model", "check fewer rows or variables")
    order, bounds = rows_by_intervention(data.intervened)
    columns = np.empty(data.values.shape[::-1])
    for start in range(0, len(order), 256):
        columns[:, start : start + 256] = data.values[order[start : start + 256]].T
    targets = data.intervened[order[bounds[:-1]]]
    conditions = Conditions(columns, targets, np.diff(bounds), np.zeros(len(columns), np.intp))
    for variable, column in enumerate(columns):
        free = conditions.free_rows(variable)
        column /= np.abs(column).max() or 1  # so that no square overflows
        own = column[free] if free.any() else column.copy()
        lowest = own == own.min()
        if free.any() and not lowest.all():
            conditions.n_zeros[variable] = max(np.count_nonzero(own == 0), np.count_nonzero(lowest))
        column -= own.mean()
        column /= 1 if lowest.all() else max(own.std(), 1e-30)
    return conditions

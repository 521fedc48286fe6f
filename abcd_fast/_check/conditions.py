"""The data, with the rows of each condition together."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from .._base.checks import Bools, Floats, Ints
from .._base.memory import require_memory
from .._base.names import Names
from .._data import Dataset, conditions_of, covariates_of, trusted_dataset, with_covariates


class Conditions(NamedTuple):
    columns: Floats  # (p + q, n): the variables, standardised by the rows not set, and then the covariates
    targets: Bools  # (conditions, p)
    counts: Ints  # (conditions,)
    is_control: Bools  # (conditions,)
    titles: list[Names]  # (conditions,): the targets, or else the label where those do not single it out
    n_zeros: Ints  # (p,): rows tied at zero or at the lowest value, where centring puts the zeros

    def free_rows(self, variable: int) -> Bools:
        return np.repeat(~self.targets[:, variable], self.counts)


def by_condition(data: Dataset) -> Conditions:
    require_memory(3 * data.values.nbytes, "the check of the model", "check fewer rows or variables")
    labels, of_row, targets, is_control, _ = conditions_of(data)
    order, covariates, p = np.argsort(of_row, kind="stable"), covariates_of(data).matrix, len(data.names)
    columns = np.empty((p + covariates.shape[1], len(data)))
    for start in range(0, len(order), 256):
        columns[:p, start : start + 256] = data.values[order[start : start + 256]].T
    columns[p:] = covariates[order].T
    aims = [tuple(data.names[j] for j in np.flatnonzero(row)) for row in targets]
    n_aiming = Counter(aims)
    titles = [
        aim if aim and n_aiming[aim] == 1 else (label,) for aim, label in zip(aims, labels, strict=True)
    ]
    conditions = Conditions(columns, targets, np.bincount(of_row), is_control, titles, np.zeros(p, np.intp))
    for variable, column in enumerate(columns):
        free = conditions.free_rows(variable) if variable < p else np.ones(len(data), bool)
        column /= np.abs(column).max() or 1  # so that no square overflows
        own = column[free] if free.any() else column.copy()
        lowest = own == own.min()
        if variable < p and free.any() and not lowest.all():
            conditions.n_zeros[variable] = max(np.count_nonzero(own == 0), np.count_nonzero(lowest))
        column -= own.mean()
        column /= 1 if lowest.all() else max(own.std(), 1e-30)
    return conditions


def reshaped_targets(conditions: Conditions) -> Bools:
    """Return the targets whose spread differs from that in the other rows.

    The rest were only shifted. To treat them as cut from their parents would turn their edges outwards.
    """
    columns, targets, counts, *_ = conditions
    reshaped, starts = targets.copy(), np.cumsum(counts) - counts
    for variable in np.flatnonzero(targets.any(axis=0)):
        column, own = columns[variable], targets[:, variable]
        squares = np.add.reduceat(column**2, starts) - np.add.reduceat(column, starts) ** 2 / counts
        degrees = np.maximum(counts - 1, 1)
        usual = squares[~own].sum() / max(degrees[~own].sum(), 1)
        limit = np.exp(3 * np.sqrt(2 / degrees))  # three standard errors of a log variance
        reshaped[:, variable] &= (squares > limit * usual * degrees) | (limit * squares < usual * degrees)
    return reshaped


def within_conditions(conditions: Conditions, names: Names) -> Dataset:
    """Return independent rows with the same scatter within conditions, and no trace of their means.

    Each condition gives up one row. Variables left without spread become covariates.
    """
    columns, counts, p = conditions.columns, conditions.counts, len(names)
    starts = np.cumsum(counts) - counts
    centres = (np.add.reduceat(columns, starts, axis=1) / np.sqrt(counts) + columns[:, starts]) / (
        np.sqrt(counts) + 1
    )
    rows = np.delete(columns, starts, axis=1).T - np.repeat(centres.T, counts - 1, axis=0)
    intervened = np.repeat(conditions.targets, counts - 1, axis=0)
    rows[np.abs(rows) < 1e-12] = 0
    varies = np.zeros(len(columns), bool)
    varies[:p] = ((rows[:, :p] != 0) & ~intervened).sum(axis=0) > 1
    data = trusted_dataset(
        np.ascontiguousarray(rows[:, varies]),
        np.ascontiguousarray(intervened[:, varies[:p]]),
        tuple(names[j] for j in np.flatnonzero(varies)),
    )
    others = np.flatnonzero(~varies).tolist()
    return with_covariates(data, others, rows[:, others]) if others else data

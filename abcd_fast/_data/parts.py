"""What a Dataset holds, and how two are joined."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base.checks import Bools, Floats
from .._base.frozen import FrozenDict
from .._base.names import Name, Names, listing, matching_order
from .labels.conditions import Conditions, conditions_from_mask, stacked_conditions
from .screen.counts import rescaled
from .screen.covariates import Covariate, joined_covariate

# Of two kinds of intervention, the later covers the earlier.
_BY_GENERALITY = (None, "hard", "auto", "soft")


class Parts(NamedTuple):
    values: Floats
    intervened: Bools
    names: Names
    conditions: Conditions | None = None  # without them, each set of targets is one
    covariates: Mapping[Name, Covariate] = FrozenDict()
    interventions: str | None = None
    count_size: float | None = None
    is_simulated: bool = False  # such rows have no covariates or sizes of their own, and join any others
    n_dropped: int = 0

    def all_conditions(self) -> Conditions:
        return self.conditions or conditions_from_mask(self.intervened, self.names)

    def reordered(self, names: Names, holder: str, other: str) -> Parts:
        if names == self.names:
            return self
        order = matching_order(self.names, names, holder, other)
        conditions = self.conditions and self.conditions._replace(targets=self.conditions.targets[:, order])
        values, intervened = self.values.take(order, axis=1), self.intervened.take(order, axis=1)
        return self._replace(values=values, intervened=intervened, names=names, conditions=conditions)

    def at_size(self, size: float | None) -> Parts:
        if size == self.count_size:
            return self
        if size is not None and self.count_size is not None:
            return self._replace(values=rescaled(self.values, size / self.count_size), count_size=size)
        if self.count_size is None and self.joins_any():
            return self._replace(count_size=size)
        raise ValueError(
            "some rows were read as raw counts and others were not, so their values are on different "
            "scales: read both with counts=, or neither"
        )

    def joins_any(self) -> bool:
        return (self.is_simulated and not self.covariates) or not len(self.values)


def joined(first: Parts, second: Parts) -> Parts:
    second = second.reordered(first.names, "the second Dataset", "the first")
    size = first.count_size or second.count_size
    first, second = first.at_size(size), second.at_size(size)
    kind = max(first.interventions, second.interventions, key=_BY_GENERALITY.index)
    return Parts(
        np.vstack([first.values, second.values]),
        np.vstack([first.intervened, second.intervened]),
        first.names,
        _joined_conditions(first, second, kind),
        _joined_covariates(first, second),
        kind,
        size,
        first.is_simulated and second.is_simulated,
    )


def _joined_conditions(first: Parts, second: Parts, kind: str | None) -> Conditions | None:
    if first.conditions is None and second.conditions is None:
        return None
    upper, lower = first.all_conditions(), second.all_conditions()
    is_read = np.repeat([not first.is_simulated, not second.is_simulated], [len(upper[0]), len(lower[0])])
    try:
        return stacked_conditions(upper, lower).merged(is_read)
    except ValueError:
        if kind is None:  # no one spoke of conditions, so a label may differ in meaning between two tables
            return None
        raise


def _joined_covariates(first: Parts, second: Parts) -> dict[Name, Covariate]:
    ours, theirs = first.covariates, second.covariates
    if second.joins_any() and not first.joins_any():
        theirs = _at_the_average(ours, len(second.values))
    elif first.joins_any():
        ours = _at_the_average(theirs, len(first.values))
    if ours.keys() != theirs.keys():
        raise ValueError(
            f"the first Dataset has the covariates {listing(ours) or 'none'}, but the second has "
            f"{listing(theirs) or 'none'}: give both the same covariates="
        )
    return {name: joined_covariate(name, ours[name], theirs[name]) for name in ours}


def _at_the_average(covariates: Mapping[Name, Covariate], n_rows: int) -> dict[Name, Covariate]:
    return {name: Covariate(np.full(n_rows, np.nan), each.levels) for name, each in covariates.items()}

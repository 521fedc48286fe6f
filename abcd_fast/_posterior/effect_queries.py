"""Queries on the sizes of total effects. Their answers are numbers, so they have an error and no entropy."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, NoReturn

import numpy as np

from .._base.checks import Ints
from .._base.names import Name, Names, plain_name, position, positions_by_name
from ..kernels._dag_set import DagSet
from .queries import BuiltInQuery, Query, parts_of, require_two_variables


class Wanted(NamedTuple):
    """The effects of each source on each target. One of the two holds a single variable."""

    sources: Ints
    targets: Ints


class EffectQuery(BuiltInQuery):
    def _wanted(self, names: Names) -> Wanted:
        raise NotImplementedError

    def _facts(self, dags: DagSet) -> NoReturn:
        raise TypeError(
            f"{self!r} asks for sizes, which a graph alone does not give and which have no entropy: call "
            "Posterior.effects for them, or design_batch to learn them"
        )

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(repr(plain_name(x)) for x in vars(self).values())})"


@dataclass(frozen=True, repr=False)
class Effect(EffectQuery):
    """The change in `effect` for one unit of `cause`, along all paths. The two must differ."""

    cause: Name
    effect: Name

    def __post_init__(self) -> None:
        require_two_variables(self.cause, self.effect, "no effect on itself to learn")

    def _wanted(self, names: Names) -> Wanted:
        return Wanted(_one(self.cause, names), _one(self.effect, names))

    def __str__(self) -> str:
        return f"the effect of {self.cause} on {self.effect}"


@dataclass(frozen=True, repr=False)
class EffectsOn(EffectQuery):
    """The total effect of every other variable on `variable`. Their squared errors add up."""

    variable: Name

    def _wanted(self, names: Names) -> Wanted:
        return Wanted(_others(self.variable, names), _one(self.variable, names))

    def __str__(self) -> str:
        return f"the effects on {self.variable}"


@dataclass(frozen=True, repr=False)
class EffectsOf(EffectQuery):
    """The total effect of `variable` on every other. Their squared errors add up."""

    variable: Name

    def _wanted(self, names: Names) -> Wanted:
        return Wanted(_one(self.variable, names), _others(self.variable, names))

    def __str__(self) -> str:
        return f"the effects of {self.variable}"


def effect_parts(query: Query) -> tuple[EffectQuery, ...]:
    """Return the parts of a query on effects, and none for a query on the graph."""
    parts = parts_of(query)
    effects = tuple(part for part in parts if isinstance(part, EffectQuery))
    if 0 < len(effects) < len(parts):
        raise ValueError(
            f"{effects[0]!r} is measured in squared error and a query on the graph in bits, which cannot be "
            "added: design a batch for each"
        )
    return effects


def _one(name: Name, names: Names) -> Ints:
    return np.array([position(name, positions_by_name(names), "the query's variable")])


def _others(name: Name, names: Names) -> Ints:
    return np.delete(np.arange(len(names)), _one(name, names))


def wanted_by(query: EffectQuery, names: Names) -> Wanted:
    return query._wanted(names)

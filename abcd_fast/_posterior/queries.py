"""Facts about a graph that a design can aim at: the paper's f(G)."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._base.checks import Bools, Ints
from .._base.frozen import Frozen
from .._base.names import Name, Names, plain_name, position, positions_by_name
from .._graph import dag_matrix
from ..kernels._dag_set import DagSet, dags_from_edges, dense_edges

Query: TypeAlias = "Callable[[Any], Hashable] | Separately | None"


class Differences(NamedTuple):
    """Edges ``parent -> child`` that the DAG `holder` has and the DAG `other` lacks."""

    holder: Ints
    other: Ints
    parent: Ints
    child: Ints


class BuiltInQuery:
    """A query that can answer for many DAGs at once. Called on one graph, it answers for that."""

    def _facts(self, dags: DagSet) -> Bools:
        """Return (T, m) yes-or-no facts that make up each DAG's answer."""
        raise NotImplementedError

    def _answer(self, facts: Bools, names: Names) -> Hashable:
        raise NotImplementedError

    def _bearing(self, dags: DagSet, edges: Differences) -> Bools:
        """Tell which of these edges make the two DAGs answer differently."""
        raise NotImplementedError

    def __call__(self, graph: Any) -> Hashable:
        matrix, names = dag_matrix(graph, None, "graph")
        return self._answer(self._facts(dags_from_edges(dense_edges(matrix[None]), 1, names))[0], names)


@dataclass(frozen=True)
class _Relatives(BuiltInQuery):
    variable: Name

    def _answer(self, facts: Bools, names: Names) -> Hashable:
        return frozenset(names[j] for j in np.flatnonzero(facts))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({plain_name(self.variable)!r})"

    def __str__(self) -> str:
        return f"the {type(self).__name__.lower()} of {self.variable}"


class Descendants(_Relatives):
    """The set of variables downstream of `variable`, as a frozenset of names."""

    def _facts(self, dags: DagSet) -> Bools:
        return _reached(dags, self.variable, downstream=True)

    def _bearing(self, dags: DagSet, edges: Differences) -> Bools:
        reached = _reached(dags, self.variable, downstream=True, with_start=True)
        return reached[edges.holder, edges.parent] & ~reached[edges.other, edges.child]


class Ancestors(_Relatives):
    """The set of variables upstream of `variable`, as a frozenset of names."""

    def _facts(self, dags: DagSet) -> Bools:
        return _reached(dags, self.variable, downstream=False)

    def _bearing(self, dags: DagSet, edges: Differences) -> Bools:
        reached = _reached(dags, self.variable, downstream=False, with_start=True)
        return reached[edges.holder, edges.child] & ~reached[edges.other, edges.parent]


class Children(_Relatives):
    """The set of direct effects of `variable`, as a frozenset of names."""

    def _facts(self, dags: DagSet) -> Bools:
        return _reached(dags, self.variable, downstream=True, one_step=True)

    def _bearing(self, dags: DagSet, edges: Differences) -> Bools:
        return edges.parent == _column(dags, self.variable)


class Parents(_Relatives):
    """The set of direct causes of `variable`, as a frozenset of names."""

    def _facts(self, dags: DagSet) -> Bools:
        return _reached(dags, self.variable, downstream=False, one_step=True)

    def _bearing(self, dags: DagSet, edges: Differences) -> Bools:
        return edges.child == _column(dags, self.variable)


@dataclass(frozen=True)
class _Link(BuiltInQuery):
    cause: Name
    effect: Name

    def _answer(self, facts: Bools, names: Names) -> Hashable:
        return bool(facts[0])

    def __repr__(self) -> str:
        return f"{type(self).__name__}({plain_name(self.cause)!r}, {plain_name(self.effect)!r})"


class HasEdge(_Link):
    """Whether the graph has the edge ``cause -> effect``. The two must differ."""

    def __init__(self, cause: Name, effect: Name) -> None:
        require_two_variables(cause, effect, "no edge to itself")
        super().__init__(cause, effect)

    def _facts(self, dags: DagSet) -> Bools:
        return Children(self.cause)._facts(dags)[:, [_column(dags, self.effect)]]

    def _bearing(self, dags: DagSet, edges: Differences) -> Bools:
        return Children(self.cause)._bearing(dags, edges) & Parents(self.effect)._bearing(dags, edges)

    def __str__(self) -> str:
        return f"whether {self.cause} acts directly on {self.effect}"


class HasPath(_Link):
    """Whether a directed path of at least one edge leads from `cause` to `effect`.

    None leads from a variable to itself.
    """

    def _facts(self, dags: DagSet) -> Bools:
        return Descendants(self.cause)._facts(dags)[:, [_column(dags, self.effect)]]

    def _bearing(self, dags: DagSet, edges: Differences) -> Bools:
        below = _reached(dags, self.cause, downstream=True, with_start=True)
        above = _reached(dags, self.effect, downstream=False, with_start=True)
        on_a_path = below[edges.holder, edges.parent] & above[edges.holder, edges.child]
        return on_a_path & ~below[edges.other, _column(dags, self.effect)]

    def __str__(self) -> str:
        return f"whether {self.effect} is downstream of {self.cause}"


class Separately(Frozen):
    """Several queries at once. The entropy is the sum of theirs, not that of the joint answer.

    Attributes
    ----------
    queries : tuple
        With any nested `Separately` unpacked.
    """

    queries: tuple[Callable[[Any], Hashable] | None, ...]

    def __init__(self, *queries: Query) -> None:
        if not queries:
            raise ValueError("Separately needs at least one query")
        self._set(queries=tuple(part for query in queries for part in parts_of(query)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Separately) and self.queries == other.queries

    def __hash__(self) -> int:
        return hash(self.queries)

    def __repr__(self) -> str:
        return f"Separately({', '.join(map(repr, self.queries))})"


def parts_of(query: Query) -> tuple[Callable[[Any], Hashable] | None, ...]:
    if isinstance(query, Separately):
        return query.queries
    if isinstance(query, type) or not (query is None or callable(query)):
        raise TypeError(
            f"query must be None, a query such as Descendants('A'), or a function of a graph, not {query!r}"
        )
    return (query,)


def require_two_variables(cause: Name, effect: Name, lack: str) -> None:
    if (plain_name(cause) == plain_name(effect)) is True:
        raise ValueError(f"{plain_name(cause)!r} has {lack}: name two different variables")


def require_known_names(query: Query, names: Names) -> None:
    """Catch a misspelt name before any long computation."""
    positions = positions_by_name(names)
    for part in parts_of(query):
        for name in vars(part).values() if isinstance(part, BuiltInQuery) else ():
            position(name, positions, "the query's variable")


def _column(dags: DagSet, name: Name) -> int:
    return position(name, positions_by_name(dags.names), "the query's variable")


def _reached(
    dags: DagSet, start: Name, *, downstream: bool, one_step: bool = False, with_start: bool = False
) -> Bools:
    column = _column(dags, start)
    dag, parent, child, _ = dags.edges()
    tail, head = (parent, child) if downstream else (child, parent)
    reached = np.zeros(dags.family_of.shape, bool)
    reached[:, column] = True
    while (followed := reached[dag, tail]).any():
        reached[dag[followed], head[followed]] = True
        if one_step:
            break
        dag, tail, head = dag[~followed], tail[~followed], head[~followed]
    reached[:, column] = with_start
    return reached

"""A query's answers for each DAG of a posterior."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any

import numpy as np

from .._base.checks import Bools, Floats, Ints
from .._base.frozen import Frozen
from .._graph import digraph
from ..kernels._arguments import class_labels
from ..kernels._dag_set import DagSet, number_rows
from .queries import BuiltInQuery, Differences, Query, parts_of


class Question(Frozen):
    """One part of a query. It keeps no function of the user's, so it can always be pickled."""

    labels: Ints  # (T,), equal for equal answers, numbered from 0
    description: str
    is_whole_graph: bool
    built_in: BuiltInQuery | None

    def entropy(self, weights: Floats) -> float:
        return entropy_of(self.labels, weights)

    def bearing(self, dags: DagSet, edges: Differences) -> Bools:
        """Tell which of these edges can make two DAGs answer differently. Of a user's function, any can."""
        if self.built_in is None:
            return np.ones(len(edges.child), bool)
        return self.built_in._bearing(dags, edges)


def entropy_of(labels: Ints, weights: Floats) -> float:
    """Return in bits the entropy of the label of a DAG drawn with these weights."""
    shares = np.bincount(labels, weights)
    shares = shares[shares.nonzero()]
    return max(float(-shares.dot(np.log2(shares))), 0.0) if len(shares) > 1 else 0.0


def ask(query: Query, dags: DagSet) -> tuple[Question, ...]:
    return tuple(_ask_one(part, dags) for part in parts_of(query))


def _ask_one(part: Callable[[Any], Hashable] | None, dags: DagSet) -> Question:
    built_in = part if isinstance(part, BuiltInQuery) else None
    labels: Ints
    if part is None:
        labels, description = np.arange(len(dags)), "the whole graph"
    elif built_in is not None:
        labels, description = number_rows(built_in._facts(dags))[0], str(built_in)
    else:
        labels = class_labels(answers(part, dags), len(dags))
        description = f"the answer of {getattr(part, '__name__', type(part).__name__)}"
    return Question._from_fields(
        labels=labels, description=description, is_whole_graph=part is None, built_in=built_in
    )


def answers(part: Callable[[Any], Hashable] | None, dags: DagSet) -> list[Hashable]:
    """Return each DAG's answer. That about the whole graph is its frozenset of edges."""
    names = dags.names
    if isinstance(part, BuiltInQuery):
        return [part._answer(facts, names) for facts in part._facts(dags)]
    if part is None:
        return [
            frozenset((names[i], names[j]) for i, j in zip(*edges, strict=True)) for edges in each_dag(dags)
        ]
    return [_hashable(part(digraph(parents, children, names))) for parents, children in each_dag(dags)]


def each_dag(dags: DagSet) -> Iterator[tuple[Ints, Ints]]:
    """Yield the parents and children of each DAG's edges."""
    dag, parent, child, _ = dags.edges()
    for first, end in itertools.pairwise(np.searchsorted(dag, np.arange(len(dags) + 1))):
        yield parent[first:end], child[first:end]


def _hashable(answer: Any) -> Hashable:
    if isinstance(answer, set):  # what networkx.descendants and its like return
        answer = frozenset(answer)
    _require_comparable(answer)
    return answer


def _require_comparable(answer: Any) -> None:
    """An answer that equals no other, or holds such a part, would make all DAGs seem to disagree."""
    if isinstance(answer, tuple | frozenset):
        for part in answer:
            if type(part) not in (str, int):
                _require_comparable(part)
        return
    kind = type(answer).__name__
    if isinstance(answer, Iterable) and type(answer).__hash__ is object.__hash__:
        raise TypeError(f"a query returned a {kind}, which equals no other answer: wrap it in frozenset")
    try:
        hash(answer)
    except TypeError:
        raise TypeError(
            f"a query must return hashable values: turn its {kind} into a tuple or frozenset"
        ) from None
    if isinstance(answer, float | np.floating) and np.isnan(answer):
        raise ValueError("a query returned NaN, which equals no other answer: return None for 'undefined'")

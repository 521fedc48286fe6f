"""DAGs as users hold them, to and from boolean matrices."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.checks import Bools, Ints, real_array
from .._base.cycles import describe_cycle
from .._base.memory import require_memory
from .._base.names import Name, Names, checked_names, matching_order, positions_by_name
from .frames import frame_matrix, is_frame

if TYPE_CHECKING:
    import networkx as nx


def dag_matrix(
    dag: Any, names: Iterable[Name] | None = None, argument: str = "dag", owner: str = "the data"
) -> tuple[Bools, Names]:
    """Return a DAG as a new C-ordered (p, p) boolean matrix, with the names of its rows.

    A graph or a labelled frame is matched by name to `names`, which are `owner`'s, or else brings its own.
    """
    matrix, labels = _edges_and_labels(dag, argument)
    if names is None:
        names = labels
    elif labels is not None:
        if isinstance(names, Iterable) and not isinstance(names, str | bytes | set | frozenset):
            names = tuple(names)
        names = checked_names(names, len(names) if isinstance(names, tuple) else 0)
        order = matching_order(labels, names, argument, owner)
        matrix = matrix[np.ix_(order, order)]
    elif isinstance(names, Sequence) and not isinstance(names, str | bytes) and len(names) != len(matrix):
        raise ValueError(f"{argument} has shape {matrix.shape}, but there are {len(names)} variables")
    names = checked_names(names, len(matrix))
    _require_acyclic(matrix, names, argument)
    return np.ascontiguousarray(matrix), names


def digraph(parents: Ints, children: Ints, names: Sequence[Name]) -> nx.DiGraph:
    """Return the graph on all of `names` with the edges ``parents[i] -> children[i]``."""
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from(names)
    graph.add_edges_from(
        (names[i], names[j]) for i, j in zip(parents.tolist(), children.tolist(), strict=True)
    )
    return graph


def _edges_and_labels(dag: Any, argument: str) -> tuple[Bools, Names | None]:
    # If nobody has imported networkx, it cannot have made `dag`.
    if issubclass(type(dag), getattr(sys.modules.get("networkx"), "Graph", ())):
        if not dag.is_directed():
            raise TypeError(f"{argument} must be a directed graph, not an undirected {type(dag).__name__}")
        labels = checked_names(list(dag), len(dag))
        positions = positions_by_name(labels)
        matrix = _no_edges(len(labels), argument)
        for parent, child in dag.edges():
            matrix[positions[parent], positions[child]] = True
        return matrix, labels
    if is_frame(dag):
        entries, labels = frame_matrix(dag, argument)
        return _nonzero(entries, argument), labels
    if hasattr(dag, "coefficients"):
        raise TypeError(f"{argument} must be a DAG, not a model: pass its .coefficients")
    if hasattr(dag, "to_networkx"):
        raise TypeError(f"{argument} must be one DAG, but this {type(dag).__name__} stands for many")
    return _nonzero(dag, argument), None


def _no_edges(p: int, argument: str) -> Bools:
    require_memory(2 * p * p, f"the matrix of {argument}", "use fewer variables")
    return np.zeros((p, p), bool)


def _nonzero(dag: Any, argument: str) -> Bools:
    sparse = hasattr(dag, "tocoo")
    entries: Any = dag.tocoo(copy=True) if sparse else real_array(dag, argument)
    if len(entries.shape) != 2 or entries.shape[0] != entries.shape[1]:
        raise ValueError(
            f"{argument} must be a square matrix or a networkx.DiGraph, but has shape {entries.shape}"
        )
    if sparse:
        entries.sum_duplicates()
        rows, columns, values = entries.row, entries.col, real_array(entries.data, argument)
    else:
        rows, columns = np.nonzero(entries)
        values = entries[rows, columns]
    if (missing := np.flatnonzero(np.isnan(values))).size:
        raise ValueError(f"{argument}[{rows[missing[0]]}, {columns[missing[0]]}] is nan: use 0 for no edge")
    matrix = _no_edges(entries.shape[0], argument)
    matrix[rows, columns] = values != 0
    return matrix


def _require_acyclic(matrix: Bools, names: Names, argument: str) -> None:
    n_parents = matrix.sum(axis=0)
    while (roots := np.flatnonzero(n_parents == 0)).size:
        n_parents -= matrix[roots].sum(axis=0)
        n_parents[roots] = -1
    if (left := np.flatnonzero(n_parents > 0)).size:
        parents, children = np.nonzero(matrix[np.ix_(left, left)])
        raise ValueError(f"{argument} has a cycle: {describe_cycle(left[parents], left[children], names)}")

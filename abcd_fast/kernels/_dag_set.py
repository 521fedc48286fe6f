"""Many DAGs on the same variables, stored by their distinct families."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.checks import Bools, Ints
from .._base.cycles import describe_cycle
from .._base.frozen import Frozen
from .._base.memory import require_memory
from .._base.names import Names
from ._families import number_distinct, topological_orders

if TYPE_CHECKING:
    from numpy.typing import NDArray

MAX_FAMILIES = 2**30  # they are counted in 32 bits


class DagSet(Frozen):
    """Family f is ``child[f]`` with ``parents[parent_start[f]:parent_start[f + 1]]``."""

    names: Names
    family_of: Ints  # (T, p)
    order: Ints  # (T, p), parents before children
    child: Ints
    parent_start: Ints
    parents: Ints

    def __len__(self) -> int:
        return len(self.family_of)

    def take(self, dags: Ints) -> DagSet:
        return DagSet._from_fields(
            **{**vars(self), "family_of": self.family_of[dags], "order": self.order[dags]}
        )

    def edges(self) -> tuple[Ints, Ints, Ints, Ints]:
        """Return the DAG, the parent, the child and the place in `parents` of every edge, by DAG."""
        start, places = gather_runs(self.parent_start, self.family_of.ravel())
        dag, child = np.divmod(np.repeat(np.arange(self.family_of.size), np.diff(start)), len(self.names))
        return dag, self.parents[places], child, places

    def adjacency(self) -> Bools:
        p = len(self.names)
        require_memory(len(self) * p * p, f"{len(self):,} adjacency matrices", "use fewer DAGs")
        matrices = np.zeros((len(self), p, p), bool)
        matrices[self.edges()[:3]] = True
        return matrices


def gather_runs(start: Ints, picks: Ints) -> tuple[Ints, Ints]:
    """Lay the picked runs of a ragged array end to end: return their new starts, and their old places."""
    first = start[picks]
    lengths = start[picks + 1] - first
    new_start = run_starts(lengths)
    return new_start, np.arange(new_start[-1]) + np.repeat(first - new_start[:-1], lengths)


def run_starts(lengths: Ints) -> Ints:
    start = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=start[1:])
    return start


def number_rows(rows: NDArray[Any]) -> tuple[Ints, Ints]:
    """Number a matrix's rows by first appearance; also return the first row with each number."""
    n = len(rows)
    return number_distinct(
        np.ascontiguousarray(rows, np.int32), np.arange(n + 1, dtype=np.int64), np.zeros(n, np.int32)
    )


def dense_edges(matrices: NDArray[Any]) -> tuple[Ints, Ints, Ints]:
    """Return the DAG, parent and child of each non-zero entry of a (T, p, p) array."""
    p = matrices.shape[1]
    row, child = np.divmod(np.flatnonzero(matrices if matrices.dtype == bool else matrices != 0), p)
    dag, parent = np.divmod(row, p)
    return dag, parent, child


def sorted_by_child(edges: tuple[Ints, Ints, Ints], n_dags: int, p: int) -> tuple[Ints, Ints]:
    """Return where the edges into each (DAG, child) start, and their parents in that order."""
    if n_dags * p > MAX_FAMILIES:
        raise ValueError(f"DAGs times variables must be at most {MAX_FAMILIES:,}, not {n_dags * p:,}")
    dag, parent, child = edges
    slot = dag.astype(np.int64) * p + child
    start = run_starts(np.bincount(slot, minlength=n_dags * p))
    return start, (np.sort(slot * p + parent) % p).astype(np.int32)


def share_families(
    start: Ints, parents: Ints, names: Names, argument: str, keys: tuple[NDArray[Any], Ints] | None = None
) -> tuple[DagSet, Ints, Ints]:
    """Merge equal families, and refuse cycles.

    Families are equal if their child and parents are, or else their runs of `keys`. Also returns the
    (DAG, child) slot of each family, and the places in `parents` of its edges.
    """
    p = len(names)
    children = np.tile(np.arange(p, dtype=np.int32), (len(start) - 1) // p)
    records, record_start = keys or (parents, start)
    ids, firsts = number_distinct(records, record_start, children)
    parent_start, places = gather_runs(start, firsts)
    families = {"child": children[firsts], "parent_start": parent_start, "parents": parents[places]}
    family_of = ids.reshape(-1, p)
    order, cyclic = topological_orders(**families, family_of=family_of)
    dags = DagSet._from_fields(names=names, family_of=family_of, order=order, **families)
    if cyclic >= 0:
        _, parent, child, _ = dags.take(np.array([cyclic])).edges()
        where = f"{argument}[{cyclic}]" if len(dags) > 1 else argument
        raise ValueError(f"{where} has a cycle: {describe_cycle(parent, child, names)}")
    return dags, firsts, places


def dags_from_edges(
    edges: tuple[Ints, Ints, Ints], n_dags: int, names: Names, argument: str = "dags"
) -> DagSet:
    return share_families(*sorted_by_child(edges, n_dags, len(names)), names, argument)[0]

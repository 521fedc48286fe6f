"""The DAGs that a caller gives, in any of their forms."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._base.names import Names
from .._graph import dag_matrix, is_frame
from ..kernels import _arguments as checked
from ..kernels._dag_set import DagSet, dags_from_edges, dense_edges


def read_dags(dags: Any, names: Names) -> DagSet:
    p = len(names)
    if getattr(dags, "ndim", None) == 2 or hasattr(dags, "nodes") or is_frame(dags):
        dags = [dags]
    if getattr(dags, "ndim", None) == 3:
        stack = checked.dag_stack(dags)
        if stack.shape[1] != p:
            raise ValueError(f"dags must have shape (T, {p}, {p}) to match the data, not {stack.shape}")
        return dags_from_edges(dense_edges(stack), len(stack), names)
    if hasattr(dags, "dags"):
        raise TypeError("dags is a class of DAGs: pass its .dags(), or .sample(n) where it is large")
    if isinstance(dags, str) or not isinstance(dags, Iterable):
        raise TypeError(f"dags must be a (T, p, p) array or a collection of DAGs, not {dags!r}")
    each = [np.nonzero(dag_matrix(dag, names, f"dags[{t}]")[0]) for t, dag in enumerate(dags)]
    if not each:
        raise ValueError("dags is empty: a posterior needs at least one DAG")
    parent, child = np.hstack(each)
    dag = np.repeat(np.arange(len(each)), [len(parents) for parents, _ in each])
    return dags_from_edges((dag, parent, child), len(each), names)

"""The marginal likelihood of a DAG, by interventional BGe."""

from typing import Any

import numpy as np

from .._base.checks import thread_count
from .._data.dataset import Dataset, require_dataset
from .._graph import dag_matrix
from ..kernels._moments import Moments
from ._evidence import family_log_evidence

__all__ = ["family_log_evidence", "log_evidence"]


def log_evidence(dag: Any, data: Dataset) -> float:
    """Return log P(data | dag), with the parameters integrated out.

    This is the BGe score, in which each variable's family counts only the rows where that variable was
    not set (Kuipers and Moffa). DAGs that the interventions cannot tell apart get the same score.

    Parameters
    ----------
    dag : (p, p) array, sparse matrix or networkx.DiGraph
        ``dag[i, j]`` means i -> j.
    data : Dataset
        It may have fewer rows than variables.

    Returns
    -------
    float
        The natural log of the density of the standardised data, so the units of a column do not matter.
    """
    data = require_dataset(data)
    matrix, _ = dag_matrix(dag, data.names)
    moments = Moments(data.values, data.intervened, data.names, n_threads=thread_count(None))
    moments.require_spread()
    children, parents = np.nonzero(matrix.T)
    parent_start = np.searchsorted(children, np.arange(len(matrix) + 1)).astype(np.int64)
    child = np.arange(len(matrix), dtype=np.int32)
    return float(family_log_evidence(moments, child, parent_start, parents.astype(np.int32)).sum())

"""The check of the model."""

from __future__ import annotations

from typing import Any

from .._base.checks import finite_number
from .._base.names import positions_by_name
from .._data import Dataset, require_dataset
from .._graph import dag_matrix
from .._learn import gies, improved_dag
from ..kernels._moments import Moments
from .result import ModelCheck


def check_model(
    data: Dataset, dag: Any = None, *, alpha: float = 0.05, n_threads: int | None = None
) -> ModelCheck:
    """Look for signs that the data are not linear and Gaussian with hard interventions on their targets.

    It reports targets that did not move; variables that shifted, or changed in spread, beyond what their
    parents explain; marked non-linearity; and many zeros, heavy tails or skew.

    Parameters
    ----------
    data : Dataset
    dag : (p, p) matrix or networkx.DiGraph, optional
        The graph to judge by; a fault of this graph then counts as a finding. By default it is learned.
    alpha : float
        The chance of any finding at all, on data that do follow the model, is held below this.
    n_threads : int, optional
        For learning the graph.

    Returns
    -------
    ModelCheck

    Raises
    ------
    ValueError
        If the graph is to be learned, and a variable is constant or set in every row.
    """
    from .conditions import by_condition
    from .survey import Survey  # it imports SciPy

    data = require_dataset(data)
    if not 0 < finite_number(alpha, "alpha") < 1:
        raise ValueError(f"alpha must lie between 0 and 1, not {alpha}")
    if not len(data):
        raise ValueError("data has no rows to check")
    graph = next(gies(data, n_threads=n_threads).dags()) if dag is None else dag_matrix(dag, data.names)[0]
    conditions = by_condition(data)
    survey = Survey(conditions, data.names, alpha)
    check = survey.under(graph)
    # Before the model is blamed for a fault that a wrong edge could cause, look for a better graph.
    suspects = [each.variable for each in check.findings if each.kind not in ("zeros", "unmoved")]
    if dag is None and suspects:
        positions = positions_by_name(data.names)
        moments = Moments(data.values, data.intervened, data.names)
        better = improved_dag(moments, graph, [positions[name] for name in suspects])
        if (better != graph).any():
            check = survey.under(better)
    return check

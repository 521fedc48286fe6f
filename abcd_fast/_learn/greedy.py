"""Greedy interventional equivalence search."""

from __future__ import annotations

import numpy as np

from .._base.checks import Bools, Ints, thread_count
from .._base.names import Names, listing
from .._base.warning import warn
from .._data import (
    Dataset,
    moments_of,
    require_dataset,
    require_distinct_rows,
    require_usable_covariates,
    warn_of_few_rows,
)
from .._graph import EssentialGraph, target_groups, trusted_essential_graph
from .._shifts import warn_if_soft
from ._search import gies_search


def gies(data: Dataset, *, n_threads: int | None = None) -> EssentialGraph:
    """Learn a class of DAGs by greedy interventional equivalence search (Hauser and Bühlmann, 2012).

    From the empty graph it adds, removes and turns edges while the Gaussian BIC rises. Every DAG of the
    result can be fitted to `data`.

    Parameters
    ----------
    data : Dataset
    n_threads : int, optional
        For the covariances. The search itself runs on one.

    Returns
    -------
    EssentialGraph
        Its `score` is the BIC in the data's own units, as pcalg defines it.

    Raises
    ------
    ValueError
        If a variable is constant, or set in every row.

    Warns
    -----
    AbcdWarning
        If columns are exact linear functions of one another, rows are too few, or the data are soft.
    """
    data = learnable(data, "gies")
    moments = moments_of(data, n_threads=thread_count(n_threads))
    moments.require_spread()
    adjacency, score, dependent = gies_search(moments, target_groups(data.intervened))
    warn_of_dependence(dependent, data.names)
    score -= float((moments.n_free * np.log(moments.scale)).sum())
    return trusted_essential_graph(adjacency, data.names, score)


def gies_on_rows(data: Dataset, rows: Ints, groups: Ints) -> tuple[EssentialGraph, Bools]:
    """Return the class and a mask of dependent columns, for a resample. A flat column gets no parents."""
    moments = moments_of(data, row_counts=np.bincount(rows, minlength=len(data)))
    adjacency, _, dependent = gies_search(moments, groups)
    return trusted_essential_graph(adjacency, data.names), dependent


def learnable(data: Dataset, method: str) -> Dataset:
    """Refuse or doubt data from which the paper's learners would draw a wrong graph in silence."""
    data = require_dataset(data)
    require_distinct_rows(data)
    require_usable_covariates(data)
    warn_of_few_rows(data)
    warn_if_soft(data, method)
    return data


def warn_of_dependence(dependent: Bools, names: Names) -> None:
    if dependent.any():
        warn(
            "these variables are exact linear functions of one another, so edges among them cannot be "
            f"fitted and were left out: {listing(names[j] for j in np.flatnonzero(dependent))}. "
            "Leave out copied or derived columns"
        )

"""The marginal likelihood of one DAG."""

from __future__ import annotations

from typing import Any
from weakref import WeakKeyDictionary

from .._base.checks import thread_count
from .._data import Dataset, require_dataset
from .._graph import dag_matrix
from ..kernels._dag_set import dags_from_edges, dense_edges
from ..kernels._soft_model import SoftModel
from ..kernels._soft_score import soft_scores
from .choice import chosen_model
from .evidence import SoftEvidence, evidence_for
from .settings import Settings, checked_settings

# Learning the rates of shifts costs far more than a score, and callers score many DAGs on one Dataset.
_last_soft_model: WeakKeyDictionary[Dataset, tuple[Settings, SoftModel]] = WeakKeyDictionary()


def log_evidence(
    dag: Any,
    data: Dataset,
    *,
    off_target: float | str = "auto",
    trusted_rows: float | str = "auto",
    n_hidden: int | str | None = None,
) -> float:
    """Return log P(data | dag), with the parameters integrated out: the score of `sample_posterior`.

    Under the hard model it is BGe, in which each variable's family counts only the rows where that variable
    was not set (Kuipers and Moffa). DAGs that the interventions cannot tell apart get the same score. The
    soft score is tempered, so it compares DAGs on one Dataset, and not one model with the other.

    Parameters
    ----------
    dag : (p, p) array, sparse matrix or networkx.DiGraph
        ``dag[i, j]`` means i -> j.
    data : Dataset
        It may have fewer rows than variables.
    off_target, trusted_rows, n_hidden
        As in `sample_posterior`.

    Returns
    -------
    float
        The natural log of the density of the standardised data, so the units of a column do not matter.
    """
    data, settings = require_dataset(data), checked_settings(off_target, trusted_rows, n_hidden)
    dags = dags_from_edges(dense_edges(dag_matrix(dag, data.names)[0][None]), 1, data.names)
    known = _last_soft_model.get(data)
    if known is not None and known[0] == settings:
        return float(soft_scores(known[1], dags).sum())
    is_plain = data.interventions is None and settings.soft_option is None
    model = "hard" if is_plain else chosen_model(data, settings, keep_hard=True).model
    evidence = evidence_for(model, data, settings, thread_count(None))
    if isinstance(evidence, SoftEvidence):
        _last_soft_model[data] = settings, evidence.model
    return float(evidence.scores(dags).sum())

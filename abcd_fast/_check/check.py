"""The check of the model."""

from __future__ import annotations

import math
from typing import Any, Literal

from .._base.checks import Bools, finite_number, thread_count
from .._data import Dataset, conditions_of, covariates_of, require_dataset, with_covariates
from .._graph import dag_matrix
from .._hidden import checked_n_hidden, find_factors, signs_of_causes
from .._posterior import Settings, chosen_model
from .conditions import Conditions, by_condition, reshaped_targets, within_conditions
from .graph import LearnedGraph
from .result import KINDS, Finding, ModelCheck

_LEAST_HIDDEN_SHARE = 0.05
# Where the data choose the model, a shift as sure as this makes it the soft one, as it does in sampling.
_DECISIVE = 1e-6


def check_model(
    data: Dataset,
    dag: Any = None,
    *,
    n_hidden: int | str | None = None,
    alpha: float = 0.05,
    n_threads: int | None = None,
) -> ModelCheck:
    """Look for signs that the data depart from the model that `sample_posterior` would use.

    It reports hidden causes; changes in the spread of variables that were not targets; marked non-linearity;
    and many zeros, heavy tails or skew. Under the hard model it also reports targets that did not move, and
    variables that shifted beyond what their parents explain. Covariates are allowed for.

    Parameters
    ----------
    data : Dataset
    dag : (p, p) matrix or networkx.DiGraph, optional
        The graph to judge by; a fault of this graph then counts as a finding. By default it is learned.
    n_hidden : int or "auto", optional
        How many hidden common causes to allow for, as in `sample_posterior`.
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
    data, n_threads = require_dataset(data), thread_count(n_threads)
    allowed = 0 if n_hidden is None else checked_n_hidden(n_hidden)
    if not 0 < finite_number(alpha, "alpha") < 1:
        raise ValueError(f"alpha must lie between 0 and 1, not {alpha}")
    if not len(data):
        raise ValueError("data has no rows to check")
    graph = None if dag is None else dag_matrix(dag, data.names)[0]
    model = chosen_model(data, Settings(), keep_hard=True).model if data.interventions else "hard"
    check = _under(model, data, graph, allowed, alpha, n_threads)
    is_refuted = any(each.kind == "shift" and each.p_value < _DECISIVE for each in check.findings)
    if is_refuted and data.interventions == "auto":
        return _under("soft", data, graph, allowed, alpha, n_threads)
    return check


def _under(
    model: str,
    data: Dataset,
    dag: Bools | None,
    n_hidden: int | Literal["auto"],
    alpha: float,
    n_threads: int,
) -> ModelCheck:
    from .survey import SHARES, Survey  # it imports SciPy

    soft, names = model == "soft", data.names
    trusted_rows = Settings().rows_to_trust(len(conditions_of(data).labels)) if soft else math.inf
    scores = find_factors(data, n_hidden, soft=soft, trusted_rows=trusted_rows, n_threads=n_threads).scores
    given = with_covariates(data, [object() for _ in scores.T], scores) if scores.size else data
    conditions = by_condition(given)
    survey = Survey(conditions, names, alpha, soft)
    if dag is not None:
        findings = survey.under(dag)
    else:
        evidence = _within(conditions, data) if soft else given
        graph = LearnedGraph(evidence, names, 1 / (1 + len(data) / trusted_rows), n_threads)
        findings = survey.under(graph.first())
        # Before the model is blamed for a fault that a wrong edge could cause, look for a better graph.
        if suspects := tuple(each.variable for each in findings if each.kind not in ("zeros", "unmoved")):
            findings = survey.under(graph.improved_around(suspects))

    hidden = []
    if n_hidden != "auto":
        # A condition that shifts many variables is no hidden cause, so only rows within conditions speak.
        measured = conditions._replace(columns=conditions.columns[: len(conditions.columns) - n_hidden])
        evidence = data if soft else within_conditions(measured, names)
        signs = signs_of_causes(evidence, soft=soft, trusted_rows=trusted_rows, n_threads=n_threads)
        hidden = [
            Finding("hidden", variable, None, share, p_value / SHARES["hidden"], KINDS["hidden"].remedy)
            for variable, share, p_value in signs[n_hidden:]
            if p_value <= alpha * SHARES["hidden"] and share >= _LEAST_HIDDEN_SHARE
        ]
    # A category has a column for each of its levels but one.
    covariates = dict.fromkeys(
        each[0] if isinstance(each, tuple) else each for each in covariates_of(data).names
    )
    return ModelCheck(
        (*hidden, *findings),
        survey.untested,
        model=model,
        covariates=tuple(covariates),
        n_hidden=scores.shape[1],
    )


def _within(conditions: Conditions, data: Dataset) -> Dataset:
    within = within_conditions(conditions._replace(targets=reshaped_targets(conditions)), data.names)
    if not within.names:
        raise ValueError("no variable varies within conditions, so there is nothing to learn a graph from")
    return within

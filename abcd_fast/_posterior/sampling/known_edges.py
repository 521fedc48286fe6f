"""Required and forbidden edges, and tiers of variables, as an `edge_prior`."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._base.names import Names
from ..._data import edges_against_tiers, listed_edges
from .distribution import prior_log_odds


def with_known_edges(
    edge_prior: Any,
    names: Names,
    *,
    required_edges: Any = None,
    forbidden_edges: Any = None,
    tiers: Any = None,
) -> Any:
    """Return `edge_prior` with 1 for each required edge and 0 for each forbidden one; without any, as it is.

    Edges are pairs of names, a frame, a DiGraph or a file. `tiers` are lists of names, and no edge may lead
    from a later one to an earlier one.
    """
    if required_edges is None and forbidden_edges is None and tiers is None:
        return edge_prior
    always = listed_edges(required_edges, names, "required_edges")
    log_odds = prior_log_odds(edge_prior, names).T
    is_ruled_out = (log_odds == -np.inf) & (np.ndim(edge_prior) > 0)
    is_certain = (log_odds == np.inf) & ~np.eye(len(names), dtype=bool) & (np.ndim(edge_prior) > 0)
    forbidden, backward = (
        listed_edges(forbidden_edges, names, "forbidden_edges"),
        edges_against_tiers(tiers, names),
    )
    for never, fault in [
        (forbidden, "is both forbidden and required"),
        (backward, "is required, but leads to an earlier tier"),
        (is_ruled_out, "is required, but has an edge_prior of 0"),
    ]:
        for i, j in np.argwhere(never & (always | is_certain))[:1]:
            raise ValueError(f"the edge {names[i]} -> {names[j]} {fault}")
    with np.errstate(over="ignore"):
        others = edge_prior if isinstance(edge_prior, float) else 1 / (1 + np.exp(-log_odds))
    return np.where(forbidden | backward, 0.0, np.where(always, 1.0, others))

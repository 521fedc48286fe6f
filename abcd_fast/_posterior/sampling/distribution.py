"""The distribution to draw from: the data's moments, the prior over edges, and the largest families."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._base.checks import Floats, Ints, real_array, require_shape
from ..._base.names import Names, listing, matching_order
from ..._data.dataset import Dataset
from ..._graph import dag_matrix, frame_matrix, is_frame
from ...kernels._moments import Moments
from ...kernels._soft_model import SoftModel
from ._sampler import flat_parents


class Distribution:
    """`log_odds` is indexed [child, parent], with a single row where every edge has the same odds.

    `moments` take the place of the data's own: BGe scores `Moments`, and a `SoftModel` has its own score.
    `n_rows` is how many rows the evidence is worth, and `family_work` the nanoseconds that it takes to score
    one of many like families.
    """

    def __init__(
        self, data: Dataset, edge_prior: Any, n_threads: int, moments: Moments | SoftModel | None = None
    ) -> None:
        self.names, self.p = data.names, len(data.names)
        if moments is None:
            moments = Moments(data.values, data.intervened, data.names, n_threads=n_threads)
        self.moments = moments
        if isinstance(moments, Moments):
            moments.require_spread()
            self.n_rows, n_free = moments.n_rows, moments.n_free
            self.family_work = 40
        else:
            self.n_rows, n_free = moments.degrees + moments.n_conditions, len(data) - data.intervened.sum(0)
            self.family_work = 250 + moments.n_conditions
        self.log_odds = prior_log_odds(edge_prior, self.names)
        # A fit needs a row for each parent, one for the intercept and one for the variance.
        self.most_parents = np.clip(n_free - 2, 0, self.p - 1).astype(np.int32)
        self.required_edges = self._required_edges()
        if isinstance(moments, Moments):
            self._forbid(*flat_parents(moments).T)

    def _forbid(self, child: Ints, parent: Ints) -> None:
        """No slope can be fitted on a parent that does not vary in the child's rows."""
        if len(child):
            self.log_odds = np.broadcast_to(self.log_odds, (self.p, self.p)).copy()
            self.log_odds[child, parent] = np.where(self.log_odds[child, parent] < np.inf, -np.inf, np.inf)

    def _required_edges(self) -> Ints:
        """Return them as (E, 2) rows of parent and child, if some DAG can hold them all."""
        if not np.isposinf(self.log_odds).any():
            return np.empty((0, 2), np.int32)
        required = np.isposinf(np.broadcast_to(self.log_odds, (self.p, self.p))).T & ~np.eye(
            self.p, dtype=bool
        )
        dag_matrix(required, self.names, "the graph that edge_prior requires")
        if (crowded := np.flatnonzero(required.sum(axis=0) > self.most_parents)).size:
            names = listing(self.names[j] for j in crowded)
            raise ValueError(
                f"edge_prior requires more parents than can be fitted for {names}: "
                "a variable needs two more rows in which it was not set than it has parents"
            )
        return np.ascontiguousarray(np.argwhere(required), np.int32)


def prior_log_odds(edge_prior: Any, names: Names) -> Floats:
    p = len(names)
    if edge_prior is None:
        return np.full((1, p), np.log(min(2 / p, 1)))
    if isinstance(edge_prior, bool | str):
        raise TypeError(f"edge_prior must be a probability or a ({p}, {p}) array of them, not {edge_prior!r}")
    chance = _in_order(edge_prior, names).astype(np.float64)
    if chance.ndim == 0:
        if not 0 <= chance <= 1:
            raise ValueError(f"edge_prior must lie between 0 and 1, not {chance}")
        chance = np.full((1, p), chance)
    else:
        require_shape(chance, "edge_prior", (p, p))
        np.fill_diagonal(chance, 0)
        if (faults := np.argwhere(~((chance >= 0) & (chance <= 1)))).size:
            i, j = faults[0]
            raise ValueError(
                f"edge_prior must lie between 0 and 1, but is {chance[i, j]} for {names[i]!r} -> {names[j]!r}"
            )
        chance = np.ascontiguousarray(chance.T)
    with np.errstate(divide="ignore"):
        return np.log(chance) - np.log1p(-chance)


def _in_order(edge_prior: Any, names: Names) -> Any:
    """Return the prior as an array. A frame's labels are matched to the variables by name."""
    if not is_frame(edge_prior):
        return real_array(edge_prior, "edge_prior")
    matrix, labels = frame_matrix(edge_prior, "edge_prior")
    order = matching_order(labels, names, "edge_prior", "the data")
    return matrix[np.ix_(order, order)]

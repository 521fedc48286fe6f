"""The DAG that best explains what the hidden causes leave."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .._base.checks import Bools, Floats
from .._graph import trusted_essential_graph
from .._learn import gies_search, improved_dag
from ..kernels._moments import Moments
from ..kernels._views import View
from .equations import Belief, group_products
from .sample import Sample, whitening


def best_dag(sample: Sample, belief: Belief, edge_price: float, suspects: Sequence[int] = ()) -> Bools:
    """Run GIES on the expected scatter given the hidden causes, at this price in nats for an edge.

    Then look harder around the `suspects`.
    """
    views, n = sample.moments.views, sample.moments.n_free.max()
    share = _rows_at_price(n, edge_price) / n
    if share * n <= 3:
        return np.zeros((sample.p, sample.p), bool)
    cross, by_group, p = sample.rows.T @ belief.means, group_products(sample, belief), sample.p

    def given_hidden(j: int) -> View:
        view, own = views[j], sample.set_rows.get(j, np.zeros(0, np.intp))
        rows, removed = sample.rows[own], np.zeros((p, 0)) if view.removed is None else view.removed
        if belief.means.size:
            explained = _explained(
                cross - rows.T @ belief.means[own],
                by_group[sample.free[:, j]].sum(0),
                sample.products[:, p:] - rows.T @ rows[:, p:],
            )
            removed = np.hstack([removed, explained])
        if not len(own):  # many children share this view, so a matrix of its own pays
            return View(share * view.n_rows, view.mean, view.scatter - removed @ removed.T)
        return View(share * view.n_rows, view.mean, view.scatter, removed if removed.size else None)

    first_unset = int(sample.free.all(0).argmax())
    owners = [j if j in sample.set_rows else first_unset for j in range(p)]
    by_owner = {j: given_hidden(j) for j in set(owners)}
    moments = Moments.from_views([by_owner[j] for j in owners], sample.moments.names)
    adjacency = gies_search(moments, sample.target_groups)[0]
    dag = next(trusted_essential_graph(adjacency, moments.names).dags())
    return improved_dag(moments, dag, list(suspects), len(suspects)) if suspects else dag


def _rows_at_price(n: float, price: float) -> float:
    """GIES pays log(n) / 2 for an edge. Find the m for which m rows at that rate are like n at `price`."""
    rows = n
    for _ in range(20):
        rows = n * math.log(max(rows, 1.0)) / (2 * price)
    return min(rows, n)


def _explained(cross: Floats, hidden: Floats, shared: Floats) -> Floats:
    """Return R, with R R' the scatter that the hidden causes explain beyond the `shared` columns."""
    p = len(shared) - shared.shape[1]
    white = whitening(shared[p:])
    overlap = white.T @ cross[p:]
    return (cross[:p] - shared[:p] @ white @ overlap) @ whitening(hidden - overlap.T @ overlap)

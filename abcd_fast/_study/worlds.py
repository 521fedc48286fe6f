"""Where a simulation's rows come from."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._base.checks import Bools, Floats, Rng, finite_array, finite_number, generator, whole_number
from .._base.memory import require_memory
from .._base.names import Name, listing
from .._data import Dataset, trusted_dataset
from .._design import Design
from .._graph import dag_matrix, rows_by_intervention
from .._model import Intervention, LinearGaussian

# What all the hidden causes add to the variance of a variable's equation, on average.
HIDDEN_VARIANCE = 0.25


def random_world(
    graph: Any,
    *,
    density: float | None = None,
    weights: float | tuple[float, float] = (0.25, 1.0),
    variances: float | tuple[float, float] = 1.0,
    n_hidden: int = 0,
    names: Iterable[Name] | None = None,
    rng: Rng = None,
) -> LinearGaussian:
    """Draw a linear-Gaussian model to simulate from.

    Parameters
    ----------
    graph : int, or a DAG
        A number of variables gives an Erdős-Rényi graph, directed by a random order. A DAG is kept, so
        ``numpy.eye(p, k=1)`` gives a chain.
    density : float, optional
        For an Erdős-Rényi graph, the probability of each edge. The default gives a mean degree of 2.
    weights : float or (low, high)
        Every edge's coefficient; or the range of its size, drawn uniformly, with a random sign.
    variances : float or (low, high)
        Every variable's noise variance, or its range.
    n_hidden : int
        How many hidden causes act on every variable. Their loadings are normal, with variance
        0.25 / `n_hidden`. A seed gives the same graph and coefficients whatever this number.
    names : sequence, optional
    rng : seed or numpy.random.Generator, optional

    Returns
    -------
    LinearGaussian
    """
    rng, n_hidden = generator(rng), whole_number(n_hidden, "n_hidden")
    if np.isscalar(graph):
        p = whole_number(graph, "graph, as a number of variables,", 1)
        density = min(2 / max(p - 1, 1), 1) if density is None else finite_number(density, "density")
        if not 0 <= density <= 1:
            raise ValueError(f"density must be between 0 and 1, not {density}")
        require_memory(40 * p * p, f"a world of {p:,} variables", "use fewer variables")
        dag = erdos_renyi(p, density, rng)
    elif density is None:
        dag, names = dag_matrix(graph, names, "graph", "names")
    else:
        raise ValueError("density is for a random graph, but graph is a DAG already")
    n_edges, coefficients = int(dag.sum()), np.zeros(dag.shape)
    signs = 1 if np.isscalar(weights) else rng.choice([-1, 1], n_edges)
    coefficients[dag] = signs * _drawn(weights, "weights", n_edges, rng)
    noise = _drawn(variances, "variances", len(dag), rng)
    if not n_hidden:
        return LinearGaussian(coefficients, 0.0, noise, names=names)
    require_memory(40 * (len(dag) + n_hidden) ** 2, f"{n_hidden:,} hidden causes", "lower n_hidden")
    loadings = rng.normal(0, np.sqrt(HIDDEN_VARIANCE / n_hidden), (n_hidden, len(dag)))
    return LinearGaussian(coefficients, 0.0, noise, names=names, loadings=loadings)


def erdos_renyi(p: int, density: float, rng: np.random.Generator) -> Bools:
    order = rng.permutation(p)
    return np.triu(rng.random((p, p)) < density, 1)[np.ix_(order, order)]


def _drawn(bounds: Any, argument: str, n: int, rng: np.random.Generator) -> Floats:
    low, high = finite_array([bounds] * 2 if np.isscalar(bounds) else bounds, argument, (2,))
    if not 0 <= low <= high or high == 0:
        raise ValueError(f"{argument} must be a positive number or a range (low, high) of them, not {bounds}")
    return rng.uniform(low, high, n)


class Stock:
    """The rows of a table that have not been drawn yet, by their targets."""

    def __init__(self, table: Dataset, rng: np.random.Generator) -> None:
        if not table.intervened.any():
            raise ValueError("the world has no row in which a variable was set: read it with its targets")
        self.table = table
        order, bounds = rows_by_intervention(table.intervened)
        self.left: dict[frozenset[Name], list[int]] = {}
        self.arms: dict[frozenset[Name], Intervention] = {}
        for rows in np.split(order, bounds[1:-1]):
            columns = np.flatnonzero(table.intervened[rows[0]])
            targets = [table.names[j] for j in columns]
            self.left[frozenset(targets)] = rng.permutation(rows).tolist()
            if targets:
                set_to = table.values[np.ix_(rows, columns)]
                self.arms[frozenset(targets)] = Intervention(
                    dict(zip(targets, set_to.mean(0), strict=True)), sd=float(np.sqrt(set_to.var(0).mean()))
                )

    def candidates(self, at_least: int) -> list[Intervention]:
        offered = [arm for targets, arm in self.arms.items() if len(self.left[targets]) >= at_least]
        if not offered:
            raise ValueError(f"the world has run out: no intervention has {at_least} or more rows left")
        return offered

    def __call__(self, design: Design) -> Dataset:
        rows: list[int] = []
        for arm, n in design.counts.items():
            left = self.left.get(frozenset(arm.targets), [])
            if n > len(left):
                raise ValueError(
                    f"the design needs {n} rows that set {listing(arm.targets) or 'nothing'}, but the world "
                    f"has {len(left)} left: limit the design with max_per_intervention or candidates"
                )
            rows += [left.pop() for _ in range(n)]
        return trusted_dataset(self.table.values[rows], self.table.intervened[rows], self.table.names)

"""Random worlds to simulate in."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, overload

import numpy as np

from .._base.checks import Bools, Floats, Rng, finite_array, finite_number, generator, whole_number
from .._base.memory import require_memory
from .._base.names import Name
from .._graph import dag_matrix
from .._model import LinearGaussian, ReagentWorld

# What all the hidden causes add to the variance of a variable's equation, on average.
HIDDEN_VARIANCE = 0.25


@overload
def random_world(
    graph: Any,
    *,
    density: float | None = ...,
    weights: float | tuple[float, float] = ...,
    variances: float | tuple[float, float] = ...,
    n_hidden: int = ...,
    n_reagents: None = ...,
    names: Iterable[Name] | None = ...,
    rng: Rng = ...,
) -> LinearGaussian: ...
@overload
def random_world(
    graph: Any,
    *,
    density: float | None = ...,
    weights: float | tuple[float, float] = ...,
    variances: float | tuple[float, float] = ...,
    n_hidden: int = ...,
    n_reagents: float,
    names: Iterable[Name] | None = ...,
    rng: Rng = ...,
) -> ReagentWorld: ...
def random_world(
    graph: Any,
    *,
    density: float | None = None,
    weights: float | tuple[float, float] = (0.25, 1.0),
    variances: float | tuple[float, float] = 1.0,
    n_hidden: int = 0,
    n_reagents: float | None = None,
    names: Iterable[Name] | None = None,
    rng: Rng = None,
) -> LinearGaussian | ReagentWorld:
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
    n_reagents : int or math.inf, optional
        Give each variable so many reagents, by the default rules of `ReagentWorld`. A seed gives the same
        model with them as without.
    names : sequence, optional
    rng : seed or numpy.random.Generator, optional

    Returns
    -------
    LinearGaussian, or ReagentWorld with `n_reagents`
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
    require_memory(40 * (len(dag) + n_hidden) ** 2, f"{n_hidden:,} hidden causes", "lower n_hidden")
    loadings = rng.normal(0, np.sqrt(HIDDEN_VARIANCE / max(n_hidden, 1)), (n_hidden, len(dag)))
    model = LinearGaussian(coefficients, 0.0, noise, names=names, loadings=loadings)
    return model if n_reagents is None else ReagentWorld(model, n_reagents=n_reagents, rng=rng)


def erdos_renyi(p: int, density: float, rng: np.random.Generator) -> Bools:
    order = rng.permutation(p)
    return np.triu(rng.random((p, p)) < density, 1)[np.ix_(order, order)]


def _drawn(bounds: Any, argument: str, n: int, rng: np.random.Generator) -> Floats:
    low, high = finite_array([bounds] * 2 if np.isscalar(bounds) else bounds, argument, (2,))
    if not 0 <= low <= high or high == 0:
        raise ValueError(f"{argument} must be a positive number or a range (low, high) of them, not {bounds}")
    return rng.uniform(low, high, n)

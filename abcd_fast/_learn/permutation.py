"""The interventional greedy sparsest permutation search."""

from __future__ import annotations

import numpy as np

from .._base.checks import Bools, Ints, Rng, draw_seed, finite_number, generator, thread_count
from .._base.memory import require_memory
from .._base.names import listing
from .._data import Dataset, covariates_of, trusted_dataset
from .._graph import EssentialGraph, class_of, rows_by_intervention, target_groups
from .._shifts import given_covariates
from ..kernels._moments import Moments
from ._search import IgspProblem
from .greedy import learnable, warn_of_dependence

ALPHA = 0.01
FEWEST_OBSERVATIONS = 4  # Fisher's z needs them


def igsp(
    data: Dataset, *, alpha: float = ALPHA, rng: Rng = None, n_threads: int | None = None
) -> EssentialGraph:
    """Learn a class of DAGs by tests of independence and invariance (Wang et al. 2017; Yang et al. 2018).

    It looks for the order of the variables that needs the fewest edges, and that the interventions
    contradict least. Edges come from the observational rows alone; the other rows orient them.

    Parameters
    ----------
    data : Dataset
    alpha : float
        The level of each test of independence, and of all one variable's tests of invariance together.
        Lower gives fewer edges.
    rng : seed or numpy.random.Generator, optional
        Picks the starting orders.
    n_threads : int, optional
        For the covariances. The search itself runs on one.

    Returns
    -------
    EssentialGraph

    Raises
    ------
    ValueError
        If there are fewer than 4 observational rows, or a variable is constant over them.

    Warns
    -----
    AbcdWarning
        If columns are exact linear functions of one another, rows are too few, or the data are soft.
    """
    data = without_covariates(learnable(data, "igsp"))
    if not 1e-100 <= (alpha := finite_number(alpha, "alpha")) < 1:
        raise ValueError(f"alpha must be at least 1e-100 and below 1, not {alpha}")
    seed, n_threads = draw_seed(generator(rng)), thread_count(n_threads)
    require_observations(data)
    order, bounds = rows_by_intervention(data.intervened)
    graph, dependent = igsp_on_rows(data, order, bounds, alpha, seed, n_threads)
    warn_of_dependence(dependent, data.names)
    return graph


def without_covariates(data: Dataset) -> Dataset:
    """IGSP compares rows with one another, so it takes them at the mean covariates."""
    if not covariates_of(data).names:
        return data
    return trusted_dataset(given_covariates(data), data.intervened, data.names)


def require_observations(data: Dataset) -> None:
    observed = data.values[~data.intervened.any(axis=1)]
    if len(observed) < FEWEST_OBSERVATIONS:
        raise ValueError(
            f"igsp needs at least {FEWEST_OBSERVATIONS} rows in which nothing was set, but the data have "
            f"{len(observed)}: add some, or use gies"
        )
    if (flat := np.flatnonzero((observed == observed[0]).all(axis=0))).size:
        raise ValueError(
            "these variables are constant over the rows in which nothing was set: "
            f"{listing(data.names[j] for j in flat)}. Leave them out, or use gies"
        )


def igsp_on_rows(
    data: Dataset, rows: Ints, bounds: Ints, alpha: float, seed: int, n_threads: int = 1
) -> tuple[EssentialGraph, Bools]:
    """Return the class and a mask of dependent columns, for `rows` laid out as by `rows_by_intervention`."""
    from statistics import NormalDist

    targets = data.intervened[rows[bounds[1:-1]]]
    require_memory(
        sum(targets.shape) ** 2 + 32 * data.values.size, "igsp's copy of the data and its graph", "use gies"
    )
    counts = np.bincount(rows[: bounds[1]], minlength=len(data))
    observed = Moments(data.values, data.intervened, data.names, row_counts=counts, n_threads=n_threads)
    with np.errstate(over="ignore"):
        columns = ((data.values[rows[bounds[1] :]] - observed.location) / observed.scale).T.copy()
    # Each test of invariance has three tails: other coefficients, more noise, and less.
    tails = alpha / 2, alpha / 3 / max(len(targets), 1)
    # On a large graph the luck of a start averages out, so more of them buy little.
    n_starts = min(max(2000 // len(data.names), 2), 10)
    dag, dependent = IgspProblem(targets, n_starts, seed).on_sample(
        observed, columns, bounds[1:] - bounds[1], *(-NormalDist().inv_cdf(tail) for tail in tails)
    )
    return class_of(dag, target_groups(targets), data.names), dependent

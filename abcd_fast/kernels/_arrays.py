"""The four kernels on plain arrays."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._base.checks import Floats, Ints, Rng, draw_seed, generator, thread_count, whole_number
from .._base.job import Job
from . import _arguments as checked
from ._dag_set import dags_from_edges, dense_edges
from ._fit import fit_models
from ._greedy import Candidates, Information
from ._log_likelihoods import row_log_likelihoods
from ._models import Models, models_from_dense
from ._moments import Moments
from ._sample import empty_rows, sample_rows

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def sample(
    coefficients: ArrayLike,
    intercepts: ArrayLike,
    variances: ArrayLike,
    n: int,
    intervention: Mapping[int, float] | None = None,
    *,
    sd: float = 0.0,
    rng: Rng = None,
    n_threads: int | None = None,
) -> Floats:
    """Draw rows from one linear-Gaussian model.

    Parameters
    ----------
    coefficients : array of shape (p, p)
        ``[i, j]`` is the coefficient of i -> j. The non-zero entries must form a DAG.
    intercepts, variances : float or array of shape (p,)
    n : int
        The number of rows.
    intervention : mapping, optional
        Sets each of its columns to Normal(value, sd²).
    sd : float
    rng : seed or numpy.random.Generator, optional
    n_threads : int, optional

    Returns
    -------
    array of shape (n, p)
    """
    model = [part[None] for part in checked.parameters(coefficients, intercepts, variances, 2)]
    p = model[0].shape[1]
    settings = checked.settings({} if intervention is None else intervention, p, "intervention")
    out = empty_rows(whole_number(n, "n", 0, checked.MAX_ROWS), p)
    seed = draw_seed(generator(rng))
    sample_rows(_unnamed(*model), settings, checked.spread(sd), seed, out, thread_count(n_threads))
    return out


def fit(
    dags: ArrayLike, values: ArrayLike, intervened: ArrayLike | None = None, *, n_threads: int | None = None
) -> tuple[Floats, Floats, Floats]:
    """Fit many DAGs by maximum likelihood.

    Each variable is regressed on its parents, with an intercept, over the rows in which it was not set.

    Parameters
    ----------
    dags : array of shape (T, p, p)
        A non-zero ``[t, i, j]`` is the edge i -> j in DAG t. A list may hold sparse matrices, or
        ``networkx.DiGraph`` objects on the nodes 0 to p - 1.
    values : array of shape (n, p)
    intervened : boolean array of shape (n, p), optional
        The cells that an intervention set.
    n_threads : int, optional

    Returns
    -------
    coefficients : array of shape (T, p, p)
    intercepts, variances : array of shape (T, p)
    """
    stack, n_threads = checked.dag_stack(dags), thread_count(n_threads)
    names = tuple(range(stack.shape[1]))
    dag_set = dags_from_edges(dense_edges(stack), len(stack), names)
    moments = Moments(*checked.rows(values, intervened, len(names)), names, n_threads=n_threads)
    return fit_models(dag_set, moments, n_threads).dense()


def log_likelihoods(
    coefficients: ArrayLike,
    intercepts: ArrayLike,
    variances: ArrayLike,
    values: ArrayLike,
    intervened: ArrayLike | None = None,
    *,
    n_threads: int | None = None,
) -> Floats:
    """Return each row's natural-log density under each model, with set variables left out.

    A model's sum over the rows is the log of its importance weight.

    Parameters
    ----------
    coefficients : array of shape (T, p, p)
    intercepts, variances : array of shape (T, p)
    values : array of shape (n, p)
    intervened : boolean array of shape (n, p), optional
    n_threads : int, optional

    Returns
    -------
    array of shape (T, n)
    """
    models = _unnamed(*checked.parameters(coefficients, intercepts, variances, 3))
    rows = checked.rows(values, intervened, len(models.scale))
    return row_log_likelihoods(models, *rows, thread_count(n_threads))


def greedy(
    coefficients: ArrayLike,
    intercepts: ArrayLike,
    variances: ArrayLike,
    prior: ArrayLike,
    candidates: Sequence[Mapping[int, float]],
    n_samples: int,
    *,
    labels: ArrayLike | None = None,
    n_simulations: int = 1600,
    rng: Rng = None,
    n_threads: int | None = None,
) -> Ints:
    """Allocate a batch greedily by mutual information (the paper's Algorithm 2).

    Parameters
    ----------
    coefficients : array of shape (T, p, p)
    intercepts, variances : array of shape (T, p)
    prior : array of shape (T,)
        The models' weights, on any scale.
    candidates : sequence of mappings
        Each sets its columns to its values.
    n_samples : int
    labels : array of shape (T,), optional
        Each model's answer to the query. By default the question is which model is true.
    n_simulations : int
        Simulated data sets over all models, rounded up to a multiple of 32.
    rng : seed or numpy.random.Generator, optional
    n_threads : int, optional

    Returns
    -------
    array of shape (len(candidates),)
        The samples given to each candidate.
    """
    stack = checked.parameters(coefficients, intercepts, variances, 3)
    n_dags, p = stack[1].shape
    weights, answers = checked.probabilities(prior, n_dags, "prior"), checked.class_labels(labels, n_dags)
    settings = checked.candidate_settings(candidates, p)
    n_samples = whole_number(n_samples, "n_samples", 1, checked.MAX_SAMPLES)
    n_simulations = whole_number(n_simulations, "n_simulations", 1, checked.MAX_SIMULATIONS)
    models = _unnamed(*stack).restandardised(*_mean_and_deviation(*(x[weights.argmax()] for x in stack)))
    steps = np.full(len(settings), checked.samples_per_step(n_samples, len(settings)), np.int64)
    ones = np.ones(len(settings))
    with Job(thread_count(n_threads)) as job:
        objective = Information(job, models, weights, answers[None], n_simulations, draw_seed(generator(rng)))
        objective.offer(Candidates(models, [(tuple(x), tuple(x.values()), 0.0) for x in settings]))
        return objective.allocate(
            steps,
            ones,
            ones,
            n_samples=n_samples,
            exact=True,
            budget=math.inf,
            max_unique=len(settings),
            max_each=n_samples,
            block=1,
        )


def _unnamed(coefficients: Floats, intercepts: Floats, variances: Floats) -> Models:
    return models_from_dense(coefficients, intercepts, variances, tuple(range(intercepts.shape[1])))


def _mean_and_deviation(coefficients: Floats, intercepts: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """Single precision serves the simulations only on standardised values."""
    dags = _unnamed(coefficients[None], intercepts[None], variances[None]).dags
    effects = np.eye(len(intercepts))
    with np.errstate(all="ignore"):
        for j in dags.order[0]:
            parents = dags.parents[dags.parent_start[j] : dags.parent_start[j + 1]]
            effects[j] += (coefficients[parents, j, None] * effects[parents]).sum(0)
        mean, deviation = (effects * intercepts).sum(1), np.sqrt((effects**2 * variances).sum(1))
    if not np.isfinite([mean, deviation]).all():
        raise ValueError("the models' means or variances overflow double precision: use smaller coefficients")
    return mean, deviation

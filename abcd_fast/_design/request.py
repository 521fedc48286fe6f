"""The options of `design_batch`, checked, with the posterior and the candidates that they call for."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Floats, generator, one_of, thread_count, whole_number
from .._data import Dataset
from .._model import Intervention
from .._posterior import Posterior, bootstrap_posterior, sample_posterior
from .._posterior.queries import require_known_names
from .._posterior.questions import ask
from ..kernels._arguments import MAX_SIMULATIONS
from .candidates import checked_strengths, dose_costs, listed_candidates, listed_costs, priced_interventions
from .limits import Limits
from .problem import Problem

POSTERIORS = ("auto", "bootstrap")
DEFAULT_N_DAGS = 100
# A larger batch is likely to tell that many DAGs apart, and reaches doubts too rare to show among them.
SMALL_BATCH = 32
_MOST_DAGS, _MOST_FAMILIES = 400, 80_000


class Request(NamedTuple):
    problem: Problem
    candidates: list[Intervention]
    costs: Floats
    rng: np.random.Generator
    n_threads: int


def checked_request(
    source: Any,
    limits: Limits,
    *,
    may_combine: bool = False,
    query: Any,
    candidates: Any,
    strength: Any,
    costs: Any,
    n_simulations: Any,
    posterior: Any,
    n_dags: Any,
    edge_prior: Any,
    rng: Any,
    n_threads: Any,
    progress: bool,
) -> Request:
    """All that can be refused is refused before a posterior is built, which may take minutes."""
    if not isinstance(source, Posterior | Dataset):
        raise TypeError(f"source must be a Posterior or a Dataset, not {type(source).__name__}")
    n_simulations = whole_number(n_simulations, "n_simulations", 1, MAX_SIMULATIONS)
    entries, strengths = listed_candidates(candidates, costs, source.names), checked_strengths(strength)
    entry_costs = listed_costs(costs, entries, source.names)
    require_known_names(query, source.names)
    posterior = one_of(posterior, "posterior", POSTERIORS)
    rng, n_threads = generator(rng), thread_count(n_threads)
    is_all_on_offer = not may_combine or limits.n_samples is None  # combinations can make more room
    if is_all_on_offer and isinstance(source, Dataset):
        foreseen = dose_costs(entries, entry_costs, strengths)
        if foreseen is not None:
            limits.require_feasible(foreseen)

    is_large = limits.n_samples is None or limits.n_samples > SMALL_BATCH
    if is_large and isinstance(source, Dataset) and n_dags is None and posterior == "auto":
        n_dags = max(min(_MOST_DAGS, _MOST_FAMILIES // len(source.names)), DEFAULT_N_DAGS)
    belief = posterior_from(source, posterior, n_dags, edge_prior, rng, n_threads, progress)
    pool, pool_costs = priced_interventions(entries, entry_costs, strengths, belief)
    if is_all_on_offer:
        limits.require_feasible(pool_costs)
    problem = Problem(belief, ask(query, belief._models.dags), n_simulations)
    return Request(problem, pool, pool_costs, rng, n_threads)


def posterior_from(
    source: Posterior | Dataset,
    kind: str,
    n_dags: int | None,
    edge_prior: Any,
    rng: np.random.Generator,
    n_threads: int,
    progress: bool,
) -> Posterior:
    if isinstance(source, Posterior):
        if kind != "auto" or n_dags is not None or edge_prior is not None:
            raise ValueError(
                "posterior, n_dags and edge_prior build a posterior, but the source already is one"
            )
        return source
    n_dags = DEFAULT_N_DAGS if n_dags is None else n_dags
    options: dict[str, Any] = {"n_dags": n_dags, "rng": rng, "n_threads": n_threads, "progress": progress}
    if kind == "auto":
        return sample_posterior(source, edge_prior=edge_prior, **options)
    if edge_prior is not None:
        raise ValueError('the bootstrap takes no edge_prior: use posterior="auto"')
    return bootstrap_posterior(source, weights="evidence", **options)

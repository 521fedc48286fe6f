"""The edges of DAGs drawn from a distribution, as (E, 3) rows of draw, parent and child."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..._base.checks import Ints, draw_seed
from ._sampler import run_chain
from .chains import Chains
from .distribution import Distribution
from .exact import exact_edges
from .guide import Guide
from .mcmc import mcmc_edges
from .plan import pilot_plan

if TYPE_CHECKING:
    from concurrent.futures import Executor

# Up to here exact draws cost no more than chains do.
_EXACT_BY_DEFAULT = 14


def drawn_edges(
    distribution: Distribution,
    n_dags: int,
    method: str,
    max_effort: float,
    executor: Executor | None,
    rng: np.random.Generator,
    n_threads: int,
    progress: bool,
) -> Ints:
    if method == "exact" or (method == "auto" and distribution.p <= _EXACT_BY_DEFAULT):
        return exact_edges(distribution, n_dags, draw_seed(rng), n_threads, progress)
    return mcmc_edges(Chains(distribution, rng, executor, n_threads, progress), n_dags, max_effort)


def pilot_edges(distribution: Distribution, start: Ints | None = None) -> tuple[Ints, int]:
    """Return a few rough draws from one short chain with a fixed seed, and their number.

    `start` is an earlier pilot's edges, under the same prior: the chain goes on from their last draw.
    """
    plan = pilot_plan(distribution, cools=start is None)
    if start is None:
        state = distribution.required_edges
    else:
        state = np.ascontiguousarray(start[start[:, 0] == plan.n_draws - 1, 1:], np.int32)
    return run_chain(distribution, plan, Guide(distribution.p), state, 0)[0], plan.n_draws

"""The options of `design_batch`, checked and grouped, and the problem and the pool that they call for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import Rng, generator, one_of, thread_count
from .._base.names import Names
from .._data import Dataset
from .._posterior import Posterior, bootstrap_posterior, sample_posterior
from .._posterior.queries import require_known_names
from .candidates import Offer, Pool
from .limits import Limits
from .problem import Goal, Problem

POSTERIORS = ("auto", "bootstrap")
DEFAULT_N_DAGS = 100
# A larger batch is likely to tell that many DAGs apart, and reaches doubts too rare to show among them.
SMALL_BATCH = 32
_MOST_DAGS, _MOST_FAMILIES = 400, 80_000


class Run(NamedTuple):
    rng: np.random.Generator
    n_threads: int
    progress: bool = False


class Inference(NamedTuple):
    """How to build a posterior from a Dataset. The sampler checks `n_dags` and `edge_prior`."""

    kind: str = "auto"
    n_dags: int | None = None
    edge_prior: ArrayLike | None = None

    def posterior(
        self, source: Posterior | Dataset, run: Run, usual_n_dags: int = DEFAULT_N_DAGS
    ) -> Posterior:
        kind = one_of(self.kind, "posterior", POSTERIORS)
        if isinstance(source, Posterior):
            if kind != "auto" or self.n_dags is not None or self.edge_prior is not None:
                raise ValueError(
                    "posterior, n_dags and edge_prior build a posterior, but the source already is one"
                )
            return source
        n_dags = usual_n_dags if self.n_dags is None else self.n_dags
        if kind == "auto":
            return sample_posterior(source, n_dags=n_dags, edge_prior=self.edge_prior, **run._asdict())
        if self.edge_prior is not None:
            raise ValueError('the bootstrap takes no edge_prior: use posterior="auto"')
        return bootstrap_posterior(source, n_dags=n_dags, weights="evidence", **run._asdict())


class Request(NamedTuple):
    source: Posterior | Dataset
    goal: Goal
    offer: Offer
    limits: Limits
    inference: Inference

    def prepared(self, run: Run) -> tuple[Problem, Pool]:
        """All that can be refused is refused before a posterior is built, which may take minutes."""
        source, limits = self.source, self.limits
        require_known_names(self.goal.query, source.names)
        is_all_on_offer = limits.max_targets == 1 or limits.n_samples is None  # combinations can make room
        foreseen = self.offer.foreseen_costs() if is_all_on_offer and isinstance(source, Dataset) else None
        if foreseen is not None:
            limits.require_feasible(foreseen)
        posterior = self.inference.posterior(source, run, self._usual_n_dags())
        pool = self.offer.pool(posterior)
        if is_all_on_offer:
            limits.require_feasible(pool.costs)
        return self.goal.problem(posterior), pool

    def _usual_n_dags(self) -> int:
        is_small = self.limits.n_samples is not None and self.limits.n_samples <= SMALL_BATCH
        if is_small or self.inference.kind != "auto":
            return DEFAULT_N_DAGS
        return max(min(_MOST_DAGS, _MOST_FAMILIES // len(self.source.names)), DEFAULT_N_DAGS)


def names_of(source: object) -> Names:
    if not isinstance(source, Posterior | Dataset):
        raise TypeError(f"source must be a Posterior or a Dataset, not {type(source).__name__}")
    return source.names


def checked_run(rng: Rng, n_threads: int | None, progress: bool = False) -> Run:
    return Run(generator(rng), thread_count(n_threads), progress)

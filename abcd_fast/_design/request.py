"""The options of `design_batch`, checked and grouped, and the problem and the pool that they call for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import Rng, generator, one_of, thread_count
from .._data import Dataset
from .._model import Intervention
from .._posterior import (
    Posterior,
    Sampler,
    bootstrap_posterior,
    checked_settings,
    with_edge_prior,
    with_known_edges,
)
from .._posterior.effect_queries import effect_parts
from .._posterior.queries import require_known_names
from .candidates import Offer, Pool
from .limits import Limits
from .menus import menu_of
from .problem import Goal, Problem

POSTERIORS = ("auto", "bootstrap")
DEFAULT_N_DAGS = 100
# A larger batch is likely to tell that many DAGs apart, and reaches doubts too rare to show among them.
# Much of the squared error of effects lies with such doubts, at any size.
SMALL_BATCH = 32
_MOST_DAGS, _MOST_FAMILIES = 400, 80_000


class Run(NamedTuple):
    rng: np.random.Generator
    n_threads: int
    progress: bool = False


class Inference(NamedTuple):
    """How to build a posterior from a Dataset, as the caller gave it. The sampler checks the options."""

    kind: str = "auto"
    n_dags: int | None = None
    edge_prior: ArrayLike | None = None
    off_target: float | str = "auto"
    trusted_rows: float | str = "auto"
    n_hidden: int | str | None = None
    required_edges: object = None
    forbidden_edges: object = None
    tiers: object = None

    def stated(self) -> list[str]:
        """Name the options after `n_dags` that are not at their defaults: only the sampler takes those."""
        given = {name: getattr(self, name) for name in self._fields[2:]}
        usual = self._field_defaults
        return [name for name, x in given.items() if not (isinstance(x, str | None) and x == usual[name])]

    def posterior(
        self, source: Posterior | Dataset, run: Run, usual_n_dags: int = DEFAULT_N_DAGS
    ) -> Posterior:
        kind, stated = one_of(self.kind, "posterior", POSTERIORS), self.stated()
        if isinstance(source, Posterior):
            if kind != "auto" or self.n_dags is not None or stated:
                last = stated[-1] if stated else "edge_prior"
                raise ValueError(
                    f"posterior, n_dags and {last} build a posterior, but the source already is one"
                )
            return source
        n_dags = usual_n_dags if self.n_dags is None else self.n_dags
        if kind == "auto":
            known = {name: getattr(self, name) for name in ("required_edges", "forbidden_edges", "tiers")}
            edge_prior = with_known_edges(self.edge_prior, source.names, **known)
            settings = checked_settings(self.off_target, self.trusted_rows, self.n_hidden)
            return Sampler(n_dags, *run).posterior(
                source, with_edge_prior(settings, edge_prior, source.names)
            )
        if stated:
            raise ValueError(f'the bootstrap takes no {stated[0]}: use posterior="auto"')
        return bootstrap_posterior(source, n_dags=n_dags, weights="evidence", **run._asdict())

    def is_surely_hard(self, data: Dataset) -> bool:
        if data.interventions is not None:
            return data.interventions == "hard"
        return not data.intervened.any() and not {"off_target", "trusted_rows"} & set(self.stated())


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
        if is_all_on_offer and isinstance(source, Dataset):
            self._require_feasible_so_far(source)
        posterior = self.inference.posterior(source, run, self._usual_n_dags())
        pool = self.offer.pool(menu_of(posterior))
        if is_all_on_offer:
            limits.require_feasible(pool.costs)
        return self.goal.problem(posterior, pool.interventions, (pool, limits)), pool

    def _require_feasible_so_far(self, data: Dataset) -> None:
        """Under the soft model a name may stand for several reagents, and so make more room."""
        if self.limits.budget is None and self.limits.max_per_intervention is None:
            return
        entries = self.offer.entries
        is_known = all(isinstance(entry, Intervention) for entry in entries) or (
            self.inference.is_surely_hard(data) and set(entries) <= set(data.names)
        )
        if is_known and (foreseen := self.offer.foreseen_costs()) is not None:
            self.limits.require_feasible(foreseen)

    def _usual_n_dags(self) -> int:
        is_small = self.limits.n_samples is not None and self.limits.n_samples <= SMALL_BATCH
        if (is_small and not effect_parts(self.goal.query)) or self.inference.kind != "auto":
            return DEFAULT_N_DAGS
        return max(min(_MOST_DAGS, _MOST_FAMILIES // len(self.source.names)), DEFAULT_N_DAGS)


def checked_run(rng: Rng, n_threads: int | None, progress: bool = False) -> Run:
    return Run(generator(rng), thread_count(n_threads), progress)

"""What all baselines share: reading the options of `design_batch`, and making the Design."""

from __future__ import annotations

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._base.checks import generator, thread_count, whole_number
from .._base.job import Job
from .._data import Dataset
from .._design import Design, design_batch
from .._design.batch import posterior_from
from .._design.candidates import (
    checked_strengths,
    listed_candidates,
    listed_costs,
    priced_interventions,
    warn_of_extrapolation,
)
from .._design.design import evaluated
from .._design.limits import checked_limits
from .._design.problem import Problem
from .._graph.targets import target_mask
from .._posterior import Posterior
from .._posterior.queries import require_known_names
from .._posterior.questions import ask
from ..kernels._arguments import MAX_SIMULATIONS

# Any other option of design_batch, one added later included, is refused unless it has its default value.
_HONOURED = {
    *("query", "candidates", "strength", "max_unique", "max_per_intervention", "block_size", "costs"),
    *("n_simulations", "posterior", "n_dags", "edge_prior", "rng", "n_threads", "progress"),
}


class Request:
    """A checked call of a baseline. The candidates are shuffled, so the first of a tie is a random one."""

    def __init__(self, baseline: str, source: Any, n_samples: Any, options: Mapping[str, Any]) -> None:
        if not isinstance(source, Posterior | Dataset):
            raise TypeError(f"source must be a Posterior or a Dataset, not {type(source).__name__}")
        given = _with_defaults(baseline, options)
        self.n_samples = whole_number(n_samples, "n_samples", 1)
        self.limits = checked_limits(
            n_samples, None, given["max_unique"], given["max_per_intervention"], given["block_size"]
        )
        n_simulations = whole_number(given["n_simulations"], "n_simulations", 1, MAX_SIMULATIONS)
        entries = listed_candidates(given["candidates"], given["costs"], source.names)
        strengths = checked_strengths(given["strength"])
        entry_costs = listed_costs(given["costs"], entries, source.names)
        require_known_names(given["query"], source.names)
        self.rng, self.n_threads = generator(given["rng"]), thread_count(given["n_threads"])

        kind, n_dags, edge_prior = given["posterior"], given["n_dags"], given["edge_prior"]
        self.posterior = posterior_from(
            source, kind, n_dags, edge_prior, self.rng, self.n_threads, given["progress"]
        )
        self.problem = Problem(
            self.posterior, ask(given["query"], self.posterior._models.dags), n_simulations
        )
        pool, costs = priced_interventions(entries, entry_costs, strengths, self.posterior)
        self.limits.require_feasible(costs)
        order = self.rng.permutation(len(pool))
        self.pool, self.costs = [pool[c] for c in order], costs[order]
        self.targets = target_mask(self.pool, source.names)
        self.n_blocks = self.n_samples // self.limits.block_size
        self.most_picks = min(self.limits.max_unique or len(pool), len(pool), self.n_blocks)
        self.least_picks = -(-self.n_samples // self.limits.most_each)

    def design(self, picks: Sequence[int]) -> Design:
        """Split the batch evenly among these candidates, with others added if the limits need more."""
        picks = list(dict.fromkeys([*picks, *range(len(self.pool))]))[: max(len(picks), self.least_picks)]
        share, n_left = divmod(self.n_blocks, len(picks))
        rows = (share + (np.arange(len(picks)) < n_left)) * self.limits.block_size
        counts = {self.pool[c]: n for c, n in zip(picks, rows.tolist(), strict=True)}
        with Job(self.n_threads) as job:
            design = evaluated(self.problem, counts, float(rows @ self.costs[picks]), None, job, self.rng)
        warn_of_extrapolation(counts, self.posterior)
        return design


def _with_defaults(baseline: str, options: Mapping[str, Any]) -> dict[str, Any]:
    parameters = inspect.signature(design_batch).parameters.values()
    defaults = {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}
    for name, value in options.items():
        if name not in defaults:
            raise TypeError(f"{baseline}() got an unexpected keyword argument {name!r}")
        if name not in _HONOURED and not (type(value) is type(defaults[name]) and value == defaults[name]):
            raise ValueError(f"baselines.{baseline} cannot honour {name}={value!r}: only design_batch can")
    return {**defaults, **options}

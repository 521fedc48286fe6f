"""What all baselines share: reading the options of `design_batch`, and making the Design."""

from __future__ import annotations

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._base.checks import whole_number
from .._base.job import Job
from .._design import Design, design_batch
from .._design.batch import warn_if_nothing_to_learn
from .._design.candidates import checked_offer, warn_of_extrapolation
from .._design.design import evaluated
from .._design.limits import checked_limits
from .._design.problem import checked_goal
from .._design.request import Inference, Request, checked_run
from .._graph.targets import target_mask

# Any other option of design_batch, one added later included, is refused unless it has its default value.
_LIMITS = ("max_unique", "max_per_intervention", "block_size")
INFERENCE_OPTIONS = ("posterior", *Inference._fields[1:])
_REQUESTED = (
    *("query", "candidates", "strength", "costs", "n_simulations"),
    *INFERENCE_OPTIONS,
    *("rng", "n_threads", "progress"),
)


class Call:
    """A checked call of a baseline. The candidates are shuffled, so the first of a tie is a random one."""

    def __init__(self, baseline: str, source: Any, n_samples: Any, options: Mapping[str, Any]) -> None:
        given = _with_defaults(baseline, options)
        self.n_samples = whole_number(n_samples, "n_samples", 1)
        self.limits = checked_limits(n_samples, None, *(given[name] for name in _LIMITS))
        offer = checked_offer(given["candidates"], given["strength"], given["costs"], source)
        goal = checked_goal(given["query"], given["n_simulations"])
        inference = Inference(*(given[name] for name in INFERENCE_OPTIONS))
        self.run = checked_run(given["rng"], given["n_threads"], given["progress"])
        self.problem, (pool, costs) = Request(source, goal, offer, self.limits, inference).prepared(self.run)
        self.posterior = self.problem.posterior
        order = self.run.rng.permutation(len(pool))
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
        with Job(self.run.n_threads) as job:
            design = evaluated(self.problem, counts, float(rows @ self.costs[picks]), None, job, self.run.rng)
        warn_of_extrapolation(counts, self.posterior)
        warn_if_nothing_to_learn(design)
        return design


def _with_defaults(baseline: str, options: Mapping[str, Any]) -> dict[str, Any]:
    parameters = inspect.signature(design_batch).parameters.values()
    defaults = {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}
    for name, value in options.items():
        if name not in defaults:
            raise TypeError(f"{baseline}() got an unexpected keyword argument {name!r}")
        if name not in _LIMITS + _REQUESTED and not (
            type(value) is type(defaults[name]) and value == defaults[name]
        ):
            raise ValueError(f"baselines.{baseline} cannot honour {name}={value!r}: only design_batch can")
    return {**defaults, **options}

"""A laboratory's limits on a batch."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._base.checks import Floats, Ints, finite_number, whole_number
from ..kernels._arguments import MAX_SAMPLES

# Thirty samples at 0.1 must fit a budget of 3.
_ROUNDING = 1 + 1e-12


@dataclass(frozen=True)
class Limits:
    """None is no limit. Without `n_samples`, the batch is whatever the budget buys."""

    n_samples: int | None
    budget: float | None
    max_unique: int | None
    max_per_intervention: int | None
    block_size: int
    max_targets: int = 1

    @property
    def most_spent(self) -> float:
        return math.inf if self.budget is None else self.budget * _ROUNDING

    @property
    def most_each(self) -> int:
        most = min(self.max_per_intervention or MAX_SAMPLES, self.n_samples or MAX_SAMPLES)
        return most // self.block_size * self.block_size

    def affordable(self, costs: Floats) -> Ints:
        """Return how large a batch of each candidate alone could be, whatever `max_per_intervention`."""
        if self.budget is None:
            return np.full(len(costs), self.n_samples, np.int64)
        with np.errstate(divide="ignore", over="ignore"):
            return np.minimum(self.most_spent / costs, self.n_samples or MAX_SAMPLES).astype(np.int64)

    def largest_batch(self, costs: Floats) -> int:
        return (self.n_samples or 0) if self.budget is None else int(self.affordable(costs).max())

    def least_cost(self, costs: Floats) -> float:
        """Return what the cheapest batch of `n_samples` costs; infinity if there is none."""
        n, usable = self.n_samples or self.block_size, np.sort(costs)[: self.max_unique]
        counts = np.clip(n - self.most_each * np.arange(len(usable)), 0, self.most_each)
        return float((counts * usable).sum()) if counts.sum() == n else math.inf

    def can_be_met(self, costs: Floats) -> bool:
        return math.inf > self.least_cost(costs) <= self.most_spent

    def require_feasible(self, costs: Floats) -> None:
        """Raise, naming the limits that clash, unless some batch of these candidates meets them all."""
        if self.budget is None and self.max_per_intervention is None:
            return
        least = self.least_cost(costs)
        if least == math.inf:
            by_unique = self.max_unique is not None and self.max_unique <= len(costs)
            n_usable = min(self.max_unique or len(costs), len(costs))
            raise ValueError(
                f"n_samples={self.n_samples} clashes with "
                f"{self._stated('max_per_intervention', 'block_size')} and "
                f"{self._stated('max_unique') if by_unique else f'the {len(costs)} candidates'}, "
                f"which allow at most {n_usable * self.most_each} samples"
            )
        if least > self.most_spent:
            causes = ["n_samples", "max_per_intervention"] if self.n_samples else ["block_size"]
            if self.n_samples and self.n_samples * costs.min() > self.most_spent:
                causes = ["n_samples"]
            clash = " and ".join(filter(None, [self._stated(*causes), "costs"]))
            raise ValueError(
                f"budget={self.budget:g} clashes with {clash}: the cheapest batch costs {least:g}"
            )
        is_capped = self.n_samples is not None or self.max_per_intervention is not None
        if not is_capped and self.most_spent > costs.min() * MAX_SAMPLES:
            raise ValueError(
                f"budget={self.budget:g} buys more than {MAX_SAMPLES:,} samples at the lowest of the costs, "
                f"{costs.min():g}: give n_samples or max_per_intervention too"
            )

    def _stated(self, *limits: str) -> str:
        given = [name for name in limits if getattr(self, name) is not None]
        return ", ".join(f"{n}={getattr(self, n)}" for n in given if n != "block_size" or self.block_size > 1)


def checked_limits(
    n_samples: object,
    budget: object,
    max_unique: object,
    max_per_intervention: object,
    block_size: object,
    max_targets: object = 1,
) -> Limits:
    def optional(value: object, argument: str, maximum: int | None = None) -> int | None:
        return None if value is None else whole_number(value, argument, 1, maximum)

    limits = Limits(
        optional(n_samples, "n_samples", MAX_SAMPLES),
        None if budget is None else finite_number(budget, "budget"),
        optional(max_unique, "max_unique"),
        optional(max_per_intervention, "max_per_intervention"),
        optional(block_size, "block_size", MAX_SAMPLES) or 1,
        whole_number(max_targets, "max_targets", 1),
    )
    if limits.n_samples is None and limits.budget is None:
        raise ValueError("give the size of the batch: n_samples, budget or both")
    if limits.budget is not None and limits.budget <= 0:
        raise ValueError(f"budget must be positive, not {budget}")
    if (limits.n_samples or 0) % limits.block_size:
        raise ValueError(f"n_samples={n_samples} is not a multiple of block_size={block_size}")
    if limits.most_each == 0:
        raise ValueError(f"max_per_intervention={max_per_intervention} is less than block_size={block_size}")
    return limits

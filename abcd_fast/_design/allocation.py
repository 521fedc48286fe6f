"""Share a batch among the candidates, within the limits.

One greedy run is enough where only the number of samples is limited. Under a budget or `max_unique`
no single way of ranking is always best, so several are run and the best result kept.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from .._base.checks import Floats, Ints
from ..kernels._arguments import MAX_SAMPLES, samples_per_step
from ..kernels._greedy import Objective
from .limits import Limits

MOST_ROUNDS = 24


def allocate(objective: Objective, costs: Floats, limits: Limits, judge: Callable[[Ints], float]) -> Ints:
    """Return the samples of each candidate on offer. `judge` values a whole batch."""
    proposals = {counts.tobytes(): counts for counts in _proposals(objective, costs, limits)}
    return max(proposals.values(), key=judge) if len(proposals) > 1 else proposals.popitem()[1]


def unit_prices(costs: Floats, limits: Limits) -> list[Floats]:
    """Return the ways to price one sample when ranking by gain for price, the likeliest first."""
    flat = np.ones(len(costs))
    if limits.budget is None or costs.min() == costs.max():
        return [flat]
    money = np.maximum(costs / costs.max(), 1e-9)
    if limits.n_samples is None:
        return [money] if limits.max_per_intervention is None else [money, flat]
    if limits.n_samples * costs.max() <= limits.budget:
        return [flat]
    # A sample uses up both money and a place in the batch, and either may be the scarcer.
    share_of_budget = limits.budget / limits.n_samples / costs.max()
    return [money + share_of_budget / 2, money, money + 2 * share_of_budget, flat]


def in_blocks(rows: Ints, limits: Limits) -> Ints:
    """Round down to whole blocks, but to at least one and at most an intervention's limit."""
    block = limits.block_size
    return np.minimum(np.maximum(rows // block, 1) * block, limits.most_each)


def trial_batch(costs: Floats, limits: Limits) -> tuple[int, int]:
    """Return the rounds in which combinations are sought, and the samples of each round."""
    batch_size = min(int(np.median(limits.affordable(costs))), limits.most_each * MOST_ROUNDS)
    n_rounds = max(min(MOST_ROUNDS, limits.max_unique or MOST_ROUNDS, batch_size // limits.block_size), 1)
    return n_rounds, int(in_blocks(np.array([batch_size // n_rounds]), limits)[0])


def _proposals(objective: Objective, costs: Floats, limits: Limits) -> Iterator[Ints]:
    def run(steps: Ints, prices: Floats, limits: Limits = limits, once_each: bool = False) -> Ints:
        return objective.allocate(
            steps,
            prices,
            costs,
            n_samples=limits.n_samples or MAX_SAMPLES,
            exact=limits.n_samples is not None,
            budget=limits.most_spent,
            max_unique=limits.max_unique or len(costs),
            max_each=limits.most_each,
            block=limits.block_size,
            once_each=once_each,
        )

    def best_single() -> Ints:
        return run(in_blocks(affordable, limits), np.ones(len(costs)), replace(limits, max_unique=1))

    affordable = limits.affordable(costs)
    if limits.max_unique == 1:
        yield best_single()
        return
    largest = np.minimum(affordable, limits.most_each * min(limits.max_unique or len(costs), len(costs)))
    steps = in_blocks(samples_per_step(largest, len(costs)) + (limits.block_size - 1), limits)
    for unit_price in unit_prices(costs, limits):
        prices = steps * unit_price
        # Freely until max_unique interventions are in use, as the authors' code does.
        free = run(steps, prices)
        if limits.max_unique is not None and np.count_nonzero(free) == limits.max_unique < len(costs):
            # One sample is a poor guide to where a hundred should go, so also choose by equal shares,
            # as the paper's appendix does, and then free the counts on what was chosen.
            shares = in_blocks(affordable // limits.max_unique, limits)
            equal = run(shares, shares * unit_price, once_each=True)
            yield run(np.where(equal > 0, steps, 0), prices)
            if (split := _topped_up(equal, costs, limits)) is not None:
                yield split
        yield free
    if limits.budget is not None and np.ptp(costs) > 0 and replace(limits, max_unique=1).can_be_met(costs):
        # Gain for cost can spend on trifles what the best single choice needed.
        yield best_single()


def _topped_up(equal: Ints, costs: Floats, limits: Limits) -> Ints | None:
    """Hand out the blocks that an equal split leaves over, if that keeps the limits."""
    if limits.n_samples is None:
        return equal
    counts, chosen = equal.copy(), np.flatnonzero(equal)
    n_left = (limits.n_samples - int(counts.sum())) // limits.block_size
    counts[chosen[np.argsort(costs[chosen], kind="stable")][:n_left]] += limits.block_size
    fits = counts.max() <= limits.most_each and (counts * costs).sum() <= limits.most_spent
    return counts if fits and counts.sum() == limits.n_samples else None

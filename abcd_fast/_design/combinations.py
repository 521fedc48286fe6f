"""Find promising combinations of candidates without listing every subset.

As in Sussex, Krause and Uhler (NeurIPS 2021), each intervention of a trial batch is grown greedily, one
candidate at a time, given those before it. What is found joins the candidates for the real allocation.
"""

from __future__ import annotations

import heapq
import itertools

import numpy as np

from .._base.checks import Floats
from .._model import Intervention, reagents_of, trusted_intervention
from ..kernels._greedy import Objective
from .allocation import trial_batch, unit_prices
from .candidates import Pool
from .limits import Limits
from .problem import Problem

KEPT_AT_EACH_SIZE = 3
MOST_ADDED = 10_000


def with_combinations(problem: Problem, objective: Objective, singles: Pool, limits: Limits) -> Pool:
    """Return the candidates, followed by combinations of up to `max_targets` of them."""
    costs = singles.costs
    parts = dict(zip(singles.interventions, costs.tolist(), strict=True))
    pool = dict(parts)
    n_rounds, rows = trial_batch(costs, limits)
    taken = dict.fromkeys(pool, 0)
    for _ in range(n_rounds):
        grown, grown_cost = Intervention({}), 0.0
        best, best_rate = None, 0.0
        for _ in range(limits.max_targets):
            options = {
                joined: grown_cost + cost
                for part, cost in parts.items()
                if (grown_cost + cost) * limits.block_size <= limits.most_spent
                and (joined := _joined(grown, part)) is not None
            }
            if not options:
                break
            trials, trial_costs = list(options), np.array(list(options.values()))
            objective.offer(problem.compiled(trials), for_one_look=True)
            gains = objective.gains(np.full(len(trials), rows, np.int64))
            rates = gains / _prices(trial_costs, costs, limits)
            ranking = np.argsort(-rates, kind="stable")
            for i in ranking[:KEPT_AT_EACH_SIZE]:
                pool.setdefault(trials[i], options[trials[i]])
            grown, grown_cost = trials[ranking[0]], options[trials[ranking[0]]]
            if rates[ranking[0]] > best_rate and taken.get(grown, 0) + rows <= limits.most_each:
                best, best_rate = grown, rates[ranking[0]]
        if best is None:
            break
        taken[best] = taken.get(best, 0) + rows
        objective.offer(problem.compiled([best]), for_one_look=True)
        objective.commit(np.array([rows], np.int64))
    _make_room(pool, parts, limits)
    return Pool(list(pool), np.array(list(pool.values())))


def _prices(trial_costs: Floats, single_costs: Floats, limits: Limits) -> Floats:
    """Price on one scale at every size of combination, so that sizes can be compared."""
    return unit_prices(np.append(trial_costs, [0, single_costs.sum()]), limits)[0][:-2]


def _joined(first: Intervention, second: Intervention) -> Intervention | None:
    """An intervention has one `sd` and one kind, and aims at a variable once.

    Its rows are labelled by its reagents, so those are all tried or all untried.
    """
    if not second.targets and (second.condition is None or not second.soft):
        return None
    if not first.targets and first.condition is None:
        return second
    ours, theirs = reagents_of(first), reagents_of(second)
    if first.sd != second.sd or first.soft != second.soft or bool(ours) != bool(theirs) or ours & theirs:
        return None
    settings = dict(zip(first.targets + second.targets, first.values + second.values, strict=True))
    if len(settings) < len(first.targets + second.targets):
        return None
    condition = tuple(sorted(ours | theirs, key=str)) if ours else None
    return trusted_intervention(settings, second.sd, soft=second.soft, condition=condition)


def _make_room(pool: dict[Intervention, float], parts: dict[Intervention, float], limits: Limits) -> None:
    """Add the cheapest combinations, where `max_per_intervention` leaves too little room without them."""
    if limits.n_samples is None or limits.can_be_met(np.array(list(pool.values()))):
        return
    cheapest = sorted(parts.items(), key=lambda item: item[1])
    n_wanted = min(-(-limits.n_samples // limits.most_each), limits.max_unique or MOST_ADDED, MOST_ADDED)
    arrival = itertools.count()
    # Each entry is a combination yet to take the part at `index`; its successors cost no less.
    waiting = [(cheapest[0][1], next(arrival), Intervention({}), 0.0, 0, 0)]
    seen: set[Intervention] = set()
    while waiting and len(seen) < n_wanted:
        cost, _, base, base_cost, size, index = heapq.heappop(waiting)
        joined = _joined(base, cheapest[index][0])
        if joined is not None:
            seen.add(joined)
            pool[joined] = min(pool.get(joined, cost), cost)
        if index + 1 < len(cheapest):
            following = cheapest[index + 1][1]
            heapq.heappush(waiting, (base_cost + following, next(arrival), base, base_cost, size, index + 1))
            if joined is not None and size + 1 < limits.max_targets:
                heapq.heappush(waiting, (cost + following, next(arrival), joined, cost, size + 1, index + 1))

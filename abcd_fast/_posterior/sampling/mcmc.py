"""Several Markov chains, run in rounds until they agree."""

from __future__ import annotations

import itertools
import math

import numpy as np

from ..._base.checks import Ints
from ..._base.warning import warn
from .agreement import Agreement
from .chains import Chains
from .distribution import Distribution
from .guide import Guide
from .plan import LEAST_PLANNED_DRAWS, N_CHAINS, opening_plans, restart_plan, round_plan, work_limit

# The opening is so short that only a chain stuck on its own should raise a doubt.
_OPENING_TOLERANCE = 0.15
# After so short a run, a chain is stuck only if it lags this many times further than is usual.
_FAR_BEHIND = 4
# A standard error below this is no cause for a warning, however many draws were asked for.
_HARMLESS_ERROR = 0.025


def mcmc_edges(chains: Chains, n_dags: int, max_effort: float) -> Ints:
    """Return (E, 3) rows of draw, parent and child. All come from the last round: the others are burn-in."""
    # The largest standard error that independent draws would have.
    tolerance = 0.5 / math.sqrt(max(n_dags, LEAST_PLANNED_DRAWS))
    distribution = chains.distribution
    agreement = chains.advance(opening_plans(distribution), Guide(distribution.p), "Cooling chains")
    guide = Guide(distribution.p).after(agreement, _OPENING_TOLERANCE)
    plan = round_plan(distribution, n_dags, 0, guide)
    limit = chains.work + max_effort * work_limit(plan, n_dags)
    if chains.laggards(_FAR_BEHIND) and chains.work + 2 * plan.work < limit:
        chains.restart_laggards(restart_plan(distribution, 0))
    for level in itertools.count(1):
        work_before = chains.work
        agreement = chains.advance([plan] * N_CHAINS, guide, f"Running chains, round {level}")
        if agreement.largest_error <= tolerance:
            break
        overrun = (chains.work - work_before) / plan.work  # dense graphs cost more than planned
        guide = guide.after(agreement, tolerance)
        plan = round_plan(distribution, n_dags, level, guide)
        if chains.work + overrun * plan.work * (1.5 if chains.laggards() else 1) > limit:
            if agreement.largest_error > _HARMLESS_ERROR:
                warn(_describe(agreement, distribution, tolerance, max_effort))
            break
        chains.restart_laggards(restart_plan(distribution, level))
    return chains.edges(n_dags)


def _describe(agreement: Agreement, distribution: Distribution, tolerance: float, max_effort: float) -> str:
    worst = agreement.errors.argmax()
    parent, child = distribution.names[agreement.parent[worst]], distribution.names[agreement.child[worst]]
    shares = agreement.by_chain[worst]
    n_unsettled = np.count_nonzero(agreement.errors > max(tolerance, _HARMLESS_ERROR))
    return (
        f"the {N_CHAINS} chains did not agree within the limit on effort: the probability of {parent!r} -> "
        f"{child!r} runs from {shares.min():.2f} to {shares.max():.2f} across them, with a standard error of "
        f"{agreement.largest_error:.3f} where {tolerance:.3f} was sought. Edges in such doubt: "
        f"{n_unsettled}. Raise max_effort from {max_effort:g}, or use fewer variables"
    )

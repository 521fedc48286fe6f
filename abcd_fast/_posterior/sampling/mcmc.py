"""Several Markov chains, run in rounds until they agree."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._base.checks import Ints, draw_seed
from ..._base.progress import progress_bar
from ..._base.tasks import run_tasks
from ..._base.warning import warn
from ._sampler import run_chain
from .agreement import Agreement
from .guide import Guide
from .plan import LEAST_PLANNED_DRAWS, N_CHAINS, Plan, opening_plan, round_plan, work_limit
from .target import Target

if TYPE_CHECKING:
    from concurrent.futures import Executor

# The opening is so short that only a chain stuck on its own should raise a doubt.
_OPENING_TOLERANCE = 0.15
# A standard error below this is no cause for a warning, however many draws were asked for.
_HARMLESS_ERROR = 0.025


class _Round(NamedTuple):
    plan: Plan
    draws: tuple[Ints, ...]
    agreement: Agreement
    work: float


def mcmc_edges(
    target: Target,
    n_dags: int,
    max_effort: float,
    rng: np.random.Generator,
    executor: Executor | None,
    n_threads: int,
    progress: bool,
) -> Ints:
    """Return (E, 3) rows of draw, parent and child. All come from the last round: the others are burn-in."""
    # The largest standard error that independent draws would have.
    tolerance = 0.5 / math.sqrt(max(n_dags, LEAST_PLANNED_DRAWS))
    states = [target.required_edges] * N_CHAINS

    def run_round(plan: Plan, guide: Guide, description: str) -> _Round:
        tasks = [(plan, guide, state, draw_seed(rng)) for state in states]
        with progress_bar(progress, description, N_CHAINS) as bar:
            results = run_tasks(_run, target, tasks, executor=executor, n_threads=n_threads, bar=bar)
        draws, tallies, works = zip(*results, strict=True)
        states[:] = [np.ascontiguousarray(rows[rows[:, 0] == plan.n_draws - 1, 1:]) for rows in draws]
        agreement = Agreement(tallies, target.p, plan.n_spans, plan.n_kept // plan.n_spans)
        return _Round(plan, draws, agreement, sum(works) / N_CHAINS)

    guide = Guide(target.p)
    last = run_round(opening_plan(target), guide, "Cooling chains")
    for level in itertools.count():
        guide = guide.after(last.agreement, tolerance if level else _OPENING_TOLERANCE)
        plan = round_plan(target.p, n_dags, level, last.agreement.n_edges, guide)
        if level == 0:
            work_left = max_effort * work_limit(plan, n_dags)
        elif plan.work * last.work / last.plan.work > work_left:  # dense graphs cost more than planned
            break
        last = run_round(plan, guide, f"Running chains, round {level + 1}")
        work_left -= last.work
        if last.agreement.largest_error <= tolerance:
            break
    if last.agreement.largest_error > max(tolerance, _HARMLESS_ERROR):
        warn(_describe(last.agreement, target, tolerance, max_effort))

    edges = np.concatenate(last.draws)
    edges[:, 0] = np.concatenate([rows[:, 0] * N_CHAINS + chain for chain, rows in enumerate(last.draws)])
    return edges[edges[:, 0] < n_dags]


def _run(target: Target, task: tuple[Plan, Guide, Ints, int]) -> tuple[Ints, Ints, int]:
    return run_chain(target, *task)


def _describe(agreement: Agreement, target: Target, tolerance: float, max_effort: float) -> str:
    worst = agreement.errors.argmax()
    parent, child = target.names[agreement.parent[worst]], target.names[agreement.child[worst]]
    shares = agreement.by_chain[worst]
    n_unsettled = np.count_nonzero(agreement.errors > max(tolerance, _HARMLESS_ERROR))
    return (
        f"the {N_CHAINS} chains did not agree within the limit on effort: the probability of {parent!r} -> "
        f"{child!r} runs from {shares.min():.2f} to {shares.max():.2f} across them, with a standard error of "
        f"{agreement.largest_error:.3f} where {tolerance:.3f} was sought. Edges in such doubt: "
        f"{n_unsettled}. Raise max_effort from {max_effort:g}, or use fewer variables"
    )

"""What the chains do in each round, and what that costs.

Work is estimated by a fixed model, in roughly nanoseconds, so that no clock can change a result.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._base.checks import Floats, Ints
from .distribution import Distribution
from .guide import Guide

N_CHAINS = 4
N_SPANS = 4
# Fewer draws than this get the same run, since shorter chains could not be compared.
LEAST_PLANNED_DRAWS = 100

_COOLING_VISITS, _LEAST_COOLING_SWEEPS, _MOST_COOLING_SWEEPS = 4000, 20, 80
_MOST_VARIABLES_OPENED_DENSE = 100
_SWEEPS_PER_DRAW, _SWEEPS_PER_EASY_DRAW = 6, 4
# A first round is easy if no variable came out of the opening with this much doubt. With more
# variables than this, some edge would fail so short a round by chance.
_EASY_DOUBT, _MOST_EASY_VARIABLES = 0.2, 500
# The work on blocks, as a share of that on the other moves: in the first round, and once there is doubt.
_FIRST_BLOCK_SHARE, _LATER_BLOCK_SHARE = 0.3, 1.0

# The members of a block, the free parents of each, and the first round that tries it.
_BLOCK_SHAPES = ((5, 6, 0), (8, 8, 0), (11, 10, 0), (13, 10, 3), (15, 11, 5))
_VISIT_WORK, _FAMILIES_PER_VISIT = 2800, 4
_LIMIT_IN_FIRST_ROUNDS, _LEAST_LIMIT = 16, 4e9


class Blocks(NamedTuple):
    size: int
    n_candidates: int
    per_sweep: float


class Plan(NamedTuple):
    """One run of one chain. Lengths are in sweeps, each of which redraws every possible edge."""

    visits: Ints
    turns_per_visit: int
    n_kept: int
    n_draws: int
    n_spans: int = N_SPANS
    n_settling: int = 0
    n_cooling: int = 0
    first_power: float = 1.0
    penalty_share: float = 0.0
    blocks: tuple[Blocks, ...] = ()
    work: float = 0.0


def opening_plans(distribution: Distribution) -> list[Plan]:
    """Where it is cheap, half the chains are not kept sparse as they cool, and so err in other ways."""
    p = distribution.p
    n_sweeps = min(max(_COOLING_VISITS // p, _LEAST_COOLING_SWEEPS), _MOST_COOLING_SWEEPS)
    return [
        _cooling_plan(distribution, n_sweeps, sparse=chain % 2 == 0 or p > _MOST_VARIABLES_OPENED_DENSE)
        for chain in range(N_CHAINS)
    ]


def restart_plan(distribution: Distribution, level: int) -> Plan:
    """A fresh start, which is longer at each level."""
    return _cooling_plan(distribution, _MOST_COOLING_SWEEPS * 2**level, sparse=False)


def pilot_plan(distribution: Distribution, *, cools: bool) -> Plan:
    plan = _cooling_plan(distribution, _LEAST_COOLING_SWEEPS if cools else 0, sparse=True)
    return plan._replace(n_kept=8, n_draws=8 if distribution.p <= 50 else 4 if distribution.p <= 200 else 2)


def _cooling_plan(distribution: Distribution, n_sweeps: int, *, sparse: bool) -> Plan:
    """Cool from the power at which the data are worth a few rows, and look around briefly."""
    return Plan(
        visits=np.arange(distribution.p, dtype=np.int32),
        turns_per_visit=1,
        n_settling=4,
        n_kept=5 * N_SPANS,
        n_draws=1,
        n_cooling=n_sweeps,
        first_power=min((40 if sparse else 15) / distribution.n_rows, 0.5),
        penalty_share=1.0 if sparse else 0.0,
    )


def round_plan(distribution: Distribution, n_dags: int, level: int, guide: Guide) -> Plan:
    """Each level about doubles the work: half by longer runs, and half by more moves where there is doubt."""
    p, growth = distribution.p, 2 ** (level / 2)
    is_easy = level == 0 and p <= _MOST_EASY_VARIABLES and guide.doubt.max() < _EASY_DOUBT
    n_sweeps = (
        max(n_dags, LEAST_PLANNED_DRAWS) * (_SWEEPS_PER_EASY_DRAW if is_easy else _SWEEPS_PER_DRAW) * growth
    )
    n_kept = N_SPANS * math.ceil(n_sweeps / (N_CHAINS * N_SPANS))
    visits = _visits(guide.doubt, growth)

    # Each size of block gets the same work: small ones move often, and large ones cross wide barriers.
    shapes = {min(size, p): min(free, p - 1) for size, free, first in _BLOCK_SHAPES if first <= level}
    # A sparse graph with little doubt takes only part of the share.
    need = min(1, 10 * growth * guide.focus.sum() / len(visits))
    share = need * (_LATER_BLOCK_SHARE if level else _FIRST_BLOCK_SHARE)
    sweep_work = len(visits) * (_VISIT_WORK + _FAMILIES_PER_VISIT * distribution.family_work)
    work_per_shape = share * sweep_work / len(shapes)
    n_settling = n_kept // (10 if is_easy else 6)
    return Plan(
        visits=visits,
        turns_per_visit=1,
        n_kept=n_kept,
        n_draws=math.ceil(n_dags / N_CHAINS),
        n_settling=n_settling,
        blocks=tuple(
            Blocks(*shape, work_per_shape / _block_work(*shape, distribution.family_work))
            for shape in shapes.items()
        ),
        work=(n_settling + n_kept) * sweep_work * (1 + share),
    )


def work_limit(first_plan: Plan, n_dags: int) -> float:
    """Return the default limit for one chain. Small problems can afford many more rounds than large ones."""
    return max(
        _LIMIT_IN_FIRST_ROUNDS * first_plan.work,
        _LEAST_LIMIT * math.sqrt(max(n_dags / LEAST_PLANNED_DRAWS, 1)),
    )


def _visits(doubt: Floats, growth: float) -> Ints:
    """Return every variable once and the doubtful ones more often, with the repeats spread evenly."""
    extra = (growth - 1) * min(len(doubt) / max(doubt.sum(), 1), 50)
    counts = 1 + np.rint(extra * doubt).astype(np.intp)
    variables = np.repeat(np.arange(len(doubt), dtype=np.int32), counts)
    repeat = np.arange(len(variables)) - (np.cumsum(counts) - counts)[variables]
    return variables[np.argsort((repeat + variables / len(doubt)) / counts[variables], kind="stable")]


def _block_work(size: int, n_candidates: int, family_work: float) -> float:
    return size * (2000 + family_work * 2**n_candidates) + 50 * 2.5**size

"""Which DAGs to take as true, which disputes each has, and the noise that its trials will use."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Floats, Ints
from ..._base.job import Job
from ..._posterior import Posterior, basis_of
from ..._posterior.questions import Question
from ..._shifts.score import trust
from ...kernels._dag_set import run_starts
from ...kernels._greedy import GROUP, Candidates
from ...kernels._models import Models
from .._edges import SETTLING_SPEED, Edges
from ..disputes import Disputes, Pairing, find_disputes
from ..reagents import Reagents

# For each simulation asked for, the most claims x candidates x sizes to weigh: about a millisecond's worth.
_WORK_PER_SIMULATION = 2**18
# A targeted query has a stake in few of the differences between two DAGs.
_NARROWING = 4
_PAIRS_PER_TRIAL = 4
_MOST_NOISE = 2**22
LEAST_DOUBT = 1e-12
_ODDS_POWER = 0.5


class Asked(NamedTuple):
    posterior: Posterior
    reagents: Reagents
    questions: Sequence[Question]
    n_simulations: int


class Trials(NamedTuple):
    """As in csrc/vector/trials.h. Each DAG that has a dispute is true in `n_repeats` trials."""

    models: Models
    disputes: Disputes
    least_rates: Floats
    target_rate: float
    child_rate: float
    slack: float
    leverage: float
    truth: Ints
    n_repeats: int
    noise: NDArray[np.float32]  # uniforms, and normals for the shifts and for the rows

    def result_start(self) -> Ints:
        return run_starts(np.diff(_dispute_start(self.disputes))[self.truth])


def _dispute_start(disputes: Disputes) -> Ints:
    """Return (T + 1): where the disputes of each true DAG start."""
    return np.append(disputes.dispute_of_claim, len(disputes.weight))[disputes.claim_start].astype(np.int64)


def true_dags(disputes: Disputes) -> Ints:
    return np.repeat(np.arange(len(disputes.claim_start) - 1), np.diff(_dispute_start(disputes)))


def planned_trials(
    asked: Asked, n_candidates: int, n_sizes: int, more_controls: float, rng: np.random.Generator
) -> Trials:
    models, soft = basis_of(asked.posterior).models, asked.reagents.soft
    p, n_lanes = len(models.scale), -(-n_candidates // GROUP) * GROUP
    n_claims = asked.n_simulations * _WORK_PER_SIMULATION / (n_lanes * (n_sizes + 2))
    is_narrow = not any(question.is_whole_graph for question in asked.questions)
    most_pairs = min(asked.n_simulations, max(int(_PAIRS_PER_TRIAL * asked.posterior.effective_size), 256))
    pairing = Pairing(max(most_pairs, 32), n_claims * (_NARROWING if is_narrow else 1), by_reversal=True)
    disputes = find_disputes(models.dags, asked.posterior.weights, asked.questions, 1, rng, pairing)
    truths = np.flatnonzero(np.diff(disputes.claim_start)).astype(np.int32)
    n_cells = max(len(truths), 1) * p
    affordable = min(n_claims / (len(disputes.rival) + n_cells / 2), _MOST_NOISE / n_cells)
    # The pairs of one true DAG share its noise, so a few weighty DAGs need many trials each.
    stakes = np.bincount(true_dags(disputes), disputes.weight)
    n_effective = stakes.sum() ** 2 / (stakes @ stakes) if len(truths) else 1
    n_repeats = max(int(min(asked.n_simulations / (_PAIRS_PER_TRIAL * n_effective), affordable)), 1)
    return Trials(
        models,
        disputes,
        asked.reagents.least_rates,
        soft.prior.target,
        soft.prior.child,
        soft.prior.slack + 1 / (soft.conditions.baseline_rows + more_controls),
        1 / (soft.degrees * trust(soft.degrees, soft.trusted_rows) + 1),
        np.tile(truths, n_repeats),
        n_repeats,
        _noise(n_repeats * len(truths) * p + n_lanes + GROUP, rng),
    )


def _noise(n: int, rng: np.random.Generator) -> NDArray[np.float32]:
    noise = np.empty((3, n), np.float32)
    rng.random(dtype=np.float32, out=noise[0])
    rng.standard_normal(dtype=np.float32, out=noise[1:])
    return noise


def evidence_within(asked: Asked, disputes: Disputes, n_rows: float, job: Job) -> Floats:
    """Return the nats that each dispute should get from the scatter of so many more rows."""
    if not len(disputes.weight):
        return np.zeros(0)
    models, soft = basis_of(asked.posterior).models, asked.reagents.soft
    edges = Edges(job, models, disputes)
    edges.offer(Candidates(models, [((), (), 0.0)]))
    before, after = (n * trust(n, soft.trusted_rows) for n in (soft.degrees, soft.degrees + n_rows))
    # The slopes are estimates, so that new rows can outweigh the old ones only so far.
    return edges.rates[0].astype(float) / SETTLING_SPEED * (after - before) * before / after


class Links(NamedTuple):
    """Pairs of variables, in either direction. The lightest are pooled by their parent."""

    weight: Floats  # padded to whole groups
    pairs: Ints  # (k, 2): the ends of the first k, which are not pooled
    # The disputes' edges, by dispute:
    edge_start: Ints
    dispute: Ints
    of_edge: Ints
    share: Floats  # of its link's doubt
    against: Floats  # the odds against its true side

    def mean(self, by_dispute: Floats) -> Floats:
        return np.bincount(self.of_edge, self.share * by_dispute[self.dispute], len(self.weight)).astype(
            float
        )


def links_of(disputes: Disputes, p: int, most: int) -> Links:
    """The same edge is disputed by many pairs of DAGs. Averaging over those removes most of the noise."""
    order = np.argsort(disputes.dispute_of_edge, kind="stable")
    parent, child, stake = disputes.parent[order], disputes.child[order], disputes.stake[order]
    codes, pair = np.unique(np.minimum(parent, child) * p + np.maximum(parent, child), return_inverse=True)
    kept = np.argsort(-np.bincount(pair, stake), kind="stable")[:most]
    place = np.full(len(codes), -1)
    place[kept] = np.arange(len(kept))
    link = np.unique(np.where(place[pair] < 0, len(kept) + parent, place[pair]), return_inverse=True)[1]
    weight = np.bincount(link, stake, (link.max(initial=0) // GROUP + 1) * GROUP).astype(float)
    chance = np.clip(disputes.chance[order], LEAST_DOUBT, 1 - LEAST_DOUBT)
    against = ((1 - chance) / chance) ** _ODDS_POWER
    doubt = stake * against / (1 + against)
    return Links(
        weight / (weight.sum() or 1),
        np.column_stack(np.divmod(codes[kept], p)),
        run_starts(np.bincount(disputes.dispute_of_edge, minlength=len(disputes.weight))),
        disputes.dispute_of_edge[order],
        link.astype(np.int32),
        doubt / np.bincount(link, doubt)[link],
        against,
    )

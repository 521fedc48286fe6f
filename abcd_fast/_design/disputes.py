"""Split the differences between pairs of DAGs into disputes that evidence can settle one by one.

Telling two draws apart takes only one of their differences, so information about T draws runs out at
log2 T bits. The user wants every difference settled, and counting those has no such ceiling.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.checks import Bools, Floats, Ints
from .._posterior.queries import Differences
from .._posterior.questions import Question
from ..kernels._dag_set import DagSet, run_starts
from .effect_question import EffectQuestion

MOST_PAIRS_PER_DAG = 10
# Pairs are thinned until candidates x disputes is about this: 256 MiB of rates.
MOST_RATES = 2**26


class Disputes(NamedTuple):
    """A dispute is a set of claims: families that a rival DAG holds against those of a true one."""

    weight: Floats
    claim_start: Ints  # (T + 1), by true DAG
    rival: Ints
    dispute_of_claim: Ints
    # The edges at stake:
    parent: Ints
    child: Ints
    stake: Floats
    dispute_of_edge: Ints
    chance: Floats  # that the edge is as the true DAG has it


class Pairing(NamedTuple):
    """How many pairs of DAGs to draw, and which of their differences make one dispute."""

    most_pairs: int
    most_rates: float = MOST_RATES
    # By default every differing edge joins the claims at its ends. Where most families differ, that would
    # make one dispute of a whole pair.
    by_reversal: bool = False


def find_disputes(
    dags: DagSet,
    weights: Floats,
    questions: Sequence[Question],
    n_candidates: int,
    rng: np.random.Generator,
    pairing: Pairing | None = None,
) -> Disputes:
    pairing = pairing or Pairing(max(MOST_PAIRS_PER_DAG * len(dags), 256))
    p = len(dags.names)
    dag, parent, child, _ = dags.edges()
    codes, edge = np.unique(parent.astype(np.int64) * p + child, return_inverse=True)
    has = np.zeros((len(dags), len(codes)), bool)
    has[dag, edge] = True
    probability = np.bincount(edge, weights[dag], len(codes))
    n_differences = 2 * (probability * (1 - probability)).sum()
    affordable = min(
        pairing.most_rates / max(n_candidates * n_differences, 1), MOST_RATES / max(len(codes), 1)
    )
    n_pairs = int(max(min(pairing.most_pairs, affordable), 32))
    truth, rival, pair_weight = _draw_pairs(weights, n_pairs, rng)

    pair, edge = np.nonzero(has[truth] != has[rival])
    is_true = has[truth[pair], edge]
    holder, other = np.where(is_true, truth[pair], rival[pair]), np.where(is_true, rival[pair], truth[pair])
    parent, child = np.divmod(codes[edge], p)
    differences = Differences(holder, other, parent, child)
    stake = pair_weight[pair] * sum(
        question.stakes(differences, pair)
        if isinstance(question, EffectQuestion)
        else _bearing(question, dags, differences, has, edge, weights)
        for question in questions
    )

    claims, claim_of_edge = np.unique(pair * p + child, return_inverse=True)
    parents_claim = np.minimum(np.searchsorted(claims, pair * p + parent), len(claims) - 1)
    links = claims[parents_claim] == pair * p + parent
    if pairing.by_reversal:
        reverse = np.minimum(np.searchsorted(codes, child * p + parent), len(codes) - 1)
        links &= (codes[reverse] == child * p + parent) & has[other, reverse]
    group = _connected(len(claims), claim_of_edge[links], parents_claim[links])
    weight = np.bincount(group[claim_of_edge], stake, len(claims)).astype(np.float64)
    number = np.cumsum(weight > 0) - 1
    kept = np.flatnonzero(weight[group] > 0)
    kept = kept[np.argsort(group[kept], kind="stable")]
    claim_pair, claim_child = np.divmod(claims[kept], p)
    at_stake = stake > 0
    return Disputes(
        weight=weight[weight > 0],
        claim_start=run_starts(np.bincount(truth[claim_pair], minlength=len(dags))),
        rival=dags.family_of[rival[claim_pair], claim_child],
        dispute_of_claim=number[group[kept]].astype(np.int32),
        parent=parent[at_stake],
        child=child[at_stake],
        stake=stake[at_stake],
        dispute_of_edge=number[group[claim_of_edge[at_stake]]],
        chance=np.where(is_true, probability[edge], 1 - probability[edge])[at_stake],
    )


def _draw_pairs(weights: Floats, n_pairs: int, rng: np.random.Generator) -> tuple[Ints, Ints, Floats]:
    """Return ordered pairs of different DAGs, sorted by the first, and their weights.

    They are all the pairs where that is affordable, and otherwise a sample by the product of weights.
    """
    n_dags = len(weights)
    if n_dags * (n_dags - 1) <= n_pairs:
        truth, rival = np.nonzero(~np.eye(n_dags, dtype=bool))
        return truth, rival, weights[truth] * weights[rival]
    # Each truth's rivals are spread evenly over the others' weight, by the golden ratio.
    rest = np.maximum(1 - weights, 1e-300)
    reached, by_truth = np.cumsum(weights), np.cumsum(weights * rest)
    truth = np.searchsorted(by_truth[:-1], (np.arange(n_pairs) + rng.random()) / n_pairs * by_truth[-1])
    point = (np.arange(n_pairs) * 0.6180339887498949 + rng.random()) % 1 * rest[truth]
    point += np.where(point >= reached[truth] - weights[truth], weights[truth], 0)
    rival = np.searchsorted(reached[:-1], point, side="right")
    codes, counts = np.unique((truth * n_dags + rival)[truth != rival], return_counts=True)
    return codes // n_dags, codes % n_dags, counts.astype(np.float64)


def _bearing(
    question: Question, dags: DagSet, differences: Differences, has: Bools, edge: Ints, weights: Floats
) -> Floats:
    """Weigh each differing edge by how much it bears on the question."""
    disagree = question.labels[differences.holder] != question.labels[differences.other]
    if question.is_whole_graph:
        return disagree * 1.0
    if question.built_in is not None:
        return (disagree & question.bearing(dags, differences)) * 1.0
    # Of the user's function only the answers are known: take the share of an edge's variance that
    # they explain.
    by_answer = np.argsort(question.labels, kind="stable")
    starts = run_starts(np.bincount(question.labels))[:-1]
    joint = np.add.reduceat(has[by_answer] * weights[by_answer, None], starts)
    answer, probability = np.add.reduceat(weights[by_answer], starts), joint.sum(0)
    explained = (joint**2 / np.maximum(answer, 1e-300)[:, None]).sum(0) - probability**2
    return disagree * np.clip(explained / np.maximum(probability * (1 - probability), 1e-12), 1e-6, 1)[edge]


def _connected(n: int, one_end: Ints, other_end: Ints) -> Ints:
    """Label each of n nodes by the lowest that it is connected to.

    SciPy has this, but importing it would take longer than most designs.
    """
    label = np.arange(n)
    while (apart := label[one_end] != label[other_end]).any():
        one_end, other_end = one_end[apart], other_end[apart]
        ends = label[one_end], label[other_end]
        np.minimum.at(label, np.maximum(*ends), np.minimum(*ends))
        while ((shortcut := label[label]) != label).any():
            label = shortcut
    return label

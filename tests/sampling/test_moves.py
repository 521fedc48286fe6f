"""Each move must keep the posterior on its own: in a full sweep the others could hide its bias."""

import numpy as np
import pytest
from sampling_oracles import enumerated, random_data
from scipy import stats

import abcd_fast as abcd
from abcd_fast._posterior.sampling._sampler import run_chain
from abcd_fast._posterior.sampling.agreement import Agreement
from abcd_fast._posterior.sampling.distribution import Distribution
from abcd_fast._posterior.sampling.guide import Guide
from abcd_fast._posterior.sampling.plan import Blocks, Plan

P, N_SPANS = 5, 50
EVEN, UNEVEN = np.arange(P, dtype=np.int32), np.int32([0, 1, 1, 2, 1, 3, 4, 4, 1])
PRIOR = np.random.default_rng(0).uniform(0.1, 0.8, (P, P))
PRIOR[0, 1], PRIOR[3, 2] = 0, 1


def fully_linked():
    tallies = np.array([(0, i, j, 1 + i + j) for i in range(P) for j in range(i)])
    return Guide(P).after(Agreement([tallies], P, n_spans=2, span_length=10), tolerance=0.3)


@pytest.mark.parametrize(
    ("visits", "turns", "blocks", "n_sweeps"),
    [
        (EVEN, 0, (), 40_000),
        (UNEVEN, 0, (), 40_000),
        (UNEVEN, 5, (), 10_000),
        (EVEN, 0, (Blocks(3, 2, 4.0),), 10_000),
        (EVEN, 0, (Blocks(2, 4, 4.0),), 10_000),
    ],
    ids=["parents and roots", "uneven visits", "turns", "blocks with fixed parents", "blocks with outsiders"],
)
@pytest.mark.parametrize(
    ("n", "prior"), [(25, PRIOR), (60, 0.15), (5, 0.7)], ids=["array", "sparse", "capped"]
)
def test_a_chain_ruled_by_one_move_keeps_the_posterior(visits, turns, blocks, n_sweeps, n, prior):
    data = random_data(P, 2, n, seed=n, set_rows=[2])
    distribution = Distribution(data, prior, 1)
    plan = Plan(visits, turns, n_kept=n_sweeps, n_draws=1, n_spans=N_SPANS, n_settling=200, blocks=blocks)
    tallies = run_chain(distribution, plan, fully_linked(), distribution.required_edges, 0)[1]
    found = Agreement([tallies], P, N_SPANS, n_sweeps // N_SPANS)

    dags, probabilities = enumerated(data, prior)
    expected = np.tensordot(probabilities, dags, 1)
    assert expected[found.parent, found.child].sum() == pytest.approx(expected.sum(), abs=0.002)
    expected = expected[found.parent, found.child]
    # A rare edge's spans understate its error, which is at least that of independent sweeps.
    errors = np.maximum(found.errors, np.sqrt(expected * np.abs(1 - expected) / n_sweeps) + 1e-9)
    assert errors.max() < 0.02
    assert (np.abs(found.by_chain[:, 0] - expected) / errors).max() < stats.t.isf(1e-5, N_SPANS - 1)


def test_edges_on_no_shortlist_are_reached_as_often_as_their_odds_say():
    """With so sparse a prior, edges are all but independent, and nearly all are reached by skips."""
    p, n_sweeps, prior_odds = 30, 50_000, 3e-4
    data = random_data(p, 0, 20, seed=0)
    odds, without = np.zeros((p, p)), abcd.log_evidence(np.zeros((p, p)), data)
    for i, j in zip(*np.triu_indices(p, 1), strict=True):
        single = np.outer(np.eye(p)[i], np.eye(p)[j])
        odds[i, j] = odds[j, i] = prior_odds * np.exp(abcd.log_evidence(single, data) - without)
    distribution = Distribution(data, prior_odds / (1 + prior_odds), 1)
    plan = Plan(np.arange(p, dtype=np.int32), 0, n_kept=n_sweeps, n_draws=1, n_spans=N_SPANS)
    span, parent, child, count = run_chain(distribution, plan, Guide(p), distribution.required_edges, 0)[1].T

    rare = odds < 1e-3
    by_span = np.bincount(span, count * rare[parent, child], N_SPANS) / (n_sweeps // N_SPANS)
    expected, error = odds[rare].sum(), stats.sem(by_span)
    assert error < 0.03 * expected
    assert abs(by_span.mean() - expected) < 4 * error

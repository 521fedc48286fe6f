import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import abcd_fast as abcd
from abcd_fast import Intervention
from abcd_fast._base.job import Job
from abcd_fast._design._edges import Edges
from abcd_fast._design.disputes import _connected, _draw_pairs, find_disputes
from abcd_fast._design.problem import Problem
from abcd_fast._posterior import basis_of
from abcd_fast._posterior.questions import ask
from examples import random_dags, random_model


def test_rates_are_expected_log_likelihood_ratios():
    """Over two DAGs, one truth's disputes add up to its whole divergence from the other."""
    rng = np.random.default_rng(0)
    data = abcd.LinearGaussian(*random_model(rng, 6, 0.6)).sample(300, rng=rng)
    posterior = abcd.Posterior(random_dags(rng, 2, 6, 0.7), data)
    arms = [Intervention({}), Intervention({2: 3}), Intervention({4: 1, 0: -2, 3: 0.5}, sd=0.8)]
    problem = Problem(posterior, ask(None, basis_of(posterior).models.dags), 32)
    disputes = find_disputes(basis_of(posterior).models.dags, posterior.weights, problem.questions, 3, rng)
    with Job() as job:
        objective = Edges(job, basis_of(posterior).models, disputes)
        objective.offer(problem.compiled(arms))
    for t in (0, 1):
        own = np.unique(disputes.dispute_of_claim[disputes.claim_start[t] : disputes.claim_start[t + 1]])
        for arm, rates in zip(arms, objective.rates, strict=True):
            logs = posterior.log_likelihoods(
                abcd.fit(posterior.adjacency[t], data).sample(200_000, arm, rng=1)
            )
            ratios = logs[t] - logs[1 - t]
            error = ratios.std() / np.sqrt(len(ratios))
            assert abs(rates[own].sum() / 0.35 - ratios.mean()) < 4.5 * error


def test_components_agree_with_scipy():
    ends = np.random.default_rng(0).integers(300, size=(2, 200))
    expected = connected_components(coo_array((np.ones(200), tuple(ends)), (300, 300)), directed=False)[1]
    np.testing.assert_array_equal(np.unique(_connected(300, *ends), return_inverse=True)[1], expected)


def test_sampled_pairs_follow_the_product_of_weights():
    weights = np.r_[0.6, 0.2, np.full(198, 0.2 / 198)]
    truth, rival, counts = _draw_pairs(weights, 20_000, np.random.default_rng(0))
    found = np.zeros((3, 3))
    np.add.at(found, (truth.clip(max=2), rival.clip(max=2)), counts)
    expected = np.outer([0.6, 0.2, 0.2], [0.6, 0.2, 0.2]) - np.diag([0.36, 0.04, 0.04 / 198])
    expected *= 20_000 / expected.sum()
    assert (abs(found - expected) <= 4 * np.sqrt(expected)).all()


def separate_pairs(n_pairs, n_dags):
    coefficients = np.kron(np.eye(n_pairs), [[0, 0.8], [0, 0]])
    data = abcd.LinearGaussian(coefficients).sample(2000, rng=0)
    return abcd.Posterior(abcd.essential_graph(coefficients).sample(n_dags, rng=0), data)


@pytest.mark.parametrize("objective", ["edges", "auto"])
@pytest.mark.parametrize("n_samples", [200, 100_000])
def test_a_large_batch_reaches_every_open_edge(instruction_set, objective, n_samples):
    """A few of these 25 pairs tell the 40 draws apart, yet each of them is open."""
    design = abcd.design_batch(
        separate_pairs(25, 40), n_samples, objective=objective, n_simulations=32, rng=0
    )
    by_pair = np.bincount([arm.targets[0] // 2 for arm in design.counts], list(design.counts.values()), 25)
    assert design.saturated
    assert design.objective == "edges"
    assert by_pair.min() >= 0.5 * n_samples / 25


def test_a_saturated_query_reaches_the_edges_that_bear_on_it():
    query = abcd.Separately(*(abcd.Descendants(2 * k) for k in range(10)))
    design = abcd.design_batch(separate_pairs(25, 12), 200, query=query, rng=0)
    assert design.saturated
    assert {arm.targets[0] // 2 for arm in design.counts} == set(range(10))


@pytest.mark.parametrize(
    "query", [abcd.Ancestors(5), abcd.Parents(4), abcd.Children(5), abcd.HasPath(4, 5), abcd.HasEdge(5, 4)]
)
def test_each_query_aims_at_its_own_edge(query):
    design = abcd.design_batch(separate_pairs(6, 30), 10, query=query, objective="edges", rng=0)
    assert {arm.targets[0] for arm in design.counts} <= {4, 5}


def test_auto_keeps_information_until_it_saturates():
    design = abcd.design_batch(separate_pairs(25, 40), 2, rng=0)
    assert (design.objective, design.saturated) == ("information", False)

import numpy as np
import pytest
from sampling_oracles import enumerated, fit_of_frequencies, random_data, random_weights, simulate

import abcd_fast as abcd
from abcd_fast.kernels import _moments
from public_data import shared_path

METHODS = ["exact", "mcmc"]


def uneven_prior(p, seed):
    prior = np.random.default_rng(seed).uniform(0.05, 0.9, (p, p))
    prior[0, 1], prior[3, 2], prior[1, 3] = 0, 1, 0
    return prior


def largest_gap(posterior, expected):
    return np.abs(posterior.edge_probabilities() - expected).max()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [30, 300, 3000])
@pytest.mark.parametrize("set_rows", [(), (1, 1, 1, 2, 0)])
def test_edge_probabilities_match_enumeration(method, n, set_rows):
    data = random_data(4, 2, n, seed=n, set_rows=set_rows)
    dags, probabilities = enumerated(data, 1 / 3)
    posterior = abcd.sample_posterior(data, n_dags=12_000, method=method, rng=0)
    assert largest_gap(posterior, np.tensordot(probabilities, dags, 1)) < 0.02  # 4.4 standard errors


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("n", "set_rows", "prior"),
    [(15, (), 0.5), (40, (0, 2, 2), uneven_prior(5, 0)), (4, (4,), 0.6)],
    ids=["uniform", "forbidden and required edges", "fewer rows than variables"],
)
@pytest.mark.filterwarnings("ignore:4 rows are too few")
def test_whole_dags_are_drawn_as_often_as_enumeration_says(method, n, set_rows, prior):
    data = random_data(5, 2, n, seed=1, set_rows=set_rows)
    posterior = abcd.sample_posterior(data, n_dags=10_000, edge_prior=prior, method=method, rng=1)
    assert fit_of_frequencies(posterior, 10_000, *enumerated(data, prior)) > 1e-4


@pytest.mark.parametrize("method", METHODS)
def test_scores_that_lie_very_far_apart(method):
    weights = np.diag([3.0, 3.0, 3.0, 3.0], 1)
    data = simulate(weights, 100_000, np.random.default_rng(2))
    assert abcd.log_evidence(weights, data) - abcd.log_evidence(0 * weights, data) > 1e5
    posterior = abcd.sample_posterior(data, n_dags=4000, edge_prior=0.5, method=method, rng=2)
    assert fit_of_frequencies(posterior, 4000, *enumerated(data, 0.5)) > 1e-4


def test_exact_draws_where_subtraction_cancels_most():
    """With so sparse a prior nearly every variable is a root, and the edges are all but independent."""
    data = random_data(13, 0, 20, seed=3)
    empty, odds = np.zeros((13, 13)), np.zeros((13, 13))
    for i, j in np.argwhere(~np.eye(13, dtype=bool)):
        single = empty.copy()
        single[i, j] = 1
        odds[i, j] = 1e-3 * np.exp(abcd.log_evidence(single, data) - abcd.log_evidence(empty, data))
    posterior = abcd.sample_posterior(data, n_dags=3000, edge_prior=1e-3 / 1.001, method="exact", rng=3)
    expected = (odds / (1 + odds + odds.T)).sum()
    assert abs(posterior.edge_probabilities().sum() - expected) < 4 * np.sqrt(expected / 3000)


def test_chains_on_views_without_a_matrix(monkeypatch):
    data = random_data(12, 3, 40, seed=4, set_rows=[*range(12), 3, 3, 7])
    expected = abcd.sample_posterior(data, n_dags=10_000, method="exact", rng=4).edge_probabilities()
    monkeypatch.setattr(_moments, "DENSE_BYTES", 0)
    assert largest_gap(abcd.sample_posterior(data, n_dags=2000, method="mcmc", rng=4), expected) < 0.05


def test_chains_match_exact_draws_on_sachs():
    data = abcd.read_table(shared_path("data/sachs/sachs.csv"), targets="target", interventions="hard")
    expected = abcd.sample_posterior(data, n_dags=20_000, method="exact", rng=5).edge_probabilities()
    assert largest_gap(abcd.sample_posterior(data, n_dags=1500, method="mcmc", rng=5), expected) < 0.05


def test_chains_match_exact_draws_on_dense_blocks_side_by_side():
    """Given that no edge enters a block from outside, its own posterior is the exact answer."""
    blocks = [random_data(11, 4, 1000, seed) for seed in (6, 7)]
    data = abcd.Dataset(np.hstack([block.values for block in blocks]))
    posterior = abcd.sample_posterior(data, n_dags=2000, edge_prior=0.06, rng=6)
    for block, inside in zip(blocks, np.eye(2, dtype=bool).repeat(11, axis=1), strict=True):
        into = posterior.adjacency[:, :, inside]
        weights = posterior.weights * ~into[:, ~inside].any(axis=(1, 2))
        exact = abcd.sample_posterior(block, n_dags=10_000, edge_prior=0.06, rng=6)
        assert largest_gap(exact, np.average(into[:, inside], axis=0, weights=weights)) < 0.05


def test_a_hub_keeps_all_its_parents():
    rng = np.random.default_rng(9)
    weights = random_weights(40, 1, rng)
    weights[:30, 39] = 1
    probabilities = abcd.sample_posterior(simulate(weights, 2000, rng), rng=9).edge_probabilities()
    assert probabilities[:30, 39].min() > 0.9


def test_a_large_sparse_graph_is_found():
    rng = np.random.default_rng(10)
    weights = random_weights(100, 2, rng)
    data = simulate(weights, 3000, rng, set_rows=np.repeat(np.arange(100), 10))
    errors = np.abs(abcd.sample_posterior(data, rng=10).edge_probabilities() - (weights != 0)).sum()
    assert errors < 0.1 * np.count_nonzero(weights)

import networkx as nx
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import sparse, stats

import abcd_fast as abcd
from abcd_fast import kernels, reference
from abcd_fast.kernels import _moments
from examples import load_baseline, load_workload, random_dags, random_model


def problem(seed, n, p, n_dags, share_set=0.05):
    rng = np.random.default_rng(seed)
    density = min(0.3, 2 / p)
    values = reference.sample(*random_model(rng, p, density), n, rng=rng)
    return random_dags(rng, n_dags, p, density), values, rng.random((n, p)) < share_set


def assert_same_fit(dags, values, intervened):
    ours, twins = kernels.fit(dags, values, intervened), reference.fit(dags, values, intervened)
    for found, expected in zip(ours, twins, strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-8)
    return ours


def assert_same_likelihoods(models, values, intervened):
    found = kernels.log_likelihoods(*models, values, intervened)
    np.testing.assert_allclose(found, reference.log_likelihoods(*models, values, intervened), 1e-11, 1e-11)


@pytest.mark.parametrize("p", [1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 127, 128, 129])
def test_fit_agrees_with_its_twin(instruction_set, p):
    for n in (63, 64, 65):
        assert_same_fit(*problem(p, n, p, 2))


@pytest.mark.parametrize("module", [kernels, reference])
def test_dags_may_be_sparse_or_graphs(module):
    dags, values, intervened = problem(0, 50, 6, 2)
    graph = nx.DiGraph()
    graph.add_nodes_from([3, 0, 5, 1, 4, 2])
    graph.add_edges_from(np.argwhere(dags[1]).tolist())
    found = module.fit([sparse.csr_array(dags[0]), graph], values, intervened)
    np.testing.assert_equal(found, module.fit(dags, values, intervened))
    with pytest.raises(ValueError, match=r"dags\[1\] must be a directed graph on the columns"):
        module.fit([graph, nx.relabel_nodes(graph, {0: "A"})], values)


@pytest.mark.parametrize("n", [0, 1, 3, 4, 5, 7, 8, 9, 31, 32, 33, 255, 256, 257])
def test_likelihoods_agree_with_their_twin(instruction_set, n):
    dags, values, intervened = problem(n, 300, 9, 17, share_set=0.2)
    assert_same_likelihoods(reference.fit(dags, values), values[:n], intervened[:n])


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=30)
@given(st.integers(0, 2**32), st.integers(40, 140), st.integers(1, 20), st.integers(1, 9))
def test_both_agree_with_their_twins_at_any_size(instruction_set, seed, n, p, n_dags):
    dags, values, intervened = problem(seed, n, p, n_dags)
    assert_same_likelihoods(assert_same_fit(dags, values, intervened), values, intervened)


def test_fit_is_the_same_when_views_are_kept_as_rows(monkeypatch):
    monkeypatch.setattr(_moments, "DENSE_BYTES", 0)
    assert_same_fit(*problem(0, 100, 30, 4))


def test_a_far_do_value_costs_the_set_variable_no_digits():
    _, values, _ = problem(0, 200, 2, 1)
    intervened = np.zeros(values.shape, bool)
    values[:20, 1], intervened[:20, 1] = 1e9, True
    assert_same_fit(np.eye(2, k=1)[None], values, intervened)


def test_likelihood_is_the_multivariate_normal_density():
    coefficients, intercepts, variances = model = random_model(np.random.default_rng(0), 5, 0.6)
    effects = np.linalg.inv(np.eye(5) - coefficients)
    normal = stats.multivariate_normal(intercepts @ effects, effects.T @ np.diag(variances) @ effects)
    values = normal.rvs(40, random_state=0)
    found = kernels.log_likelihoods(*(part[None] for part in model), values)
    np.testing.assert_allclose(found[0], normal.logpdf(values), rtol=1e-10)


def test_models_that_share_a_structure_keep_their_own_parameters():
    rng = np.random.default_rng(0)
    coefficients, intercepts, variances = (np.stack([part] * 4) for part in random_model(rng, 5, 0.8))
    coefficients[1] *= 2
    intercepts[2] += 1
    variances[3] *= 3
    assert_same_likelihoods((coefficients, intercepts, variances), rng.normal(size=(10, 5)), None)


@pytest.mark.parametrize("workload", ["p25", "p50"])
def test_public_likelihoods_agree_with_the_baseline(instruction_set, workload):
    baseline, (dags, values) = load_baseline(), load_workload(workload)
    intervened = np.random.default_rng(0).random(values.shape) < 0.02
    data = abcd.Dataset(values, intervened=intervened)
    posterior = abcd.Posterior(dags, data)
    models = baseline.fit(posterior.adjacency, values, intervened)
    expected = baseline.log_likelihoods(models, values, intervened)
    assert abs(posterior.log_likelihoods(data) - expected).max() < 1e-8
    assert abs(kernels.log_likelihoods(*models, values, intervened) - expected).max() < 1e-8
    assert abs(abcd.fit(posterior.adjacency[3], data).log_likelihood(data) - expected[3]).max() < 1e-8

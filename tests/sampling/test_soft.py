"""Both samplers under the score for soft interventions, against enumeration with that score's NumPy twin."""

import numpy as np
import pytest
from sampling_oracles import all_dags
from scipy import special

import abcd_fast as abcd
from abcd_fast._posterior.sampling.distribution import Distribution
from abcd_fast._posterior.sampling.draws import drawn_edges, pilot_edges
from abcd_fast._shifts import ShiftPrior, compiled_model, soft_families, summarise
from abcd_fast.kernels._dag_set import dags_from_edges, dense_edges

TRUSTED_ROWS, N_DRAWS = 300, 10_000


def small_screen(p, rows_each, seed):
    rng = np.random.default_rng(seed)
    effects = np.linalg.inv(np.eye(p) - abcd.random_world(p, density=0.6, rng=rng).coefficients)
    of_row = np.repeat([0, 0, 0, 1, 2, 3, 4], rows_each)
    shifts = np.vstack([np.zeros(p), np.eye(p)[[0, 0, p - 1]] * [[-1], [0], [-0.7]], rng.normal(0, 0.5, p)])
    values = (rng.normal(size=(len(of_row), p)) + shifts[of_row]) @ effects
    genes = np.array(["NT", "G0", "G0", f"G{p - 1}", "ELSE"])[of_row]
    names, guides = [f"G{j}" for j in range(p)], [f"c{c}" for c in of_row]
    return abcd.Dataset(values, genes, names=names, conditions=guides, unknown_targets="keep")


def soft_distribution(data, edge_prior):
    _, conditions, scatter = summarise(data, 1)
    return Distribution(data, edge_prior, 1, compiled_model(scatter, conditions, ShiftPrior(), TRUSTED_ROWS))


@pytest.mark.parametrize("method", ["exact", "mcmc"])
@pytest.mark.parametrize("rows_each", [6, 60])
def test_edge_probabilities_match_enumeration(method, rows_each):
    data, graphs = small_screen(4, rows_each, rows_each), all_dags(4)
    dags = dags_from_edges(dense_edges(graphs), len(graphs), data.names)
    _, conditions, scatter = summarise(data, 1)
    scores = soft_families(dags, scatter, conditions, ShiftPrior(), TRUSTED_ROWS).scores()
    weights = special.softmax(scores[dags.family_of].sum(1) + graphs.sum((1, 2)) * np.log(0.3 / 0.7))

    rng = np.random.default_rng(0)
    _, parent, child = drawn_edges(soft_distribution(data, 0.3), N_DRAWS, method, 1, None, rng, 1, False).T
    found = np.bincount(4 * parent + child, minlength=16).reshape(4, 4) / N_DRAWS
    assert np.abs(found - np.tensordot(weights, graphs, 1)).max() < 0.02  # 4 standard errors


@pytest.mark.parametrize("p", [1, 2, 30])
def test_a_pilot_is_repeatable_and_can_go_on(p):
    data = small_screen(p, 40, 1)
    distribution = soft_distribution(data, None)
    edges, n_draws = pilot_edges(distribution)
    np.testing.assert_array_equal(pilot_edges(distribution)[0], edges)
    later, n_later = pilot_edges(distribution, edges)
    assert len(dags_from_edges(tuple(later.T), n_later, data.names)) == n_draws

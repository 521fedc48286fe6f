"""The compiled score for soft interventions, its NumPy twin, and the formula worked from the rows."""

import math

import numpy as np
import pytest
from scipy import stats

import abcd_fast as abcd
from abcd_fast._shifts import ShiftPrior, compiled_model, soft_families, summarise
from abcd_fast.kernels._dag_set import dags_from_edges, dense_edges
from abcd_fast.kernels._soft_score import soft_scores

PRIOR = ShiftPrior(off_target=0.02, unmeasured=0.2, child=0.6, target=0.9, slack=0.003)


def screen(p, n_conditions, rows_each, seed, far=1.0):
    """Two controls, and conditions with one target, two, or none that is measured."""
    rng = np.random.default_rng(seed)
    names = [f"G{j}" for j in range(p)]
    effects = np.linalg.inv(np.eye(p) - abcd.random_world(p, density=min(3 / p, 1), rng=rng).coefficients)
    genes = ["NT", "NT", *(rng.choice([*names, "G0+G1", "ELSE"]) for _ in range(n_conditions - 2))]
    sizes = [60, 40, *rng.integers(1, rows_each + 1, n_conditions - 2)]
    shifts = far * rng.normal(size=(n_conditions, p)) * (rng.random((n_conditions, p)) < 0.2)
    shifts[:2] = 0
    of_row = np.repeat(np.arange(n_conditions), sizes)
    values = (rng.normal(size=(len(of_row), p)) + shifts[of_row]) @ effects
    return abcd.Dataset(
        values,
        np.array(genes)[of_row],
        names=names,
        conditions=[f"c{c}" for c in of_row],
        unknown_targets="keep",
    )


def random_dags(names, density, n, seed):
    rng, p = np.random.default_rng(seed), len(names)
    graphs = np.array([abcd.random_world(p, density=density, rng=rng).coefficients != 0 for _ in range(n)])
    return dags_from_edges(dense_edges(graphs), n, names)


def both_scores(data, dags, trusted_rows):
    _, conditions, scatter = summarise(data, 1)
    compiled = soft_scores(compiled_model(scatter, conditions, PRIOR, trusted_rows), dags)
    return compiled, soft_families(dags, scatter, conditions, PRIOR, trusted_rows).scores()


@pytest.mark.parametrize("n_conditions", [2, 3, 7, 8, 9, 15, 16, 17, 31, 32, 33, 200])
@pytest.mark.parametrize("trusted_rows", [300, math.inf])
def test_the_kernel_agrees_with_its_twin(instruction_set, n_conditions, trusted_rows):
    data = screen(12, n_conditions, 30, n_conditions)
    compiled, twin = both_scores(data, random_dags(data.names, 0.5, 8, 0), trusted_rows)
    # Single precision, and a power of two that is good to 5e-6, in each condition.
    np.testing.assert_allclose(compiled, twin, rtol=0, atol=2e-5 * n_conditions)


@pytest.mark.parametrize("rows_each", [4, 150])
def test_every_number_of_parents_agrees_with_the_twin(instruction_set, rows_each):
    """Few parents have code of their own, and so have many own rows."""
    data = screen(60, 100, rows_each, 2)
    widest = max(factor.shape[1] for factor in summarise(data, 1)[2].own_factors.values())
    dags = random_dags(data.names, 0.2, 4, 0)
    assert (widest > 48) == (rows_each > 4)
    assert set(range(10)) <= set(np.diff(dags.parent_start))
    np.testing.assert_allclose(*both_scores(data, dags, 1000), rtol=0, atol=2e-5 * 100)


@pytest.mark.parametrize("far", [1e3, 1e8])
def test_far_conditions_keep_the_score_finite(instruction_set, far):
    data = screen(6, 40, 5, 1, far)
    compiled, twin = both_scores(data, random_dags(data.names, 0, 1, 0), 1000)
    np.testing.assert_allclose(compiled, twin, rtol=1e-6)
    assert np.isfinite(both_scores(data, random_dags(data.names, 0.7, 5, 0), 1000)[0]).all()


def regression_evidence(parents, child):
    """A child's rows are Student's t under the normal-inverse-gamma prior that BGe implies."""
    n, shape = len(child), parents.shape[1] + 3
    if not n:
        return 0.0
    spread = (np.eye(n) + parents @ parents.T / 0.5) * 0.5 / shape
    return stats.multivariate_t(np.zeros(n), spread, df=shape).logpdf(child)


def test_the_score_is_the_density_that_the_manual_states():
    data = screen(4, 9, 12, 5)
    labels = np.array(data.conditions)
    groups = [labels == label for label in dict.fromkeys(labels)]
    contrasts = [np.linalg.svd(np.ones((1, rows.sum())))[2][1:] @ data.values[rows] for rows in groups]
    aims = np.array([data.intervened[rows][0] for rows in groups])
    is_own = np.repeat(aims, [len(each) for each in contrasts], axis=0)
    within = np.vstack(contrasts)
    scale = np.sqrt((within**2 * ~is_own).sum(0) / (~is_own).sum(0))
    within /= scale
    means = np.array([data.values[rows].mean(0) - data.values[:100].mean(0) for rows in groups]) / scale
    counts, is_control = np.array([rows.sum() for rows in groups]), np.arange(9) < 2

    def by_hand(child, parents):
        x, y, own = within[:, parents], within[:, child], is_own[:, child]
        readings = [regression_evidence(x, y)]
        if own.any():
            rest = regression_evidence(x[~own], y[~own])
            readings += [rest + regression_evidence(each, y[own]) for each in (x[own, :0], x[own])]
        inverse = np.linalg.inv(x[~own].T @ x[~own] + np.eye(len(parents)) / 2)
        slopes = inverse @ x[~own].T @ y[~own]
        noise = (y[~own] @ (y - x @ slopes)[~own] + 0.5) / ((~own).sum() + 1)
        leverage = np.einsum("ca,ab,cb->c", means[:, parents], inverse, means[:, parents])
        error = noise * (1 / counts + ~is_control / 100 + leverage + PRIOR.slack)
        residual = means[:, child] - means[:, parents] @ slopes
        still = stats.norm.pdf(residual, scale=np.sqrt(error))
        shifted = stats.cauchy.pdf(residual, scale=np.sqrt(error + noise / 2))
        rate = np.select(
            [is_control, aims[:, child], aims[:, parents].any(1), aims.any(1)], [1e-4, 0.9, 0.6, 0.02], 0.2
        )
        calm, restless = (
            np.prod((1 - q) * still + q * shifted) for q in (rate, np.maximum(rate, 0.8 * ~is_control))
        )
        return np.logaddexp.reduce(readings) - np.log(len(readings)) + np.log(0.95 * calm + 0.05 * restless)

    dags = random_dags(data.names, 0.6, 12, 3)
    families = zip(dags.child, np.split(dags.parents, dags.parent_start[1:-1]), strict=True)
    expected = [by_hand(*family) for family in families]
    assert is_own.any()
    np.testing.assert_allclose(both_scores(data, dags, math.inf)[1], expected, rtol=1e-9)

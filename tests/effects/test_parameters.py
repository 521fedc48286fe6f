"""Draws of parameters, against the normal-Wishart posterior of the whole covariance matrix."""

import numpy as np
from scipy import stats

import abcd_fast as abcd
from abcd_fast._posterior import basis_of
from abcd_fast._posterior.effects import drawn_dags, parameters_of

FULL = np.triu(np.ones((3, 3), bool), 1)


def test_draws_match_regressions_in_draws_of_the_mean_and_covariance():
    rng, n, n_draws = np.random.default_rng(0), 12, 20_000
    values = rng.normal(size=(n + 4, 3)) @ np.array([[1, 0.8, 0.3], [0, 1, -2], [0, 0, 3]]) + 5
    values[n:, 2] = 20  # set, so these rows move the standardisation but not the last equation
    data = abcd.Dataset(values, [()] * n + [(2,)] * 4)
    basis = basis_of(abcd.Posterior(FULL, data))
    models = parameters_of(basis).draw(np.zeros(n_draws, int), rng).models
    drawn = np.column_stack(
        [models.slopes.reshape(-1, 3)[:, 1:], models.intercepts[2::3], models.variances[2::3]]
    )

    rows = (values[:n] - basis.models.location) / basis.models.scale
    mean = rows.mean(0)
    scatter = np.eye(3) / 2 + (rows - mean).T @ (rows - mean) + n / (n + 1) * np.outer(mean, mean)
    covariances = stats.invwishart(n + 5, scatter).rvs(n_draws, random_state=rng)
    noise = np.linalg.cholesky(covariances / (n + 1)) @ rng.normal(size=(n_draws, 3, 1))
    means = n / (n + 1) * mean + noise[..., 0]
    slopes = np.linalg.solve(covariances[:, :2, :2], covariances[:, :2, 2:])[..., 0]
    variances = covariances[:, 2, 2] - (slopes * covariances[:, :2, 2]).sum(1)
    expected = np.column_stack([slopes, means[:, 2] - (slopes * means[:, :2]).sum(1), variances])

    for mixture in [*np.eye(4), [1, 1, 0, 0], [1, -1, 0, 0], [1, 0, 1, 0], [0, 1, -1, 0]]:
        assert stats.ks_2samp(drawn @ mixture, expected @ mixture).pvalue > 1e-4


def test_each_dag_is_drawn_in_proportion_to_its_weight():
    weights = np.array([0, 0.5, 0.125, 0, 0.375, 0])
    picks = drawn_dags(weights, 80, np.random.default_rng(0))
    assert np.bincount(picks, minlength=6).tolist() == (80 * weights).tolist()
    assert (np.diff(picks) < 0).any()

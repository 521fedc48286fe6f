"""Covariates are regressed out within each child's own rows, as least squares on the rows would do."""

import pickle

import numpy as np
import pytest
from sampling_oracles import random_data

from abcd_fast._learn import family_log_evidence
from abcd_fast.kernels import _moments
from abcd_fast.kernels._fit import fit_models
from abcd_fast.kernels._models import models_from_dense
from abcd_fast.kernels._moments import Moments

P, N = 6, 90
DATA = random_data(P, 2, N, seed=0, set_rows=[1] * 12 + [4] * 3)
COMPLETE = np.triu(np.ones((1, P, P)), 1)
DAGS = models_from_dense(COMPLETE, np.zeros((1, P)), np.ones((1, P)), DATA.names).dags


def awkward_covariates():
    """One is constant, one is a sum of others, and one varies only in the rows that set variable 1."""
    drawn = np.random.default_rng(1).normal(5, [1, 1e3], (N, 2))
    return np.column_stack([drawn, np.full(N, 0.1), drawn.sum(1), np.arange(N) < 12])


def scores(moments):
    return family_log_evidence(moments, DAGS.child, DAGS.parent_start, DAGS.parents)


@pytest.mark.parametrize("dense_bytes", [0, 2**28])
def test_fits_match_least_squares_with_the_covariates(monkeypatch, dense_bytes):
    monkeypatch.setattr(_moments, "DENSE_BYTES", dense_bytes)
    covariates = awkward_covariates()
    moments = Moments(DATA.values, DATA.intervened, DATA.names, covariates=covariates)
    models = fit_models(DAGS, moments, 1)
    coefficients, intercepts, variances = (part[0] for part in models.dense())
    slopes = moments.covariate_slopes(models)[DAGS.family_of[0]] * moments.scale[:, None]
    centred = covariates - covariates.mean(0)
    np.testing.assert_allclose(moments.covariate_means, covariates.mean(0))
    for child in range(P):
        free = ~DATA.intervened[:, child]
        used = [0, 1] if child == 1 else [0, 1, 4]
        design = np.column_stack([np.ones(N), DATA.values[:, :child], centred[:, used]])
        solution, residual, *_ = np.linalg.lstsq(design[free], DATA.values[free, child], rcond=None)
        assert moments.n_free[child] == free.sum() - len(used)
        np.testing.assert_allclose(variances[child], residual[0] / moments.n_free[child])
        np.testing.assert_allclose(intercepts[child], solution[0], atol=1e-8)
        fitted = intercepts[child] + DATA.values @ coefficients[:, child] + centred @ slopes[child]
        np.testing.assert_allclose(fitted, design @ solution, atol=1e-8)


def test_the_covariates_effects_change_no_score():
    covariates = awkward_covariates()[:, :2]
    moved = DATA.values + covariates @ np.random.default_rng(2).normal(0, 0.1, (2, P))
    before, after = (
        Moments(values, DATA.intervened, DATA.names, covariates=covariates) for values in (DATA.values, moved)
    )
    np.testing.assert_allclose(scores(after), scores(before))


def test_a_covariate_that_copies_a_variable_is_named():
    moments = Moments(DATA.values, DATA.intervened, DATA.names, covariates=3 * DATA.values[:, 2:3] + 1)
    with pytest.raises(ValueError, match=f"explained by the covariates.*{DATA.names[2]}"):
        moments.require_spread()


def test_moments_from_a_scatter_or_a_pickle_score_as_the_rows_do():
    standard = (DATA.values - DATA.values.mean(0)) / DATA.values.std(0)
    from_rows = Moments(DATA.values, np.zeros((N, P), bool), DATA.names)
    given = Moments.from_scatter(standard.T @ standard, N, DATA.names)
    np.testing.assert_allclose(scores(pickle.loads(pickle.dumps(given))), scores(from_rows))
    with pytest.raises(ValueError, match="scatter"):
        Moments.from_scatter(np.eye(2), N, DATA.names)

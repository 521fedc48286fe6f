"""Covariates are regressed out within each child's own rows, as least squares on the rows would do."""

import pickle

import numpy as np
import pytest
from sampling_oracles import random_data

import abcd_fast as abcd
from abcd_fast._learn import family_log_evidence
from abcd_fast.kernels import _moments
from abcd_fast.kernels._fit import fit_models
from abcd_fast.kernels._models import models_from_dense
from abcd_fast.kernels._moments import Moments

P, N = 6, 90
DATA = random_data(P, 2, N, seed=0, set_rows=[1] * 12 + [4] * 3)
COMPLETE = np.triu(np.ones((1, P, P)), 1)
DAGS = models_from_dense(COMPLETE, np.zeros((1, P)), np.ones((1, P)), DATA.names).dags
COPIED = {"DENSE_BYTES": 0, "MOST_COPIED_ROWS": N}
POINTED_TO = {"DENSE_BYTES": 0, "MOST_COPIED_ROWS": 0}


def set_limits(monkeypatch, limits):
    for name, value in limits.items():
        monkeypatch.setattr(_moments, name, value)


def awkward_covariates():
    """One is constant, one is a sum of others, and one varies only in the rows that set variable 1."""
    drawn = np.random.default_rng(1).normal(5, [1, 1e3], (N, 2))
    return np.column_stack([drawn, np.full(N, 0.1), drawn.sum(1), np.arange(N) < 12])


def scores(moments):
    return family_log_evidence(moments, DAGS.child, DAGS.parent_start, DAGS.parents)


@pytest.mark.parametrize("limits", [{}, COPIED, POINTED_TO])
def test_fits_match_least_squares_with_the_covariates(monkeypatch, limits):
    set_limits(monkeypatch, limits)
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


def rows_that_set_many(n=400, p=20):
    values = random_data(p, 3, n, seed=5).values
    return abcd.Dataset(values, intervened=np.random.default_rng(5).random((n, p)) < 0.15)


def test_views_that_point_to_their_set_rows_give_what_matrices_do(monkeypatch):
    data = rows_that_set_many()
    counts = np.random.default_rng(6).integers(0, 3, len(data))
    dense = Moments(data.values, data.intervened, data.names, row_counts=counts)
    expected = abcd.gies(data)
    set_limits(monkeypatch, POINTED_TO)
    lean = Moments(data.values, data.intervened, data.names, row_counts=counts)
    for view, whole in zip(lean.views, dense.views, strict=True):
        assert view.scatter is lean.views[0].scatter
        np.testing.assert_allclose(view.columns(0), whole.scatter, atol=1e-9)
    found = abcd.gies(data)
    np.testing.assert_array_equal(found.adjacency, expected.adjacency)
    assert found.score == pytest.approx(expected.score, rel=1e-12)


def test_what_is_cached_changes_no_bit_of_a_fit(monkeypatch):
    data, results = rows_that_set_many(), []
    for cache_bytes in (0, 4000, 2**20):
        set_limits(monkeypatch, {**POINTED_TO, "CACHE_BYTES": cache_bytes})
        results.append(abcd.kernels.fit(np.triu(np.ones((1, 20, 20)), 1), data.values, data.intervened)[0])
    np.testing.assert_array_equal(results[0], results[1])
    np.testing.assert_array_equal(results[0], results[2])


@pytest.mark.parametrize("p", [255, 256, 300, 530, 790])
def test_the_scatter_is_right_whatever_its_tiles(instruction_set, p):
    values, unset = np.random.default_rng(p).normal(3, 2, (70, p)), np.zeros((70, p), bool)
    standard = (values - values.mean(0)) / values.std(0)
    alone, shared = (Moments(values, unset, range(p), n_threads=n).views[0].scatter for n in (1, 2))
    np.testing.assert_allclose(alone, standard.T @ standard, atol=1e-11)
    np.testing.assert_array_equal(alone, shared)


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
    given = Moments(DATA.values, DATA.intervened, DATA.names, covariates=awkward_covariates())
    np.testing.assert_array_equal(scores(pickle.loads(pickle.dumps(given))), scores(given))
    standard = (DATA.values - DATA.values.mean(0)) / DATA.values.std(0)
    from_rows = Moments(DATA.values, np.zeros((N, P), bool), DATA.names)
    given = Moments.from_scatter(standard.T @ standard, N, DATA.names)
    np.testing.assert_allclose(scores(pickle.loads(pickle.dumps(given))), scores(from_rows))
    with pytest.raises(ValueError, match="scatter"):
        Moments.from_scatter(np.eye(2), N, DATA.names)

import numpy as np
import pytest

import abcd_fast as abcd
from abcd_fast import Intervention
from abcd_fast._data import conditions_of
from abcd_fast._hidden import find_factors, hidden_causes
from abcd_fast._hidden.search import Search
from abcd_fast._hidden.table import HardTable
from abcd_fast._model import marginal_log_likelihoods
from abcd_fast.kernels._dag_set import dags_from_edges, dense_edges
from abcd_fast.kernels._fit import fit_models
from abcd_fast.kernels._moments import Moments


def rows_of(world, n, soft=False, seed=0):
    arms = {Intervention({name: -2}, soft=soft): n // 10 for name in world.names[:4]}
    return world.run({Intervention({}): n, **arms}, rng=seed)


def with_a_hub(world, n_children, rng):
    """Put the first variable above `n_children` of the others."""
    coefficients = world.coefficients.copy()
    coefficients[:, 0] = 0
    coefficients[0, 1 : n_children + 1] = rng.uniform(0.25, 1, n_children) * rng.choice([-1, 1], n_children)
    return abcd.LinearGaussian(coefficients, loadings=world.loadings)


@pytest.mark.parametrize("soft", [False, True])
@pytest.mark.parametrize(("p", "n_hidden"), [(30, 0), (40, 2), (70, 3)])
def test_the_number_and_the_loadings_are_recovered(p, n_hidden, soft):
    world, n = abcd.random_world(p, n_hidden=n_hidden, rng=p), 2000
    found = find_factors(rows_of(world, n, soft), "auto", soft=soft)
    assert len(found.loadings) == n_hidden
    # Rotation leaves the covariance that the causes bring unchanged.
    paths = np.linalg.inv(np.eye(p) - world.coefficients)
    true = world.loadings @ paths
    sd = np.sqrt((true**2).sum(0) + (paths**2).sum(0))
    errors = (found.loadings.T @ found.loadings - true.T @ true) / np.outer(sd, sd)
    assert abs(errors).max() < 4.5 * np.sqrt(2 / n)  # the largest standard error of a sample covariance


@pytest.mark.parametrize("n_hidden", [0, 1])
def test_a_hub_is_not_taken_for_a_hidden_cause(n_hidden):
    world = with_a_hub(abcd.random_world(30, n_hidden=n_hidden, rng=0), 25, np.random.default_rng(0))
    data = world.sample(3000, rng=1)
    assert len(find_factors(data, "auto", soft=False).loadings) == n_hidden
    # Even a cause that is forced on the data leaves the hub most of its variance.
    scores = find_factors(data, n_hidden + 1, soft=False).scores
    assert np.linalg.lstsq(scores, data.values[:, 0], rcond=None)[1][0] > 0.5 * len(data)


@pytest.mark.parametrize(("n_hidden", "n_found"), [("auto", 1), (1, 1), (2, 2)])
def test_a_reagent_shows_that_a_cause_is_the_activity_of_its_target(n_hidden, n_found):
    rng = np.random.default_rng(0)
    activity, cycle = rng.standard_normal((2, 1200, 1))
    activity[1000:] -= 1.5
    by_activity, by_cycle = rng.normal(0, 0.6, (2, 30))
    by_activity[0] = 1  # the first variable is a noisy reading of it
    values = activity * by_activity + cycle * by_cycle + rng.standard_normal((1200, 30))
    assert len(find_factors(abcd.Dataset(values[:1000]), "auto", soft=True).loadings) == 2
    scores = find_factors(abcd.Dataset(values, [None] * 1000 + [0] * 200), n_hidden, soft=True).scores[:1000]
    assert scores.shape[1] == n_found
    assert abs(np.corrcoef(scores[:, 0], cycle[:1000, 0])[0, 1]) > 0.7
    assert abs(scores.T @ activity[:1000] / 1000).max() < 4.5 * np.sqrt(1 / 200 + 2 / 1000)


def test_a_reagent_on_a_hub_parts_its_noise_from_a_real_cause():
    rng = np.random.default_rng(0)
    loadings = np.append(1, rng.normal(0, 0.5, 29))
    coefficients = np.zeros((30, 30))
    coefficients[0, 1:] = rng.uniform(0.5, 1, 29) * rng.choice([-1, 1], 29)
    world = abcd.LinearGaussian(coefficients, loadings=loadings)
    data = world.run({Intervention({}): 2000, Intervention({0: -2}, soft=True): 500}, rng=rng)
    # Within conditions, any loading of the hub fits as well as the true one.
    ((found, *_),) = find_factors(data, "auto", soft=True).loadings
    assert abs(found) == pytest.approx(1, abs=4.5 * np.sqrt(1 / 500 + 2 / 2000))


@pytest.mark.parametrize("n_hidden", [1, "auto"])
@pytest.mark.parametrize("soft", [False, True])
def test_a_dominant_cause_of_few_variables_is_not_left_to_a_dense_graph(soft, n_hidden):
    coefficients, n = np.zeros((8, 8)), 5000
    coefficients[0, 1] = coefficients[1, 2] = 0.8
    world = abcd.LinearGaussian(coefficients, 5, 2, loadings=np.full((1, 8), 1.5))
    data = world.run({Intervention({}): n, Intervention({1: 3}, soft=soft): n}, rng=0)
    (found,) = find_factors(data, n_hidden, soft=soft, trusted_rows=1000 if soft else np.inf).loadings
    true = world.loadings[0] @ np.linalg.inv(np.eye(8) - coefficients)
    assert (abs(found - true) < 4.5 * data.values[:n].std(0) * np.sqrt(2 / n)).all()


def test_em_reaches_the_maximum_of_the_likelihood():
    world = abcd.random_world(20, n_hidden=1, rng=0)
    data = rows_of(world, 1000)
    table = HardTable(data, 1)
    fit, moments = Search(table.sample, 1).best_with(1), table.sample.moments
    standardised = abcd.Dataset(table.rows[:, :20], intervened=data.intervened)
    intercepts = -table.rows[0, 20] * fit.weights[20]

    def log_likelihood(loadings):
        model = abcd.LinearGaussian(
            np.eye(20) - fit.weights[:20], intercepts, fit.variances, loadings=loadings
        )
        return model.log_likelihood(standardised).sum() + moments.n_free.sum() * np.log(2 * np.pi) / 2

    best = log_likelihood(fit.loadings.T)
    assert fit.log_likelihood == pytest.approx(best, abs=1e-3)
    # One standard error of a loading costs half a nat.
    steps = np.diag(np.sqrt(fit.variances / len(data)))
    assert all(log_likelihood(fit.loadings.T + step) < best for step in np.vstack([steps, -steps]))


def test_scores_have_the_cross_products_that_em_expects():
    data = abcd.random_world(30, n_hidden=2, rng=0).sample(1000, rng=0)
    scores, loadings = find_factors(data, 2, soft=False)
    # At EM's fixed point the causes are white, and their covariance with a variable is near its loading.
    np.testing.assert_allclose(scores.T @ scores / len(data), np.eye(2), atol=0.02)
    assert abs((scores.T @ data.values / len(data) - loadings) / data.values.std(0)).max() < 4.5 / 1000**0.5
    # The order of the rows changes the stand-in for the noise, and nothing that a score reads.
    backwards = abcd.Dataset(data.values[::-1])
    again = find_factors(backwards, 2, soft=False).scores
    np.testing.assert_allclose(again.T @ backwards.values, scores.T @ data.values, atol=1e-2)
    assert np.linalg.matrix_rank(np.hstack([data.values, scores])) == 32


@pytest.mark.parametrize("soft", [False, True])
def test_a_covariate_is_not_a_hidden_cause(soft):
    data, rng = rows_of(abcd.random_world(30, rng=0), 1000, soft), np.random.default_rng(0)
    size = rng.standard_normal((len(data), 1))
    values = data.values + size * rng.normal(0, 0.6, 30) * ~data.intervened
    blind = abcd.Dataset(values, intervened=data.intervened)
    told = abcd.Dataset(values, intervened=data.intervened, covariates=size)
    assert [len(find_factors(each, "auto", soft=soft).loadings) for each in (blind, told)] == [1, 0]


def test_soft_scores_take_nothing_from_the_means_of_conditions():
    data = rows_of(abcd.random_world(30, n_hidden=1, rng=0), 1000, soft=True)
    scores = find_factors(data, 1, soft=True, trusted_rows=1000).scores[:, 0]
    np.testing.assert_allclose(np.bincount(conditions_of(data).of_row, scores), 0, atol=1e-9)
    assert scores.var() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("soft", [False, True])
@pytest.mark.parametrize(("n", "p", "most"), [(200, 2, 0), (200, 3, 1), (200, 11, 6), (10, 30, 4), (2, 5, 0)])
def test_too_many_causes_are_refused_with_the_most_that_works(n, p, most, soft):
    data = abcd.random_world(p, rng=0).sample(n, rng=0)
    with pytest.raises(ValueError, match=f"at most {most} hidden cause"):
        find_factors(data, most + 1, soft=soft)
    scores, loadings = find_factors(data, most, soft=soft)
    assert (scores.shape, loadings.shape) == ((n, most), (most, p))
    assert np.linalg.matrix_rank(np.column_stack([np.ones(n), scores])) == most + 1
    assert not len(find_factors(data, "auto", soft=soft).loadings)


@pytest.mark.parametrize("soft", [False, True])
def test_units_and_copied_columns_do_no_harm(soft):
    values = abcd.random_world(30, n_hidden=1, rng=0).sample(500, rng=0).values
    units = np.geomspace(1e-100, 1e100, 30)
    plain, scaled = (find_factors(abcd.Dataset(each), "auto", soft=soft) for each in (values, values * units))
    np.testing.assert_allclose(scaled.loadings / units, plain.loadings, atol=0.01)
    copied = find_factors(abcd.Dataset(np.hstack([values, values[:, :1]])), 1, soft=soft)
    assert np.isfinite(copied.scores).all()


@pytest.mark.parametrize("n_hidden", [-1, 1.5, True, None, "all"])
def test_a_bad_number_is_named(n_hidden):
    with pytest.raises((TypeError, ValueError), match="n_hidden"):
        find_factors(abcd.random_world(5, rng=0).sample(50, rng=0), n_hidden, soft=False)


def test_the_likelihood_under_many_dags_is_that_of_each_alone():
    data, rng = rows_of(abcd.random_world(6, rng=0), 100), np.random.default_rng(0)
    stack = np.triu(rng.random((5, 6, 6)) < 0.4, 1)
    dags = dags_from_edges(dense_edges(stack), 5, data.names)
    models = fit_models(dags, Moments(data.values, data.intervened, data.names), 1)
    loadings = rng.standard_normal((len(dags.child), 2))
    expected = [
        abcd.LinearGaussian(*parameters, loadings=loadings[families].T * models.scale).log_likelihood(data)
        for families, *parameters in zip(dags.family_of, *models.dense(), strict=True)
    ]
    found = marginal_log_likelihoods(models, loadings, data.values, data.intervened, 1)
    np.testing.assert_allclose(found, expected, atol=1e-10)


def test_the_result_ranks_loadings_by_standard_deviations():
    causes = hidden_causes(np.array([[5.0, -0.9, 0.1]]), ("a", "b", "c"), np.array([100, 1, 1.0]))
    assert str(causes).endswith("b -0.9, c +0.1, a +5")
    assert causes.to_frame().to_dict("list") == {"variable": ["a", "b", "c"], "hidden 1": [5, -0.9, 0.1]}
    assert len(causes) == 1

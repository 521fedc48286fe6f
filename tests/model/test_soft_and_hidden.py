import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import abcd_fast as abcd
from abcd_fast import Intervention, LinearGaussian
from abcd_fast._data import conditions_of

COEFFICIENTS = np.array([[0, 0.8, 0.3], [0, 0, -0.5], [0, 0, 0]])
INTERCEPTS, VARIANCES, NAMES = np.array([1.0, 2, 3]), np.array([1, 0.5, 2]), ("a", "b", "c")
LOADINGS = np.array([[0.9, -0.4, 0.0], [0.2, 0.7, 1.1]])
WORLD = LinearGaussian(COEFFICIENTS, INTERCEPTS, VARIANCES, names=NAMES)
CONFOUNDED = LinearGaussian(COEFFICIENTS, INTERCEPTS, VARIANCES, names=NAMES, loadings=LOADINGS)


def normal_law(coefficients, intercepts, variances, loadings):
    total = np.linalg.inv(np.eye(3) - coefficients)
    return intercepts @ total, total.T @ (np.diag(variances) + loadings.T @ loadings) @ total


def assert_drawn_from(values, mean, covariance):
    n, variances = len(values), covariance.diagonal()
    assert (abs(values.mean(0) - mean) <= 4.5 * np.sqrt(variances / n)).all()
    errors = np.sqrt((np.outer(variances, variances) + covariance**2) / n)
    assert (abs(np.cov(values.T) - covariance) <= 4.5 * errors).all()


def test_the_options_of_an_intervention_count_for_equality_and_are_shown():
    arms = [
        Intervention({"a": 1}),
        Intervention({"a": 1}, soft=True),
        Intervention({"a": 1}, soft=True, condition="a_1"),
        Intervention({"a": 1}, soft=True, condition=("a_1", "drug")),
        Intervention({}, soft=True, condition="drug"),
        Intervention({}),
    ]
    assert all((first == second) == (first is second) for first in arms for second in arms)
    assert [eval(repr(arm)) for arm in arms] == pickle.loads(pickle.dumps(arms)) == arms
    assert Intervention({"a": 1}, soft=True, condition=("drug", np.str_("a_1"))) in set(arms)
    assert Intervention({}, soft=True) in set(arms)
    assert list(map(str, arms)) == [
        "set a = 1",
        "shift a to 1",
        "shift a to 1 with a_1",
        "shift a to 1 with a_1 + drug",
        "apply drug",
        "observe only",
    ]


@pytest.mark.parametrize("options", [{"soft": "no"}, {"condition": ["a_1"]}, {"condition": np.nan}])
def test_bad_options_of_an_intervention_are_named(options):
    with pytest.raises((TypeError, ValueError), match=f"{next(iter(options))} must be"):
        Intervention({"a": 1}, **options)


@pytest.mark.parametrize("world", [WORLD, CONFOUNDED])
def test_a_soft_target_reaches_its_level_and_follows_its_parents(world):
    data = world.sample(40_000, Intervention({"b": -1}, sd=0.6, soft=True), rng=0)
    shift = -1 - (2 + 0.8 * 1)
    law = normal_law(
        COEFFICIENTS, INTERCEPTS + np.array([0, shift, 0]), VARIANCES + np.array([0, 0.36, 0]), world.loadings
    )
    assert law[0][1] == pytest.approx(-1)
    assert_drawn_from(data.values, *law)
    assert (data.intervened == [False, True, False]).all()


def test_each_reagent_and_each_dose_is_a_condition():
    arms = [
        Intervention({}),
        Intervention({"b": -1}, soft=True),
        Intervention({"b": -2}, soft=True),
        Intervention({"b": -2}),
        Intervention({"b": -2}, soft=True, condition="b_1"),
        Intervention({"b": -2}, soft=True, condition=("drug", "b_1")),
        Intervention({}, soft=True, condition="drug"),
    ]
    data = WORLD.run(dict.fromkeys(arms, 2), rng=0) + WORLD.sample(3, arms[1], rng=1) + WORLD.sample(1, rng=2)
    conditions = conditions_of(data)
    assert data.interventions == "soft"
    assert conditions.labels == ("control", "b to -1", "b to -2", "b=-2", "b_1", "b_1+drug", "drug")
    assert np.bincount(conditions.of_row).tolist() == [3, 5, 2, 2, 2, 2, 2]
    assert conditions.is_control.tolist() == [True] + [False] * 6
    assert WORLD.run({arms[0]: 2, arms[3]: 2}, rng=0).interventions is None


def test_a_hard_target_is_cut_from_hidden_causes_too():
    assert_drawn_from(
        CONFOUNDED.sample(40_000, rng=0).values, *normal_law(COEFFICIENTS, INTERCEPTS, VARIANCES, LOADINGS)
    )
    data, free = CONFOUNDED.sample(40_000, Intervention({"b": 4}, sd=0.5), rng=1), np.array([1, 0, 1])
    assert_drawn_from(data.values, *normal_law(COEFFICIENTS * free, [1, 4, 3], [1, 0.25, 2], LOADINGS * free))


@pytest.mark.parametrize("targets", [[], [0], [1], [0, 2], [0, 1, 2]])
def test_the_likelihood_is_the_joint_normal_density_less_that_of_the_targets(targets):
    arm = Intervention({NAMES[j]: 4.0 for j in targets}, sd=0.5)
    data, free = CONFOUNDED.run({arm: 20, Intervention({"c": 1}): 3}, rng=0), ~np.isin(range(3), targets)
    law = normal_law(
        COEFFICIENTS * free, np.where(free, INTERCEPTS, 4), np.where(free, VARIANCES, 0.25), LOADINGS * free
    )
    rows = data.values[:20]
    expected = stats.multivariate_normal(*law).logpdf(rows) - stats.norm(4, 0.5).logpdf(rows[:, ~free]).sum(1)
    np.testing.assert_allclose(CONFOUNDED.log_likelihood(data)[:20], expected, atol=1e-11)


def test_loadings_are_matched_by_name_and_checked():
    frame = pd.DataFrame(LOADINGS, columns=NAMES)[["c", "a", "b"]]
    for loadings in (frame, frame.to_dict("list"), pd.DataFrame(LOADINGS)):
        model = LinearGaussian(COEFFICIENTS, names=NAMES, loadings=loadings)
        np.testing.assert_array_equal(model.loadings, LOADINGS)
    assert LinearGaussian(COEFFICIENTS, loadings=[1, 2, 3]).loadings.tolist() == [[1, 2, 3]]
    with pytest.raises(ValueError, match=r"loadings must have shape \(any, 3\)"):
        LinearGaussian(COEFFICIENTS, loadings=LOADINGS.T)
    assert "2 hidden causes" in repr(CONFOUNDED)


def test_a_confounded_world_is_the_plain_one_with_loadings():
    plain, confounded = (abcd.random_world(300, n_hidden=n_hidden, rng=0) for n_hidden in (0, 4))
    np.testing.assert_array_equal(confounded.coefficients, plain.coefficients)
    assert (plain.loadings.shape, confounded.loadings.shape) == ((0, 300), (4, 300))
    assert abs((confounded.loadings**2).mean() / (0.25 / 4) - 1) < 4.5 * np.sqrt(2 / 1200)

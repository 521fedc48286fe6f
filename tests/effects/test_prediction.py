"""Predicted means, against worlds whose true means are known."""

import numpy as np
import pytest

import abcd_fast as abcd

NAMES = list("abcde")
# a -> b -> c, and d -> e.
SLOPES = np.diag([0.8, -0.5, 0, 0.6], 1)
INTERCEPTS = np.array([1.0, 2, -3, 0, 10])
TOTALS = np.linalg.inv(np.eye(5) - SLOPES)
UNTREATED = INTERCEPTS @ TOTALS


def screen(reagents, n=400):
    """Each reagent is a label, its target, and its shift of each equation."""
    rng = np.random.default_rng(0)
    rows = [("control", "control", np.zeros(5))] * (4 * n) + [each for each in reagents for _ in range(n)]
    labels, targets, shifts = zip(*rows, strict=True)
    values = (INTERCEPTS + np.array(shifts) + rng.normal(size=(len(rows), 5))) @ TOTALS
    data = abcd.Dataset(
        values, targets, names=NAMES, conditions=labels, interventions="soft", unknown_targets="keep"
    )
    return abcd.Posterior(SLOPES != 0, data)


def assert_near(prediction, true, widest):
    assert (abs(prediction.mean - true) <= 4 * prediction.sd + 1e-9).all()
    assert prediction.sd.max() < widest


@pytest.fixture(scope="module")
def hard():
    world = abcd.LinearGaussian(SLOPES, INTERCEPTS, names=NAMES)
    data = world.sample(2000, rng=0) + world.sample(300, abcd.Intervention({"b": -4.0}), rng=1)
    return abcd.Posterior(SLOPES != 0, data)


@pytest.fixture(scope="module")
def soft():
    return screen(
        [
            ("a1", "a", [-1, 0, 0, 0, 0]),
            ("a2", "a", [-2, 0, 0, 1.5, 0]),
            ("dead", "d", [0, 0, 0, 0, 0]),
            ("drug", "unmeasured", [0, 0, 2, 0, 0]),
        ]
    )


@pytest.mark.parametrize("model", ["hard", "soft"])
def test_setting_cuts_a_variable_from_its_parents_and_shifting_does_not(model, request):
    posterior = request.getfixturevalue(model)
    assert_near(posterior.predict(abcd.Intervention({}), rng=0), UNTREATED, 0.05)
    prediction = posterior.predict({"a": 3, "b": 0}, rng=0)
    assert_near(prediction, [3, 0, -3, 0, 10], 0.08)
    assert prediction.low[:2] == pytest.approx([3, 0])
    assert prediction.high[:2] == pytest.approx([3, 0])
    shifted = posterior.predict(abcd.Intervention({"a": 3, "b": 0}, soft=True), rng=0)
    assert_near(shifted, UNTREATED + np.array([2, -2.8, 0, 0, 0]) @ TOTALS, np.inf)
    assert shifted.mean[:2] == pytest.approx([3, 1.6], abs=0.2)


def test_a_prediction_agrees_with_the_effects(hard):
    prediction, effects = hard.predict({"b": 7.0}, rng=0), hard.effects(rng=0)
    np.testing.assert_allclose(prediction.change, effects.mean[1] * (7 - prediction.untreated[1]), atol=1e-12)
    assert prediction.to_frame()["change"].tolist() == prediction.change.tolist()
    assert "set b = 7" in str(prediction)


def test_the_doubt_about_one_mean_is_that_of_a_regression():
    data = abcd.LinearGaussian(np.eye(2, k=1), 3).sample(400, rng=0)
    (x, y), n_draws = data.values.T, 20_000
    residual = y.var() * (1 - np.corrcoef(x, y)[0, 1] ** 2)
    expected = np.sqrt(residual / 400 * (1 + (5 - x.mean()) ** 2 / x.var()))
    prediction = abcd.Posterior(np.eye(2, k=1), data).predict({0: 5}, n_draws=n_draws, rng=0)
    assert prediction.sd[1] == pytest.approx(expected, rel=4 / np.sqrt(2 * n_draws) + 2 / 400)


def test_a_hard_condition_is_found_by_its_label(hard, tmp_path):
    assert hard.predict("b", rng=0).mean.tolist() == hard.predict({"b": -4}, rng=0).mean.tolist()
    hard.save(tmp_path / "saved.abcd")
    with pytest.raises(ValueError, match="holds no rows"):
        abcd.Posterior.load(tmp_path / "saved.abcd").predict("b")


@pytest.mark.parametrize(
    ("given", "shifts"),
    [
        ("a2", [-2, 0, 0, 1.5, 0]),
        ("dead", [0, 0, 0, 0, 0]),
        (abcd.Intervention({"d": -5}, soft=True, condition="dead"), [0, 0, 0, 0, 0]),
        ("drug", [0, 0, 2, 0, 0]),
        (("a1", "drug"), [-1, 0, 2, 0, 0]),
        ("a", [-1.5, 0, 0, 0.75, 0]),
    ],
)
def test_tried_reagents_bring_their_doses_and_side_effects(soft, given, shifts):
    assert_near(soft.predict(given, rng=0), UNTREATED + np.array(shifts) @ TOTALS, 0.1)


def test_a_new_reagent_does_not_inherit_the_side_effect_of_another(soft):
    prediction = soft.predict(abcd.Intervention({"a": -1}, soft=True), rng=0)
    np.testing.assert_allclose(prediction.change, -2 * TOTALS[0], atol=0.15)


def test_a_new_reagent_inherits_what_all_reagents_for_its_target_do():
    posterior = screen([(f"a{k}", "a", [-1, -1, 0, 0, 0.7]) for k in range(3)])
    prediction = posterior.predict(abcd.Intervention({"a": 0.5}, soft=True), rng=0)
    np.testing.assert_allclose(prediction.change, np.array([-0.5, -0.5, 0, 0, 0.35]) @ TOTALS, atol=0.1)


def test_readings_that_understate_knock_downs_raise_a_new_target_s_effects():
    posterior = screen([(f"a{k}", "a", [-1, -0.8, 0, 0, 0]) for k in range(8)])
    change = posterior.predict(abcd.Intervention({"d": -1}, soft=True), rng=0).change
    assert change[4] == pytest.approx(2 * -0.6, abs=0.25)


def test_a_saved_soft_posterior_predicts_the_same(soft, tmp_path):
    soft.save(tmp_path / "saved.abcd")
    loaded = abcd.Posterior.load(tmp_path / "saved.abcd")
    assert loaded.predict("a2", rng=0).high.tolist() == soft.predict("a2", rng=0).high.tolist()


def test_no_mean_falls_below_a_floor():
    rng = np.random.default_rng(0)
    x = rng.normal(size=500)
    data = abcd.Dataset(np.column_stack([x, np.maximum(x + rng.normal(size=500), 0)]))
    assert abcd.Posterior(np.eye(2, k=1), data).predict({0: -5}, rng=0).low.tolist() == pytest.approx([-5, 0])


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ("a9", ValueError, "not a condition that was tried"),
        ("e", ValueError, "level to reach"),
        ({"f": 1}, ValueError, "not a variable"),
        ({"a": 1e308}, ValueError, "overflow"),
        (None, TypeError, "Intervention"),
        (["a1"], TypeError, "Intervention"),
    ],
)
def test_refusals(soft, given, error, words):
    with pytest.raises(error, match=words):
        soft.predict(given)

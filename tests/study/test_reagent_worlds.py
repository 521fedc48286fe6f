import math
import pickle

import numpy as np
import pytest

import abcd_fast as abcd
from abcd_fast import Intervention, baselines

CHAIN = abcd.LinearGaussian(0.8 * np.eye(4, k=1), [5, 0, 1, 0], names=list("ABCD"))
STATED = {"A_1": {"A": -1, "C": 0.5}, "A_2": {}, "B_1": {"B": -2}}


def untried(*names):
    return Intervention(dict.fromkeys(names, 99), soft=True)


def test_reagents_follow_the_rules():
    world = abcd.ReagentWorld(CHAIN, rng=0)
    drawn = [world.shifts(f"B_{k}") for k in range(1, 2001)]
    doses = np.array([each["B"] for each in drawn if "B" in each])
    leaks = np.array([shift for each in drawn for name, shift in each.items() if name != "B"])
    assert abs(len(doses) - 1600) < 4 * np.sqrt(2000 * 0.16)
    assert -1.5 <= doses.min() < -1.49 < -0.41 < doses.max() <= -0.4
    assert abs(len(leaks) - 600) < 4 * np.sqrt(6000 * 0.09)
    assert abs((leaks**2).mean() - 1) < 4 * np.sqrt(2 / len(leaks))
    assert pickle.loads(pickle.dumps(world)).shifts("B_7") == drawn[6]


@pytest.mark.parametrize(
    ("arm", "label", "targets", "shifts"),
    [
        (Intervention({}), "control", "", [0, 0, 0, 0]),
        ("A_1", "A_1", "A", [-1, 0, 0.5, 0]),
        (Intervention({"A": -7}, soft=True, condition="A_2"), "A_2", "A", [0, 0, 0, 0]),
        ("A_1+B_1", "A_1+B_1", "AB", [-1, -2, 0.5, 0]),
        (Intervention({"B": 3}), "B_1", "B", [0, -2, 0, 0]),
        (Intervention({"A": 0, "B": 0}, soft=True, condition="B_1"), "A_1+B_1", "AB", [-1, -2, 0.5, 0]),
    ],
)
def test_rows_carry_the_true_shifts_and_show_only_the_label(arm, label, targets, shifts):
    rows = abcd.ReagentWorld(CHAIN, reagents=STATED).run({arm: 4000}, rng=0)
    noise = rows.values - rows.values @ CHAIN.coefficients - CHAIN.intercepts - shifts
    assert abs(noise.mean(axis=0)).max() < 4 / np.sqrt(4000)
    assert abs(np.cov(noise.T) - np.eye(4)).max() < 4 * np.sqrt(2 / 4000)
    assert (set(rows.conditions), rows.interventions) == ({label}, "soft")
    assert (rows.intervened == [name in targets for name in "ABCD"]).all()


def test_an_untried_reagent_is_one_that_no_row_or_arm_has_used():
    world = abcd.ReagentWorld(CHAIN, n_reagents=3, rng=0)
    first = world.run({untried("A"): 1, untried("A", "B"): 1}, rng=0)
    assert first.conditions == ("A_1", "A_2+B_1")
    second = world.run({untried("A"): 1, untried("B"): 1, "B_2": 1}, first, rng=0)
    assert second.conditions == ("A_3", "B_3", "B_2")
    assert world.untried(first + second) == ("C", "D")
    with pytest.raises(ValueError, match=r"untried reagent for 'A'.*n_reagents=3"):
        world.run({untried("A"): 1}, second + first)
    with pytest.raises(ValueError, match="no reagent 'A_4'"):
        world.sample(1, "A_4")


@pytest.mark.parametrize(
    "bad",
    [{"n_reagents": 0}, {"dead": 2}, {"off_target": -1}, {"doses": (1, 2, 3)}, {"reagents": {"A_1": 3}}],
)
def test_bad_rules_are_named(bad):
    with pytest.raises((TypeError, ValueError), match=next(iter(bad))):
        abcd.ReagentWorld(CHAIN, **bad)


def test_a_seed_gives_one_model_with_reagents_or_without():
    world = abcd.random_world(6, n_hidden=1, n_reagents=math.inf, rng=4)
    plain = abcd.random_world(6, n_hidden=1, rng=4)
    assert np.array_equal(world.model.coefficients, plain.coefficients)
    assert np.array_equal(world.model.loadings, plain.loadings)


@pytest.mark.parametrize(("n_reagents", "numbers"), [(1, "1"), (math.inf, "123")])
def test_the_loop_offers_new_reagents_while_the_world_has_them(n_reagents, numbers):
    world = abcd.ReagentWorld(CHAIN, n_reagents=n_reagents, rng=0)
    result = abcd.simulate(world, 100, [20, 20], n_pilot=2, strategy=baselines.random, rng=0)
    assert set(result.data.conditions) == {"control", *(f"{x}_{k}" for x in "ABCD" for k in numbers)}
    assert len(result.data) == 100 + 4 * 2 + 40


def test_the_loop_drops_a_dead_reagent_and_finds_the_graph():
    world = abcd.ReagentWorld(CHAIN, dead=0, off_target=0, doses=-2, reagents={"B_1": {}}, rng=0)
    start = world.sample(500, rng=0) + world.sample(200, "B_1", rng=1)
    result = abcd.simulate(world, start, [60, 60], rng=0)
    assert result.posteriors[-1].shifts().dead == ("B_1",)
    assert "B_1" not in result.data.conditions[700:]
    distance = result.table()["distance"]
    assert distance[-1] < 0.5 < 1 < distance[0]


def test_the_loop_chooses_the_model_and_passes_its_options_on():
    weak = abcd.ReagentWorld(CHAIN, reagents={"B_1": {"B": -0.5, "D": 2}})
    rows = weak.sample(500, rng=0) + weak.sample(500, "B_1", rng=1)
    unstated = abcd.Dataset(rows.values, intervened=rows.intervened, names=rows.names)
    assert [x.model for x in abcd.simulate(CHAIN, 200, [4], rng=0).posteriors] == ["hard", "hard"]
    assert [x.model for x in abcd.simulate(CHAIN, unstated, [4], rng=0).posteriors] == ["soft", "soft"]
    options = {"off_target": 0.3, "trusted_rows": 20, "n_hidden": 1, "n_dags": 4000}
    (found,) = abcd.simulate(weak, rows, [], rng=0, **options).posteriors
    expected = abcd.sample_posterior(rows, rng=1, **options).edge_probabilities()
    assert found.n_hidden == 1
    assert abs(found.edge_probabilities() - expected).max() < 4 * np.sqrt(0.5 / 4000)
    with pytest.raises(ValueError, match="n_hidden would build a posterior"):
        abcd.simulate(weak, rows, [], posterior=found, n_hidden=1)


def test_combinations_and_costs_work_with_one_reagent_a_variable():
    world, costs = abcd.ReagentWorld(CHAIN, n_reagents=1, rng=0), dict(zip("ABCD", [1, 2, 4, 8], strict=True))
    result = abcd.simulate(world, 200, [12, 12], max_targets=2, costs=list(costs.values()), rng=0)
    assert {label[-1] for label in result.data.conditions[200:]} == {"1"}
    assert sum(x.cost for x in result.designs) == result.data.intervened.sum(axis=0) @ list(costs.values())

import itertools
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import abcd_fast as abcd
from abcd_fast import Intervention
from examples import chain_posterior, class_posterior, load_baseline, load_workload

SMALL = chain_posterior(4, n_rows=300, weight=0.5)


def is_possible(costs, n_samples, budget, max_unique, max_per_intervention, block_size, max_targets):
    """Try every number of interventions, the cheapest first."""
    prices = sorted(sum(x) for k in range(1, max_targets + 1) for x in itertools.combinations(costs, k))
    n = n_samples or block_size
    each = min(max_per_intervention or n, n) // block_size
    blocks = [price * block_size for price in prices[:max_unique] for _ in range(each)][: n // block_size]
    return len(blocks) * block_size == n and (budget is None or sum(blocks) <= budget)


@settings(max_examples=400)
@given(
    costs=st.lists(st.sampled_from([0.5, 1.0, 2.0, 6.0]), min_size=4, max_size=4),
    n_blocks=st.none() | st.integers(1, 12) | st.just(700),
    budget=st.none() | st.integers(1, 80) | st.just(3000),
    max_unique=st.none() | st.integers(1, 5),
    max_per_intervention=st.none() | st.integers(1, 12) | st.just(400),
    block_size=st.integers(1, 3),
    max_targets=st.integers(1, 3),
    objective=st.sampled_from(["auto", "information", "edges"]),
    query=st.sampled_from([None, abcd.HasPath(0, 2), abcd.HasEdge(0, 3)]),
)
def test_every_design_keeps_every_limit_and_only_the_impossible_is_refused(
    n_blocks, objective, query, **limits
):
    n = limits["n_samples"] = n_blocks and n_blocks * limits["block_size"]
    options = {**limits, "objective": objective, "query": query, "n_simulations": 32, "rng": 0}
    if (n is None and limits["budget"] is None) or not is_possible(**limits):
        with pytest.raises(ValueError, match=r"clashes|give the size|less than block_size"):
            abcd.design_batch(SMALL, **options)
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "nothing is left to learn")
        design = abcd.design_batch(SMALL, **options)
    counts = design.counts
    assert design.n_samples == n if n else design.n_samples > 0
    assert design.cost == sum(k * limits["costs"][j] for arm, k in counts.items() for j in arm.targets)
    assert design.cost <= (limits["budget"] or np.inf)
    assert len(counts) <= (limits["max_unique"] or np.inf)
    assert max(counts.values()) <= (limits["max_per_intervention"] or np.inf)
    assert all(k % limits["block_size"] == 0 for k in counts.values())
    assert all(1 <= len(arm.targets) <= limits["max_targets"] for arm in counts)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"n_samples": 10, "block_size": 4}, "n_samples=10 is not a multiple of block_size=4"),
        (
            {"n_samples": 10, "max_unique": 2, "max_per_intervention": 4},
            "=10.*intervention=4.*max_unique=2.* 8 ",
        ),
        ({"n_samples": 10, "max_per_intervention": 2}, "max_per_intervention=2 and the 4 candidates"),
        ({"n_samples": 10, "budget": 15, "costs": 2}, "budget=15 clashes with n_samples=10 and costs.* 20"),
        ({"budget": 5, "costs": 2, "block_size": 3}, "budget=5 clashes with block_size=3 and costs"),
        ({"budget": 5, "costs": [0, 1, 1, 1]}, "give n_samples or max_per_intervention"),
        ({"budget": 5, "costs": {0: 1}}, "no entry for the candidate 1"),
        ({"budget": 5, "costs": {9: 1}}, "9 is not a variable"),
        ({"budget": 5, "costs": [1, 2]}, "2 entries, but there are 4 candidates"),
        ({"budget": 5, "costs": -1}, "costs must be between"),
        ({"budget": np.inf}, "budget must be finite"),
    ],
)
def test_clashes_are_named(limits, message):
    with pytest.raises(ValueError, match=message):
        abcd.design_batch(SMALL, **limits)
    data, rng = abcd.random_world(4, rng=0).sample(50, rng=0), np.random.default_rng(0)
    with pytest.raises(ValueError, match=message):
        abcd.design_batch(data, **limits, rng=rng)
    assert rng.random() == np.random.default_rng(0).random(), "a posterior was drawn in vain"


def test_a_budget_is_not_missed_by_rounding():
    design = abcd.design_batch(SMALL, budget=3, costs=0.1, rng=0)
    assert (design.n_samples, design.cost) == (30, 3)


def test_costs_may_be_given_by_dose():
    weak, strong = Intervention({1: 0.5}), Intervention({1: 3.0})
    options = {"budget": 6, "candidates": [weak, strong], "rng": 0}
    assert list(abcd.design_batch(SMALL, costs={1: 1}, **options).counts) == [strong]
    assert list(abcd.design_batch(SMALL, costs={1: 1, strong: 7}, **options).counts) == [weak]


def test_the_best_single_choice_guards_against_a_cheap_trifle():
    trifle, prize = Intervention({0: 0.0}, sd=1.0), Intervention({1: 3.5})
    options = {"costs": [0.01, 1], "budget": 1, "max_per_intervention": 1, "objective": "information"}
    assert abcd.design_batch(SMALL, candidates=[trifle, prize], **options, rng=0).counts == {prize: 1}


def test_one_sample_does_not_decide_where_a_hundred_go():
    """One sample shows most about the strong pair; a hundred gain more in the middle of the weak chain."""
    coefficients = 0.4 * np.eye(11, k=1)
    coefficients[8, 9], coefficients[9, 10] = 0, 3
    data = abcd.LinearGaussian(coefficients).sample(20_000, rng=0)
    posterior = abcd.Posterior(abcd.essential_graph(coefficients).dags(), data)
    for n_samples, expected in [(1, (9, 10)), (100, (3, 4, 5))]:
        (arm,) = abcd.design_batch(posterior, n_samples, max_unique=1, objective="information", rng=0).counts
        assert arm.targets[0] in expected


def test_counts_are_freed_where_an_equal_split_is_worse():
    coefficients = np.zeros((4, 4))
    coefficients[0, 1], coefficients[2, 3] = 3, 0.3
    data = abcd.LinearGaussian(coefficients).sample(20_000, rng=0)
    posterior = abcd.Posterior(abcd.essential_graph(coefficients).dags(), data)
    arm, n = next(
        iter(abcd.design_batch(posterior, 20, max_unique=2, objective="information", rng=0).counts.items())
    )
    assert arm.targets[0] in (2, 3)
    assert n >= 15


def test_minding_costs_gains_more_for_the_same_money():
    posterior, _ = class_posterior(5, 12, 0.2, most=60)
    options = {"objective": "information", "n_simulations": 4000, "rng": 0}
    blind = abcd.design_batch(posterior, 1, **options)
    costs = {j: 6 if (j,) == next(iter(blind.counts)).targets else 1 for j in range(12)}
    aware = abcd.design_batch(posterior, budget=6, costs=costs, **options)
    assert aware.cost == abcd.evaluate_design(posterior, blind, costs=costs).cost == 6
    assert aware.gain - blind.gain > 4 * np.hypot(aware.gain_se, blind.gain_se)


@pytest.mark.parametrize("objective", ["information", "edges"])
def test_a_combination_reaches_separate_parts_at_once(objective):
    coefficients = np.kron(np.eye(3), [[0, 0.8], [0, 0]])
    data = abcd.LinearGaussian(coefficients).sample(2000, rng=0)
    posterior = abcd.Posterior(abcd.essential_graph(coefficients).dags(), data)
    design = abcd.design_batch(posterior, 2, max_targets=3, max_unique=1, objective=objective, rng=0)
    assert sorted(j // 2 for j in next(iter(design.counts)).targets) == [0, 1, 2]
    assert design.cost == 6


def test_pairs_gain_a_tenth_more_than_single_targets():
    baseline, (dags, values) = load_baseline(), load_workload("p25")
    data = abcd.Dataset(values)
    posterior = abcd.Posterior(dags, data)
    models = baseline.fit(posterior.adjacency, values, data.intervened)
    gains = []
    for max_targets in (1, 2):
        design = abcd.design_batch(posterior, 4, strength=2, max_targets=max_targets, rng=0)
        pairs = [(dict(zip(arm.targets, arm.values, strict=True)), n) for arm, n in design.counts.items()]
        gains.append(
            baseline.information_gain(models, posterior.weights, pairs, 4000, np.random.default_rng(0))[0]
        )
    assert gains[1] >= 1.1 * gains[0]


def test_combinations_make_room_where_single_candidates_have_too_little():
    assert len(abcd.design_batch(SMALL, 10, max_per_intervention=1, max_targets=2, rng=0).counts) == 10


def test_a_price_for_a_dose_that_is_not_on_offer_draws_a_warning():
    with pytest.warns(abcd.AbcdWarning, match="not on offer"):
        abcd.design_batch(SMALL, 4, costs={**dict.fromkeys(range(4), 1), Intervention({1: -2.6}): 100}, rng=0)

"""Designs for effects, against closed forms, the NumPy twin, and batches that are really run."""

import json
import pickle
from pathlib import Path

import effect_twins
import numpy as np
import pytest

import abcd_fast as abcd
from abcd_fast._cli import main
from abcd_fast._design.disputes import find_disputes
from abcd_fast._design.effect_question import effect_questions
from abcd_fast._posterior import basis_of
from examples import chain_posterior

PAIR = np.eye(2, k=1)


@pytest.fixture(scope="module")
def data():
    return abcd.random_world(7, density=0.4, names=list("abcdefg"), rng=4).sample(200, rng=0)


@pytest.fixture(scope="module")
def posterior(data):
    return abcd.sample_posterior(data, rng=0)


@pytest.mark.parametrize(
    ("query", "cells"),
    [
        (abcd.Effect("b", "d"), np.s_[1, 3]),
        (abcd.EffectsOn("c"), np.s_[:, 2]),
        (abcd.EffectsOf("c"), np.s_[2, :]),
        (abcd.Separately(abcd.Effect("b", "d"), abcd.Effect("c", "a")), np.s_[[1, 2], [3, 0]]),
    ],
)
def test_the_error_before_is_that_of_the_effects(query, cells):
    rows = abcd.LinearGaussian(np.eye(4, k=1)).sample(40, rng=0).values * [1, 30, 0.2, 5]
    data = abcd.Dataset(rows, names=list("abcd"))
    posterior = abcd.Posterior(abcd.essential_graph(np.eye(4, k=1)).dags(), data)
    design = abcd.design_batch(posterior, 10, query=query, rng=0)
    variances = posterior.effects(n_draws=20_000, rng=0).sd ** 2
    # Only the small part that slopes cause is simulated.
    assert design.error_before**2 == pytest.approx(variances[cells].sum(), rel=0.03)
    assert design.error_after == pytest.approx(design.error_before * np.sqrt(1 - design.gain))
    assert (design.objective, design.saturated) == ("effects", False)


@pytest.mark.parametrize(
    ("arm", "n"),
    [({0: 4.0}, 5), ({0: -2.0}, 300), ({}, 200), ({1: 3.0}, 50)],
)
def test_the_error_of_one_slope_falls_as_in_a_regression(arm, n):
    data = abcd.LinearGaussian(PAIR).sample(200, rng=0)
    design = abcd.evaluate_design(
        abcd.Posterior(PAIR, data), {abcd.Intervention(arm): n}, query=abcd.Effect(0, 1)
    )
    x = data.values[:, 0]
    more = np.full(n, arm[0]) if 0 in arm else np.tile(x, n // 200 * (not arm))
    assert 1 - design.gain == pytest.approx(
        x.var() * 200 / (np.append(x, more).var() * (200 + len(more))), rel=0.01
    )


def test_the_objective_and_its_choices_match_the_twin(posterior):
    design = abcd.design_batch(posterior, 40, query=abcd.EffectsOn("d"), rng=0)
    arms = [abcd.Intervention({name: 3.0}) for name in posterior.names]
    with effect_twins.compiled_objective(design, arms) as (objective, terms):
        for rows in np.random.default_rng(0).integers(0, 30, (3, 7)):
            assert 1 - objective.settled(rows) == pytest.approx(
                effect_twins.error_left(rows, *terms), abs=1e-5
            )
        assert (
            effect_twins.allocated(objective, 7, 60, 2).tolist()
            == effect_twins.greedy(60, 2, *terms).tolist()
        )


def test_a_set_variable_cuts_the_paths_of_its_partner():
    posterior = abcd.Posterior(np.eye(4, k=1), abcd.LinearGaussian(np.eye(4, k=1)).sample(500, rng=0))
    alone, cut, cut_only = (
        abcd.evaluate_design(posterior, {abcd.Intervention(arm): 20}, query=abcd.Effect(2, 3), rng=0).gain
        for arm in ({0: 5}, {0: 5, 1: 0}, {1: 0})
    )
    assert cut == pytest.approx(cut_only)
    assert alone > 4 * cut


def test_samples_go_to_the_part_of_the_graph_that_is_asked_about():
    two_chains = np.kron(np.eye(2), np.eye(3, k=1))
    data = abcd.LinearGaussian(0.8 * two_chains).sample(500, rng=0)
    posterior = abcd.Posterior(abcd.essential_graph(two_chains).dags(), data)
    for query, part in [(abcd.EffectsOn(2), {0, 1, 2}), (abcd.EffectsOf(4), {3, 4, 5})]:
        design = abcd.design_batch(posterior, 12, query=query, rng=0)
        assert {arm.targets[0] for arm in design.counts} <= part


def test_the_promised_error_is_near_what_the_batch_leaves():
    posterior, rng = chain_posterior(4, 300), np.random.default_rng(0)
    data = abcd.LinearGaussian(0.8 * np.eye(4, k=1)).sample(300, rng=0)
    design = abcd.design_batch(posterior, 3, query=abcd.EffectsOn(3), rng=0)
    errors = []
    for dag in np.tile(posterior.adjacency, (60, 1, 1)):
        world = abcd.fit(dag, data)
        rows = sum((world.sample(n, arm, rng=rng) for arm, n in design.counts.items()), data)
        after = abcd.Posterior(posterior.adjacency, rows, weights="evidence")
        errors.append((after.effects(targets=3, n_draws=50, rng=rng).sd ** 2).sum())
    # The rate at which disputes settle is a compromise, within a factor of 1.5 of both its limits.
    promised, realised = np.log(1 - design.gain), np.log(np.mean(errors) / design.error_before**2)
    assert 1 / 1.5 < promised / realised < 1.5


@pytest.mark.parametrize(
    "limits",
    [
        {"n_samples": 30, "max_unique": 2},
        {"n_samples": 30, "max_per_intervention": 6, "block_size": 3},
        {"budget": 50, "costs": dict(zip("abcdefg", [1, 2, 3, 4, 5, 6, 70], strict=True))},
        {"n_samples": 20, "max_targets": 2, "budget": 30},
    ],
)
def test_limits_hold(posterior, limits):
    design = abcd.design_batch(posterior, query=abcd.EffectsOn("d"), rng=0, **limits)
    counts = np.array(list(design.counts.values()))
    assert design.n_samples == limits.get("n_samples", design.n_samples)
    assert design.cost <= limits.get("budget", np.inf)
    assert len(counts) <= limits.get("max_unique", np.inf)
    assert counts.max() <= limits.get("max_per_intervention", np.inf)
    assert not (counts % limits.get("block_size", 1)).any()
    assert max(len(arm.targets) for arm in design.counts) == limits.get("max_targets", 1)


def test_units_and_threads_change_no_choice(data):
    dags = abcd.sample_posterior(data, rng=0).adjacency
    designs = [
        abcd.design_batch(abcd.Posterior(dags, rows), 30, query=abcd.EffectsOn("d"), rng=0, n_threads=n)
        for rows, n in [
            (data, 1),
            (abcd.Dataset(data.values * [1, 1, 1, 2**-40, 1, 1, 1], names=data.names), 3),
        ]
    ]
    assert [{arm.targets: n for arm, n in each.counts.items()} for each in designs[1:]] == [
        {arm.targets: n for arm, n in designs[0].counts.items()}
    ]
    assert designs[1].error_after * 2**40 == pytest.approx(designs[0].error_after)


def test_on_soft_data_the_reagent_that_works_is_used_again():
    rng, labels = np.random.default_rng(0), np.repeat(["control", "a_1", "a_2", "c_1"], [600, 60, 60, 60])
    shifts = {"control": [0, 0, 0], "a_1": [0, 0, 0], "a_2": [-2, 0, 0], "c_1": [0, 0, -2]}
    noise = rng.normal(size=(len(labels), 3)) + [shifts[label] for label in labels]
    data = abcd.Dataset(noise @ [[1, 0.5, 0], [0, 1, 0], [0, 0, 1]], labels, names=list("abc"))
    design = abcd.design_batch(data, 100, query=abcd.Effect("a", "b"), candidates=list(shifts)[1:], rng=0)
    assert (design.model, next(iter(design.counts)).condition) == ("soft", "a_2")
    assert 0 < design.error_after < design.error_before


def test_a_design_reports_explains_and_pickles(posterior):
    design = abcd.design_batch(posterior, 20, query=abcd.EffectsOn("d"), rng=0)
    for each in (design, pickle.loads(pickle.dumps(design))):
        assert f"{design.error_before:.3g} now, and {design.error_after:.3g} after" in " ".join(
            str(each).split()
        )
        assert "bits" not in f"{each} {each!r}"
        assert next(iter(each.explain().values()))[0].description == "the effects on d"
        assert (np.diff(each.gain_curve([1, 20, 400], rng=0).gain) > 0).all()
    assert abcd.design_batch(posterior, 5, rng=0).error_before is None


def test_the_command_line_takes_each_form(data, tmp_path, capsys):
    np.savetxt(tmp_path / "rows.csv", data.values, delimiter=",", header=",".join(data.names), comments="")
    forms = ["--query=effect:a,d", "--query=effects-on:b", "--query=effects_of:c"]
    main(["design", str(tmp_path / "rows.csv"), "--samples=9", "--seed=0", "--json", *forms])
    record = json.loads(capsys.readouterr().out)
    query = abcd.Separately(abcd.Effect("a", "d"), abcd.EffectsOn("b"), abcd.EffectsOf("c"))
    design = abcd.design_batch(data, 9, query=query, rng=0)
    assert (record["error_before"], record["error_after"]) == pytest.approx(
        (design.error_before, design.error_after)
    )


def test_an_effect_that_is_surely_zero_leaves_nothing_to_learn():
    posterior = abcd.Posterior(PAIR, abcd.LinearGaussian(PAIR).sample(50, rng=0))
    with pytest.warns(abcd.AbcdWarning, match="nothing is left to learn"):
        design = abcd.design_batch(posterior, 4, query=abcd.Effect(1, 0), rng=0)
    assert (design.n_samples, design.error_before, design.error_after) == (4, 0, 0)


def test_a_version_1_file_is_designed_for_over_graphs_alone():
    old = abcd.Posterior.load(Path(__file__).parents[1] / "results" / "version_1.abcd")
    query = abcd.Separately(*map(abcd.EffectsOn, old.names))
    with pytest.warns(abcd.AbcdWarning, match="over graphs alone"):
        design = abcd.design_batch(old, 10, query=query, rng=0)
    assert design.error_after < design.error_before
    assert "over graphs alone" in str(design)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda x: abcd.Effect("a", "a"), ValueError, "itself"),
        (lambda x: x.entropy(abcd.EffectsOn("a")), TypeError, "Posterior.effects"),
        (lambda x: x.probabilities(abcd.Effect("a", "b")), TypeError, "Posterior.effects"),
        (lambda x: abcd.design_batch(x, 5, query=abcd.EffectsOf("z")), ValueError, "not a variable"),
        (lambda x: abcd.design_batch(x, 5, objective="effects"), ValueError, "cannot serve"),
        (
            lambda x: abcd.design_batch(x, 5, query=abcd.EffectsOf("a"), objective="edges"),
            ValueError,
            "cannot serve",
        ),
        (
            lambda x: abcd.design_batch(x, 5, query=abcd.Separately(None, abcd.EffectsOf("a"))),
            ValueError,
            "added",
        ),
        (lambda x: abcd.baselines.infinite_sample(x, 5, query=abcd.EffectsOf("a")), ValueError, "entropy"),
    ],
)
def test_refusals(posterior, call, error, words):
    with pytest.raises(error, match=words):
        call(posterior)


def test_the_disputes_of_all_pairs_weigh_twice_the_variance_between_graphs():
    posterior = chain_posterior(5, 300)
    questions = effect_questions(abcd.Separately(abcd.EffectsOn(4), abcd.Effect(2, 0)), posterior)
    dags = basis_of(posterior).models.dags
    disputes = find_disputes(dags, posterior.weights, questions, 5, np.random.default_rng(0))
    data = basis_of(posterior).all_rows()
    totals = np.array([abcd.Posterior(dag, data).effects(n_draws=2).mean for dag in posterior.adjacency])
    wanted = np.column_stack([totals[:, :4, 4], totals[:, 2, 0]])
    assert disputes.weight.sum() == pytest.approx(2 * wanted.var(axis=0).sum())


def test_a_small_batch_for_effects_draws_as_many_graphs_as_a_large_one(data):
    small, large = (
        abcd.design_batch(data, n, query=query, rng=0).posterior
        for n, query in [(4, abcd.EffectsOn("d")), (400, None)]
    )
    assert np.array_equal(small.weights, large.weights)
    assert len(small) > len(abcd.design_batch(data, 4, rng=0).posterior)

import pickle

import numpy as np
import pytest

import abcd_fast as abcd
from abcd_fast import Intervention
from examples import chain_posterior, random_dags

NAMES = tuple("ABCDE")
WORLD = abcd.LinearGaussian(0.8 * np.eye(5, k=1), 10, 4, names=NAMES)
DATA = WORLD.sample(2000, rng=0)
POSTERIOR = abcd.Posterior(abcd.essential_graph(WORLD.coefficients).dags(), DATA)


def test_a_name_is_a_dose_in_standard_deviations_of_its_free_rows():
    data = DATA + WORLD.sample(500, Intervention({"C": 15}), rng=1)
    (arm,) = abcd.design_batch(abcd.Posterior(POSTERIOR.adjacency, data), 3, candidates=["C"], rng=0).counts
    assert arm.values[0] == pytest.approx(DATA.values[:, 2].mean() - 2 * DATA.values[:, 2].std())


def test_doses_compete_and_a_far_one_draws_a_warning():
    (arm,) = abcd.design_batch(POSTERIOR, 1, candidates=["C"], strength=[0.5, 3, -1], rng=0).counts
    assert arm.values[0] == pytest.approx(DATA.values[:, 2].mean() + 3 * DATA.values[:, 2].std())
    with pytest.warns(abcd.AbcdWarning, match="guess.*C = ") as caught:
        abcd.design_batch(POSTERIOR, 1, candidates=["C"], strength=[2, 12], rng=0)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("objective", ["auto", "information", "edges"])
@pytest.mark.parametrize(
    ("posterior", "options"),
    [
        (abcd.Posterior([WORLD.coefficients], DATA), {}),
        (POSTERIOR, {"query": abcd.HasEdge("A", "E")}),
        (POSTERIOR, {"candidates": [Intervention({})]}),
    ],
)
def test_with_nothing_to_learn_the_gain_is_zero_and_a_warning_says_so(objective, posterior, options):
    with pytest.warns(abcd.AbcdWarning, match="nothing is left to learn"):
        design = abcd.design_batch(posterior, 10, objective=objective, **options, rng=0)
    assert design.gain == pytest.approx(0, abs=1e-5)
    assert design.n_samples == 10
    assert len(set(design.counts.values())) == 1
    assert "Expected gain: 0" in str(design)


def test_collapsed_weights_are_reported():
    dags = random_dags(np.random.default_rng(0), 60, 5, 0.5)
    posterior = abcd.Posterior(dags, DATA, weights=[1] + [1e-3] * 59)
    with pytest.warns(abcd.AbcdWarning, match="nearly all the weight"):
        design = abcd.design_batch(posterior, 3, rng=0)
    assert "Caution" in str(design)


@pytest.mark.filterwarnings("ignore:a few of the")
@pytest.mark.parametrize("posterior", ["auto", "bootstrap"])
def test_a_design_from_data_orients_the_chain(posterior):
    design = abcd.design_batch(DATA, 60, posterior=posterior, rng=0)
    learned = abcd.gies(DATA + WORLD.run(design, rng=1))
    np.testing.assert_array_equal(learned.adjacency, WORLD.coefficients != 0)


@pytest.mark.parametrize(
    ("options", "n_draws"),
    [
        ({"n_samples": 32}, 100),
        ({"n_samples": 33}, 400),
        ({"budget": 50}, 400),
        ({"budget": 50, "n_dags": 7}, 7),
    ],
)
def test_a_large_batch_rests_on_more_draws(options, n_draws):
    data = abcd.random_world(8, rng=0).sample(20, rng=0)
    found = abcd.design_batch(data, **options, n_simulations=32, rng=0).posterior
    np.testing.assert_array_equal(
        found.adjacency, abcd.sample_posterior(data, n_dags=n_draws, rng=0).adjacency
    )


def test_the_table_says_what_to_do_and_why():
    text = str(abcd.design_batch(POSTERIOR, 4, max_unique=1, costs=2.5, rng=0))
    assert text.startswith("4 samples of 1 intervention, at a cost of 10, to learn the whole graph")
    assert "set C = " in text
    assert "-2.0 sd" in text
    assert "B -> C" in text or "C -> B" in text
    assert "Saturated" not in text
    assert "lower bound" in " ".join(str(abcd.design_batch(POSTERIOR, 400, rng=0)).split())


def test_explanations_name_the_edges_and_answers_in_reach():
    coefficients = np.kron(np.eye(2), [[0, 0.8], [0, 0]])
    data = abcd.LinearGaussian(coefficients, names=list("abcd")).sample(2000, rng=0)
    posterior = abcd.Posterior(abcd.essential_graph(coefficients).dags(), data)
    first, second = abcd.evaluate_design(posterior, {"a": 30, "d": 1}, rng=0).explain().values()
    assert [set(reason.edge) for reason in (*first, *second)] == [{"a", "b"}, {"c", "d"}]
    assert first[0].settled > 0.99 > second[0].settled
    query = abcd.Separately(abcd.HasEdge("a", "b"), abcd.Parents("c"))
    (reasons,) = abcd.evaluate_design(posterior, {"d": 30}, query=query, rng=0).explain().values()
    assert (reasons[0].description, reasons[0].edge) == ("the parents of c", None)
    assert [set(reason.edge) for reason in reasons[1:]] == [{"c", "d"}]


def test_the_gain_curve_scales_the_design():
    design = abcd.evaluate_design(POSTERIOR, {"B": 2, "D": 1}, rng=0)
    curve = design.gain_curve([0, 3, 12], rng=1)
    expected = abcd.evaluate_design(POSTERIOR, {"B": 8, "D": 4}, rng=2)
    assert curve.gain[0] == 0
    assert abs(curve.gain[2] - expected.gain) < 4 * np.hypot(curve.gain_se[2], expected.gain_se)
    assert 3 in design.gain_curve(rng=0).n_samples


def test_samples_needed_is_where_the_curve_crosses():
    posterior = chain_posterior(2, weight=0.2)
    design = abcd.evaluate_design(posterior, {0: 5}, rng=0)
    needed = design.samples_needed(0.8, rng=0)
    curve = design.gain_curve([needed], rng=1)
    assert abs(curve.gain[0] - 0.8) < 4 * np.sqrt(2) * curve.gain_se[0] + 0.8 * 0.02
    assert abcd.evaluate_design(chain_posterior(15), {7: 5}, rng=0).samples_needed(0.5, rng=0) is None


def test_a_design_is_immutable_and_pickles_even_with_a_lambda():
    design = abcd.design_batch(POSTERIOR, 5, query=lambda graph: graph.has_edge("A", "B"), rng=0)
    copy = pickle.loads(pickle.dumps(design))
    assert (copy.counts, copy.gain, str(copy)) == (design.counts, design.gain, str(design))
    with pytest.raises(TypeError, match="read-only"):
        copy.counts[Intervention({})] = 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_samples": 0}, "n_samples must be at least 1"),
        ({"n_samples": 2.5}, "whole number"),
        ({"candidates": ["Z"]}, "'Z' is not a variable"),
        ({"candidates": [0]}, "0 is not a variable"),
        ({"candidates": [Intervention({"A": 1e30})]}, "sets 'A' .* standard deviations"),
        ({"candidates": np.ones(5, bool)}, "not a boolean mask"),
        ({"candidates": {"A", "B"}, "costs": [1, 2]}, "no order for costs"),
        ({"query": lambda graph: graph.predecessors("A")}, "wrap it in frozenset"),
        ({"query": lambda graph: graph.in_edges("A")}, "wrap it in frozenset"),
        ({"candidates": []}, "candidates is empty"),
        ({"query": abcd.HasPath("A", "Z")}, "'Z' is not a variable"),
        ({"objective": "best"}, "objective must be one of"),
        ({"strength": np.nan}, "strength must be finite"),
        ({"n_dags": 5}, "already is one"),
        ({"rng": "seed"}, "rng must be"),
        ({"n_threads": 0}, "n_threads must be at least 1"),
        ({"source": DATA.values}, "source must be a Posterior or a Dataset"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        abcd.design_batch(**{"source": POSTERIOR, "n_samples": 5, **options})

import itertools

import numpy as np
import pytest

import abcd_fast as abcd
from abcd_fast import Intervention
from examples import (
    chain_posterior,
    class_posterior,
    load_baseline,
    load_workload,
    random_dags,
    random_model,
    simulated_information,
)


def assert_within_errors(design, expected, error):
    assert abs(design.gain - expected) < 4 * np.hypot(design.gain_se, error)


@pytest.mark.parametrize("rows", [1, 3, 7, 8, 9, 25])  # more than p + 1 = 7 are drawn as a scatter
def test_gain_agrees_with_plain_simulation(instruction_set, rows):
    rng = np.random.default_rng(rows)
    coefficients, intercepts, variances = random_model(rng, 6, 0.5)
    data = abcd.LinearGaussian(coefficients / 4, intercepts, variances).sample(200, rng=rng)
    posterior = abcd.Posterior(random_dags(rng, 7, 6), data, weights=rng.random(7) + 0.1)
    counts = {Intervention({1: 1.0, 4: -1.0}, sd=0.7): rows, Intervention({}): rows, Intervention({2: 2}): 1}
    design = abcd.evaluate_design(posterior, counts, n_simulations=8000, rng=0)
    assert_within_errors(design, *simulated_information(posterior, data, counts))


def test_gain_about_a_query_agrees_with_plain_simulation(instruction_set):
    posterior, data = class_posterior(1, 7, 0.3)
    counts = {Intervention({j: 2.0}): 1 for j in range(3)}
    queries = sorted(map(abcd.Descendants, range(7)), key=posterior.entropy)[-2:]
    results = [
        simulated_information(posterior, data, counts, [str(sorted(query(g))) for g in posterior.adjacency])
        for query in queries
    ]
    assert_within_errors(abcd.evaluate_design(posterior, counts, query=queries[0], rng=0), *results[0])
    both = abcd.evaluate_design(posterior, counts, query=abcd.Separately(*queries), rng=0)
    assert_within_errors(both, results[0][0] + results[1][0], np.hypot(results[0][1], results[1][1]))


@pytest.mark.parametrize("n_samples", [500, 10**5, 10**9])
def test_many_samples_reach_the_closed_form_and_no_more(instruction_set, n_samples):
    """Rounding must not tell apart DAGs that the intervention leaves equivalent."""
    design = abcd.evaluate_design(chain_posterior(15), {7: n_samples}, rng=0)
    assert design.gain == pytest.approx(np.log2(15) - 14 * np.log2(7) / 15, abs=0.03)


@pytest.mark.parametrize("n_simulations", [1, 31, 32, 33, 500])
@pytest.mark.parametrize("query", [None, abcd.Descendants(1)])
def test_every_instruction_set_gives_the_same_gain(instruction_set, monkeypatch, n_simulations, query):
    posterior = chain_posterior(7)
    options = {"query": query, "n_simulations": n_simulations, "rng": 0}
    found = abcd.evaluate_design(posterior, {2: 3, 4: 12}, **options).gain
    monkeypatch.setenv("ABCD_FAST_ISA", "portable")
    assert found == pytest.approx(abcd.evaluate_design(posterior, {2: 3, 4: 12}, **options).gain, abs=1e-4)


@pytest.mark.parametrize("counts", [{2: 2}, {0: 20}])  # in the second, the gain depends much on the DAG
def test_the_standard_error_is_honest(counts):
    posterior = chain_posterior(6)
    designs = [abcd.evaluate_design(posterior, counts, rng=seed) for seed in range(60)]
    ratio = np.std([x.gain for x in designs], ddof=1) / np.mean([x.gain_se for x in designs])
    assert abs(ratio - 1) < 4 / np.sqrt(2 * 59)


def test_greedy_is_near_the_best_batch():
    posterior, data = class_posterior(3, 4, 0.8)
    arms = [Intervention({j: 2.0}) for j in range(4)]
    batches = [
        {arm: pick.count(arm) for arm in pick} for pick in itertools.combinations_with_replacement(arms, 3)
    ]
    best = max(batches, key=lambda batch: simulated_information(posterior, data, batch, n=1500))
    design = abcd.design_batch(posterior, 3, candidates=arms, objective="information", rng=0)
    # Fresh draws, since the largest of many estimates is too high.
    most, error = simulated_information(posterior, data, best, seed=1)
    found, own_error = simulated_information(posterior, data, design.counts, seed=2)
    assert most - found < 4 * np.hypot(error, own_error)


def test_a_query_and_the_whole_graph_call_for_different_interventions():
    """A long chain holds most of the doubt, but says nothing of a separate pair."""
    coefficients = 0.8 * np.eye(11, k=1)
    coefficients[8, 9] = 0
    data = abcd.LinearGaussian(coefficients).sample(2000, rng=0)
    posterior = abcd.Posterior(abcd.essential_graph(coefficients).dags(), data)
    for objective in ("information", "edges", "auto"):

        def target(query, objective=objective):
            design = abcd.design_batch(posterior, 6, query=query, max_unique=1, objective=objective, rng=0)
            return next(iter(design.counts)).targets[0]

        assert target(None) in (3, 4, 5)
        assert target(abcd.HasEdge(9, 10)) in (9, 10)
        assert target(lambda graph: graph.has_edge(9, 10)) in (9, 10)


@pytest.mark.parametrize("workload", ["p25", "p50"])
def test_the_baseline_confirms_the_gain_and_does_no_better(workload):
    baseline, (dags, values) = load_baseline(), load_workload(workload)
    data, rng = abcd.Dataset(values), np.random.default_rng(0)
    models, prior = baseline.fit(dags, values, data.intervened), np.full(100, 0.01)
    labels = np.unique(dags.reshape(100, -1), axis=0, return_inverse=True)[1].ravel()
    settings = [{j: 2.0} for j in range(values.shape[1])]

    def judged(pairs):
        return baseline.information_gain(models, prior, pairs, 4000, np.random.default_rng(1), labels)

    posterior, candidates = abcd.Posterior(dags, data), list(map(Intervention, settings))
    design = abcd.design_batch(posterior, 12, candidates=candidates, objective="information", rng=0)
    gain, error = judged([({arm.targets[0]: 2.0}, n) for arm, n in design.counts.items()])
    assert_within_errors(design, gain, error)
    theirs = baseline.greedy(models, prior, settings, 12, 1600, rng)
    assert gain >= 0.98 * judged([(s, n) for s, n in zip(settings, theirs, strict=True) if n])[0]


@pytest.mark.parametrize("seed", range(5))
def test_the_gain_counts_dags_too_light_for_a_simulation_of_their_own(seed):
    """A decisive batch gains the whole entropy, nearly all of which lies with the light DAGs."""
    world = abcd.LinearGaussian(0.8 * np.eye(4, k=1))
    dags = list(abcd.essential_graph(world.coefficients).dags())
    posterior = abcd.Posterior(dags, world.sample(200, rng=0), weights=[1, 1e-4, 1e-4, 1e-4])
    design = abcd.evaluate_design(posterior, {1: 100, 2: 100}, rng=seed)
    assert design.gain == pytest.approx(posterior.entropy(), abs=4 * design.gain_se + 1e-6)
    weak = [abcd.evaluate_design(posterior, {1: 2}, n_simulations=n, rng=seed) for n in (1600, 100_000)]
    assert_within_errors(weak[0], weak[1].gain, weak[1].gain_se)


@pytest.mark.parametrize("doubt", [1e-4, 1e-8])
def test_a_slight_doubt_still_draws_the_batch(doubt):
    """The rival reverses one link of many, so only its two ends can tell."""
    true = np.kron(np.eye(6), [[0, 0.8], [0, 0]])
    rival = true.copy()
    rival[6, 7], rival[7, 6] = 0, 0.8
    data = abcd.LinearGaussian(true).sample(500, rng=0)
    posterior = abcd.Posterior([true, rival], data, weights=[1, doubt])
    design = abcd.design_batch(posterior, 10, objective="information", rng=0)
    assert {arm.targets[0] for arm in design.counts} <= {6, 7}


def test_each_dag_counts_by_its_weight_whatever_its_share_of_the_simulations():
    """The midpoint leads its neighbours by 0.01 bits, and 320 data sets do not divide among 15 DAGs."""
    posterior = chain_posterior(15)
    options = {"max_unique": 1, "objective": "information", "n_simulations": 320}
    designs = [abcd.design_batch(posterior, 10_000, **options, rng=seed) for seed in range(20)]
    assert {arm.targets for design in designs for arm in design.counts} == {(7,)}

from collections import Counter

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import abcd_fast as abcd
from abcd_fast import kernels, reference
from abcd_fast._base.job import Job
from abcd_fast._design.problem import Problem
from abcd_fast._posterior import basis_of
from abcd_fast._posterior.questions import ask
from examples import random_dags, random_model

P = 5
SETTINGS = [{j: 2.0} for j in range(P)] + [{0: 1.0, 3: -1.0}, {}]
ARMS = list(map(abcd.Intervention, SETTINGS))


def problem(seed, n_dags):
    rng = np.random.default_rng(seed)
    coefficients, _, variances = random_model(rng, P, 0.5)
    data = abcd.LinearGaussian(coefficients / 2, 0.3, variances).sample(200, rng=rng)
    posterior = abcd.Posterior(random_dags(rng, n_dags, P), data, weights=rng.random(n_dags) + 0.2)
    return posterior, (*reference.fit(posterior.adjacency, data.values), posterior.weights)


def assert_as_good_as_its_twin(seed, n_dags, n_simulations, query=None):
    posterior, models = problem(seed, n_dags)
    labels = None if query is None else [query(dag) for dag in posterior.adjacency]
    gains = []
    for module in (kernels, reference):
        counts = module.greedy(*models, SETTINGS, 3, labels=labels, n_simulations=n_simulations, rng=seed)
        assert counts.sum() == 3
        batch = dict(zip(ARMS, counts, strict=True))
        gains.append(abcd.evaluate_design(posterior, batch, query=query, n_simulations=n_simulations, rng=1))
    # Each chooses on as many simulations as judge it, so the same error enters twice.
    assert abs(gains[0].gain - gains[1].gain) <= 4 * np.sqrt(2) * np.hypot(*(x.gain_se for x in gains))


@pytest.mark.parametrize("n_dags", [3, 4, 5, 7, 8, 9, 15, 16, 17, 33])
def test_agrees_with_its_twin(instruction_set, n_dags):
    assert_as_good_as_its_twin(n_dags, n_dags, 2000 + n_dags)


@pytest.mark.parametrize("seed", range(3))
def test_agrees_with_its_twin_on_a_query(instruction_set, seed):
    assert_as_good_as_its_twin(seed, 12, 2000, abcd.Descendants(2))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=10)
@given(st.integers(0, 2**32), st.integers(6, 40), st.integers(1000, 1100))
def test_agrees_with_its_twin_at_any_size(instruction_set, seed, n_dags, n_simulations):
    assert_as_good_as_its_twin(seed, n_dags, n_simulations)


@pytest.mark.parametrize("n_simulations", [1, 15, 16, 17, 31, 32, 33, 65])
def test_every_instruction_set_makes_the_same_picks(instruction_set, monkeypatch, n_simulations):
    models = problem(0, 9)[1]
    counts = kernels.greedy(*models, SETTINGS, 4, n_simulations=n_simulations, rng=0)
    monkeypatch.setenv("ABCD_FAST_ISA", "portable")
    assert (counts == kernels.greedy(*models, SETTINGS, 4, n_simulations=n_simulations, rng=0)).all()


@pytest.mark.parametrize("module", [kernels, reference])
def test_the_first_pick_on_a_chain_is_the_midpoint(module):
    coefficients = 0.9 * np.eye(5, k=1)
    values = kernels.sample(coefficients, 1e6, [1 / 0.19, 1, 1, 1, 1], 20_000, rng=0)
    models = reference.fit(list(abcd.essential_graph(coefficients).dags()), values)
    candidates = [{j: values[:, j].mean() + 5 * values[:, j].std()} for j in range(5)]
    assert module.greedy(*models, np.ones(5), candidates, 1, rng=0).tolist() == [0, 0, 1, 0, 0]


def marginal_gains(posterior, query, picks, n_simulations, seed):
    """Each pick is a candidate and its rows."""
    question = Problem(posterior, ask(query, basis_of(posterior).models.dags), n_simulations)
    with Job(1) as job:
        objective = question.objective(job, seed)
        objective.offer(question.compiled(ARMS))
        for candidate, rows in picks:
            yield objective.gains(np.full(len(ARMS), rows))[candidate]
            objective.commit(rows * np.eye(len(ARMS), dtype=np.int64)[candidate])


def assert_gains_add_up(posterior, query, picks, n_simulations, n_runs):
    """The chain rule ties the 16-bit tables of the loop to the separate, whole-batch estimate."""
    totals = np.array([sum(marginal_gains(posterior, query, picks, n_simulations, s)) for s in range(n_runs)])
    batch = Counter()
    for candidate, rows in picks:
        batch[ARMS[candidate]] += rows
    whole = abcd.evaluate_design(posterior, batch, query=query, n_simulations=24_000, rng=0)
    assert abs(totals.mean() - whole.gain) < 4 * np.hypot(totals.std(ddof=1) / np.sqrt(n_runs), whole.gain_se)


@pytest.mark.parametrize("query", [None, abcd.Separately(abcd.Descendants(2), abcd.Parents(0))])
def test_marginal_gains_add_up_to_the_information_of_the_batch(instruction_set, query):
    assert_gains_add_up(problem(0, 17)[0], query, [(2, 1), (5, 3), (2, 1), (0, 9)], 2000, 12)


@pytest.mark.parametrize("n_simulations", [32, 96, 1000])  # no DAG fills a ring of lanes; some do; all do
def test_no_data_set_meets_a_row_twice(instruction_set, n_simulations):
    assert_gains_add_up(problem(0, 17)[0], None, [(2, 1)] * 10, n_simulations, 20_000 // n_simulations)


def test_dropping_refuted_dags_hardly_changes_a_gain(instruction_set):
    """Asked twice, the question meets the same draws but keeps every DAG."""
    posterior, picks = problem(1, 40)[0], [(c, 2) for c in range(P)] * 6
    once, twice = (
        np.array([*marginal_gains(posterior, q, picks, 500, 0)]) for q in (None, abcd.Separately(None, None))
    )
    np.testing.assert_allclose(once, twice / 2, atol=1e-4)  # as between instruction sets


def test_all_data_sets_catch_up_with_the_pilot():
    """The loop commits all but its last pick, most of them on the pilot alone at first."""
    posterior = problem(0, 17)[0]
    question, one = Problem(posterior, ask(None, basis_of(posterior).models.dags), 1600), np.ones(1, np.int64)
    limits = {"exact": True, "budget": np.inf, "max_unique": 1, "max_each": 18, "block": 1}
    gaps = []
    for seed in range(30):
        with Job(1) as job:
            raced, plain = question.objective(job, seed), question.objective(job, seed)
            for objective in (raced, plain):
                objective.offer(question.compiled(ARMS[2:3]))
            raced.allocate(one, np.ones(1), np.ones(1), n_samples=18, **limits)
            for _ in range(17):
                plain.commit(one)
            gaps.append(np.log(raced.gains(one) / plain.gains(one)))
    assert abs(np.mean(gaps)) < 4 * np.std(gaps, ddof=1) / np.sqrt(len(gaps)) < 0.1


def test_a_long_batch_is_as_good_as_its_twins():
    """The twin takes the very best at every step, on all its data sets."""
    ratios = []
    for seed in range(6):
        posterior, models = problem(seed, 10)
        batches = (module.greedy(*models, SETTINGS, 18, rng=seed) for module in (kernels, reference))
        ours, theirs = (
            abcd.evaluate_design(posterior, dict(zip(ARMS, x, strict=True)), n_simulations=20_000, rng=1).gain
            for x in batches
        )
        ratios.append(ours / theirs)
    assert np.mean(ratios) > 1 - 4 * np.std(ratios, ddof=1) / np.sqrt(len(ratios))
    assert min(ratios) > 0.99


def test_labels_need_only_be_hashable():
    models, answers = problem(0, 6)[1], [frozenset([1]), frozenset([2]), None] * 2
    found, expected = (
        kernels.greedy(*models, SETTINGS, 8, labels=x, rng=0) for x in (answers, [0, 1, 2] * 2)
    )
    np.testing.assert_array_equal(found, expected)

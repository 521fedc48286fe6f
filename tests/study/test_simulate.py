import multiprocessing
import pickle
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import networkx as nx
import numpy as np
import pytest
from test_executors import dask_cluster

import abcd_fast as abcd
from abcd_fast import baselines

CHAIN = abcd.LinearGaussian(np.eye(5, k=1), names=list("ABCDE"))
STRATEGIES = {"ABCD": abcd.design_batch, "random": baselines.random}


def same(table, other):
    return table.keys() == other.keys() and all(np.array_equal(table[k], other[k]) for k in table)


def test_the_table_agrees_with_a_count_over_the_dags():
    world = abcd.random_world(5, density=0.5, rng=1)
    result = abcd.simulate(world, 60, [4, 6], query=abcd.Children(0), rng=0)
    table, truth = result.table(), world.coefficients != 0
    assert table["batch"].tolist() == [0, 1, 2]
    assert table["samples"].tolist() == [0, 4, 10]
    assert len(result.data) == 70
    for row, posterior in enumerate(result.posteriors):
        wrong = posterior.adjacency != truth
        pairs = (wrong | wrong.transpose(0, 2, 1)).sum((1, 2)) / 2
        assert table["distance"][row] == pytest.approx(posterior.weights @ pairs)
        assert table["truth_probability"][row] == pytest.approx(posterior.weights @ ~wrong[:, 0].any(1))
        assert table["entropy"][row] == posterior.entropy(abcd.Children(0))
    assert [each.prior_entropy for each in result.designs] == table["entropy"][:2].tolist()
    assert same(pickle.loads(pickle.dumps(result)).table(), table)
    assert "10 samples in 2 batches" in repr(result)


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_frames_take_the_table(library):
    table = abcd.compare_strategies(
        [CHAIN] * 2, 50, [3], STRATEGIES, posterior="class", n_replicates=3, rng=0
    )
    assert pytest.importorskip(library).DataFrame(table).shape == (2 * 2 * 3 * 2, 8)


def test_a_fixed_set_is_reweighted_by_all_new_rows_whatever_the_order_of_columns():
    observed = CHAIN.sample(500, rng=0)
    start = abcd.Posterior(abcd.essential_graph(CHAIN.coefficients).dags(), observed)
    backwards = abcd.Dataset(observed.values[:, ::-1], names=observed.names[::-1])
    result = abcd.simulate(CHAIN, backwards, [2, 2], posterior=start, rng=0)
    new = abcd.Dataset(
        result.data.values[500:], intervened=result.data.intervened[500:], names=backwards.names
    )
    assert result.posteriors[-1].weights == pytest.approx(start.reweight(new).weights)
    is_true = (start.adjacency == (CHAIN.coefficients != 0)).all((1, 2))
    assert result.table()["truth_probability"][-1] == pytest.approx(result.posteriors[-1].weights @ is_true)


def test_the_loop_finds_the_graph_and_then_keeps_quiet():
    filters = list(warnings.filters)
    table = abcd.simulate(
        abcd.LinearGaussian(np.eye(21, k=1)), 1000, [100] * 6, posterior="class", rng=0
    ).table()
    assert table["entropy"][0] == pytest.approx(np.log2(21))
    assert table["entropy"][-2] < 1e-9
    assert table["distance"][-1] < 1e-9
    assert warnings.filters == filters
    with pytest.warns(abcd.AbcdWarning, match="far outside"):
        abcd.simulate(CHAIN, 100, [2], posterior="class", strength=50, rng=0)


@pytest.mark.parametrize("posterior", ["auto", "bootstrap", partial(abcd.bootstrap_posterior, n_dags=10)])
def test_one_seed_gives_one_result_and_one_start(posterior):
    run = partial(abcd.simulate, CHAIN, 80, [5, 5], posterior=posterior, rng=3)
    first, other = run(n_threads=1), run(strategy=baselines.random)
    assert same(first.table(), run(n_threads=2).table())
    assert np.array_equal(first.posteriors[0].adjacency, other.posteriors[0].adjacency)


def test_functions_of_the_users_serve_as_strategy_and_world():
    def world(design, rng):
        return CHAIN.run(design, rng=rng)

    run = partial(
        abcd.simulate, world, CHAIN.sample(99, rng=0), [4], strategy=lambda _, n: {"C": n - 1}, rng=0
    )
    result = run()
    assert result.data.intervened.sum(0).tolist() == [0, 0, 3, 0, 0]
    assert result.table()["samples"].tolist() == [0, 3]
    assert np.isnan(result.table()["distance"]).all()
    assert same(run(truth=nx.path_graph("ABCDE", nx.DiGraph)).table(), run(truth=np.eye(5, k=1)).table())


def test_a_world_that_forgets_its_targets_draws_a_warning():
    def world(design, rng):
        return abcd.Dataset(CHAIN.run(design, rng=rng).values, names=CHAIN.names)

    with pytest.warns(abcd.AbcdWarning, match="marks none as set"):
        abcd.simulate(world, CHAIN.sample(99, rng=0), [4], rng=0)


@pytest.mark.parametrize(
    "options",
    [
        {"costs": [1, 2, 3, 4, 5]},
        {"costs": {"B": 2, "D": 4}},
        {"costs": [4, 2], "candidates": ["D", "B"], "strength": [-1, 1]},
    ],
)
def test_a_strategys_own_counts_are_priced(options):
    counts = {abcd.Intervention({"B": 1}): 3, abcd.Intervention({"D": 1}): 1}
    result = abcd.simulate(CHAIN, 99, [4], strategy=lambda *_, **__: counts, rng=0, **options)
    assert result.designs[0].cost == 3 * 2 + 4


def test_an_option_of_one_strategy_overrides_that_of_all():
    strategy = partial(baselines.random, max_unique=1)
    result = abcd.simulate(CHAIN, 99, [4], strategy=strategy, max_unique=4, rng=0)
    assert list(result.designs[0].counts.values()) == [4]


def test_an_iterator_of_candidates_serves_every_batch_and_run():
    result = abcd.simulate(CHAIN, 99, [2, 2], candidates=iter("B"), rng=0)
    assert result.data.intervened.sum(0).tolist() == [0, 4, 0, 0, 0]
    study = partial(abcd.compare_strategies, CHAIN, 99, [2], STRATEGIES, rng=0)
    assert same(study(candidates=iter("BD")), study(candidates=["B", "D"]))


def test_a_table_is_drawn_without_replacement_until_it_runs_out():
    stock = CHAIN.run({abcd.Intervention({name: 2}, sd=0.1): 4 for name in "BD"}, rng=0)
    run = partial(abcd.simulate, stock, CHAIN.sample(99, rng=1), rng=0)
    result = run([2] * 4, max_per_intervention=2, max_unique=1)
    assert sorted(result.data.values[99:].tolist()) == sorted(stock.values.tolist())
    (arm,) = result.designs[0].counts
    assert arm.values[0] == pytest.approx(2, abs=0.2)
    with pytest.raises(ValueError, match="run out"):
        run([2] * 5, max_per_intervention=2, max_unique=1)
    with pytest.raises(ValueError, match=r"needs 5 rows.*has 4 left"):
        run([5], max_unique=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"world": 3}, "data must be a Dataset"),
        ({"world": 3, "data": CHAIN.sample(20, rng=0)}, "world must be"),
        ({"world": lambda design: None, "data": CHAIN.sample(20, rng=0)}, "the world's result"),
        (
            {"world": lambda _: abcd.Dataset(np.eye(5)), "data": CHAIN.sample(20, rng=0)},
            "only in the world's",
        ),
        ({"data": abcd.random_world(5, rng=0).sample(20, rng=0)}, "same variables"),
        ({"batch_sizes": 5}, "batch_sizes"),
        ({"batch_sizes": [5, 0]}, r"batch_sizes\[1\]"),
        ({"strategy": "random"}, "strategy must be"),
        ({"strategy": lambda *_: ["A"]}, "the strategy's result"),
        ({"strategy": lambda *_: {"A": 9}}, "9 samples in a batch of 2"),
        ({"posterior": "mcmc"}, "posterior must be"),
        ({"posterior": lambda data: data}, "must return one"),
        ({"posterior": abcd.sample_posterior, "n_dags": 5}, "n_dags"),
        ({"max_uniqe": 1}, "max_uniqe"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        abcd.simulate(**{"world": CHAIN, "data": 30, "batch_sizes": [2], "rng": 0, **change})


def test_random_worlds_follow_their_settings():
    world = abcd.random_world(200, density=0.1, variances=(0.5, 1.5), rng=0)
    weights, n_pairs = world.coefficients[world.coefficients != 0], 200 * 199 / 2
    assert abs(len(weights) - 0.1 * n_pairs) < 4 * np.sqrt(n_pairs * 0.09)
    assert 0.25 <= abs(weights).min() < 0.26 < 0.99 < abs(weights).max() <= 1
    assert abs(np.sign(weights).mean()) < 4 / np.sqrt(len(weights))
    assert np.tril(world.coefficients).any()
    assert 0.5 <= world.variances.min() < 0.6 < 1.4 < world.variances.max() <= 1.5
    assert np.array_equal(abcd.random_world(np.eye(4, k=1), weights=1).coefficients, np.eye(4, k=1))
    for bad in ({"density": 2}, {"weights": (1, 0.5)}, {"variances": 0}):
        with pytest.raises(ValueError, match=next(iter(bad))):
            abcd.random_world(4, **bad)


@pytest.mark.parametrize("kind", ["own threads", "threads", "processes", "dask"])
def test_a_study_is_the_same_on_any_executor(kind):
    worlds = [CHAIN, abcd.random_world(6, rng=0)]
    study = partial(abcd.compare_strategies, worlds, 100, [40, 40], STRATEGIES, n_replicates=2, rng=0)
    if kind == "dask":
        with dask_cluster() as cluster, cluster.get_client() as client:
            table = study(executor=client.get_executor())
    elif kind == "own threads":
        table = study(n_threads=2)
    else:
        spawn = partial(ProcessPoolExecutor, mp_context=multiprocessing.get_context("spawn"))
        with (ThreadPoolExecutor if kind == "threads" else spawn)(2) as pool:
            table = study(executor=pool)
    assert same(table, study(n_threads=1))
    starts = table["distance"][table["batch"] == 0].reshape(4, 2)
    assert np.array_equal(starts[:, 0], starts[:, 1])
    assert len(set(starts[:, 0])) == 4


def test_progress_counts_the_runs(capsys):
    abcd.compare_strategies(
        CHAIN, 50, [2], STRATEGIES, posterior="class", n_replicates=3, progress=True, rng=0
    )
    assert "/6" in capsys.readouterr().err


@pytest.mark.parametrize("judge", ["the world", "a posterior"])
def test_effects_are_judged_by_their_errors(judge):
    observed = CHAIN.sample(300, rng=0)
    backwards = abcd.Dataset(observed.values[:, ::-1], names=observed.names[::-1])
    truth = abcd.Posterior(np.eye(5, k=1), CHAIN.sample(10**6, rng=1)) if judge == "a posterior" else None
    result = abcd.simulate(CHAIN, backwards, [10], query=abcd.EffectsOn("C"), truth=truth, rng=0)
    table, true = result.table(), [0, 0, 1, 1]  # of E, D, B and A
    for row, posterior in enumerate(result.posteriors):
        effects = posterior.effects(rng=0)
        mean, sd = (np.delete(each[:, 2], 2) for each in (effects.mean, effects.sd))
        assert table["error"][row] == pytest.approx(np.linalg.norm(mean - true), abs=0.01)
        assert table["expected_error"][row] == pytest.approx(np.linalg.norm(sd), rel=0.1)
    assert table["expected_error"][0] == pytest.approx(result.designs[0].error_before)

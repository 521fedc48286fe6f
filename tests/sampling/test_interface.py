import _thread
import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from sampling_oracles import random_data, random_weights, simulate

import abcd_fast as abcd

METHODS = ["exact", "mcmc"]
NAMES = ["a", "b", "c", "d"]


@pytest.fixture
def data():
    return abcd.Dataset(random_data(4, 2, 50, seed=0).values, names=NAMES)


def same(first, second):
    return np.array_equal(first.adjacency, second.adjacency) and np.array_equal(first.weights, second.weights)


@pytest.mark.parametrize(("method", "p"), [("exact", 11), ("mcmc", 20)])
def test_the_seed_decides_the_result_and_the_thread_count_does_not(method, p):
    data = random_data(p, 3, 200, seed=1, set_rows=range(p))
    first = abcd.sample_posterior(data, method=method, rng=1, n_threads=1)
    assert same(first, abcd.sample_posterior(data, method=method, rng=1, n_threads=3))
    assert not same(first, abcd.sample_posterior(data, method=method, rng=2, n_threads=1))


def test_executors_give_the_same_result():
    data = random_data(16, 2, 200, seed=2, set_rows=[0, 5])
    expected = abcd.sample_posterior(data, rng=2)
    with ThreadPoolExecutor(2) as threads:
        assert same(expected, abcd.sample_posterior(data, rng=2, executor=threads))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        assert same(expected, abcd.sample_posterior(data, rng=2, executor=processes))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n_dags", [1, 7])
def test_the_number_of_draws_is_kept(method, n_dags):
    data = random_data(8, 2, 10, seed=3)
    posterior = abcd.sample_posterior(data, n_dags=n_dags, edge_prior=0.5, method=method, rng=3)
    assert len(posterior) == n_dags
    assert posterior.adjacency.any(axis=(1, 2)).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.filterwarnings("ignore:.*rows are too few")
def test_problems_with_one_answer(method, data):
    for posterior in [
        abcd.sample_posterior(abcd.Dataset(data.values[:, :1]), method=method, rng=0),
        abcd.sample_posterior(abcd.Dataset(data.values[:2]), method=method, rng=0),
        abcd.sample_posterior(data, edge_prior=0, method=method, rng=0),
    ]:
        assert len(posterior) == 1
        assert not posterior.adjacency.any()
    complete = np.tril(np.ones((4, 4)), -1)
    posterior = abcd.sample_posterior(data, edge_prior=complete, method=method, rng=0)
    np.testing.assert_array_equal(posterior.adjacency, [complete])


@pytest.mark.filterwarnings("ignore:.*rows are too few")
def test_families_stay_small_enough_to_fit():
    data = random_data(10, 2, 6, seed=4, set_rows=[0, 0])
    most = abcd.sample_posterior(data, edge_prior=0.5, rng=4).adjacency.sum(axis=1).max(axis=0)
    np.testing.assert_array_equal(most, [2] + [4] * 9)


@pytest.mark.parametrize("method", METHODS)
def test_a_parent_that_is_constant_in_the_childs_rows_is_left_out(method):
    data = random_data(3, 0, 30, seed=5, set_rows=[0] * 10)
    values = data.values.copy()
    values[10:, 1] = 0
    data = abcd.Dataset(values, intervened=data.intervened)
    probabilities = abcd.sample_posterior(data, edge_prior=0.5, method=method, rng=5).edge_probabilities()
    assert probabilities[1, 0] == 0 < probabilities[2, 0]


@pytest.mark.parametrize("method", METHODS)
def test_copied_columns_are_named(method, data):
    copied = abcd.Dataset(data.values[:, [0, 1, 2, 2]], names=NAMES)
    with pytest.raises(ValueError, match=r"'c'.*'d'|'d'.*'c'"):
        abcd.sample_posterior(copied, method=method, rng=0)


def test_a_frame_is_matched_by_name(data):
    prior = np.random.default_rng(6).random((4, 4))
    frame = pd.DataFrame(prior, index=NAMES, columns=NAMES)
    expected = abcd.sample_posterior(data, edge_prior=prior, rng=6)
    assert same(
        expected, abcd.sample_posterior(data, edge_prior=frame.loc[list("cadb"), list("dbac")], rng=6)
    )
    numbered_rows = frame.loc[list("cadb"), list("cadb")].reset_index(drop=True)
    assert same(expected, abcd.sample_posterior(data, edge_prior=numbered_rows, rng=6))
    with pytest.raises(ValueError, match=r"edge_prior.*'z'"):
        abcd.sample_posterior(data, edge_prior=frame.rename(columns={"a": "z"}))


def test_a_required_cycle_is_named(data):
    prior = np.full((4, 4), 0.5)
    prior[[1, 2, 3], [2, 3, 1]] = 1
    with pytest.raises(ValueError, match=r"edge_prior.*'b' -> 'c' -> 'd' -> 'b'"):
        abcd.sample_posterior(data, edge_prior=prior)


@pytest.mark.filterwarnings("ignore:.*rows are too few")
def test_more_required_parents_than_rows_allow_are_refused(data):
    with pytest.raises(ValueError, match=r"more parents than can be fitted for 'd'"):
        abcd.sample_posterior(abcd.Dataset(data.values[:4], names=NAMES), edge_prior=np.triu(np.ones((4, 4))))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"n_dags": 0}, ValueError, "n_dags"),
        ({"n_dags": 2.5}, TypeError, "n_dags"),
        ({"n_dags": 2**30}, MemoryError, "n_dags"),
        ({"method": "gibbs"}, ValueError, "method"),
        ({"max_effort": 0}, ValueError, "max_effort"),
        ({"max_effort": np.inf}, ValueError, "max_effort"),
        ({"executor": 2}, TypeError, "executor"),
        ({"edge_prior": 1}, ValueError, "cycle"),
        ({"edge_prior": -0.1}, ValueError, "between 0 and 1"),
        ({"edge_prior": np.nan}, ValueError, "between 0 and 1"),
        ({"edge_prior": "sparse"}, TypeError, "edge_prior"),
        ({"edge_prior": np.ones((3, 3))}, ValueError, r"edge_prior must have shape \(4, 4\)"),
        ({"edge_prior": 2 * np.eye(4, k=2)}, ValueError, "'a' -> 'c'"),
    ],
)
def test_bad_options_are_refused(data, options, error, message):
    with pytest.raises(error, match=message):
        abcd.sample_posterior(data, **options)


def test_exact_draws_have_a_limit():
    with pytest.raises(ValueError, match=r"at most 20 variables.*mcmc"):
        abcd.sample_posterior(random_data(21, 2, 50, seed=7), method="exact")


def test_stuck_chains_warn_and_more_effort_frees_them():
    rng = np.random.default_rng(8)
    weights = random_weights(30, 7, rng)
    data = simulate(weights, 5000, rng)
    with pytest.warns(abcd.AbcdWarning, match=r"\d+ -> \d+ runs from \d\.\d\d to \d\.\d\d.*max_effort"):
        abcd.sample_posterior(data, max_effort=1e-6, rng=8)
    errors = np.abs(abcd.sample_posterior(data, rng=8).edge_probabilities() - (weights != 0)).sum()
    assert errors < 0.1 * np.count_nonzero(weights)


@pytest.mark.parametrize("method", METHODS)
def test_progress_goes_to_standard_error(method, data, capsys):
    abcd.sample_posterior(data, method=method, rng=0, progress=True)
    output = capsys.readouterr()
    assert output.err
    assert not output.out


@pytest.mark.parametrize("n_threads", [1, 2])
@pytest.mark.parametrize(("method", "p", "n_dags"), [("exact", 18, 100), ("mcmc", 30, 100_000)])
def test_ctrl_c_stops_a_long_call(method, p, n_dags, n_threads):
    data = random_data(p, 1, 100, seed=9)
    n_running = threading.active_count()
    timer = threading.Timer(0.2, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        abcd.sample_posterior(data, method=method, n_dags=n_dags, n_threads=n_threads)
    timer.join()
    assert threading.active_count() == n_running

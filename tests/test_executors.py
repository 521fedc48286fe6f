import multiprocessing
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from graph_oracles import random_dag, random_weights, simulate_rows
from worker_tasks import CountedData, failing_learner, learner_that_loses_a_worker, slow_square

from abcd_fast import Dataset, bootstrap_posterior, gies, sample_posterior
from abcd_fast._base.job import Cancelled
from abcd_fast._base.tasks import run_tasks
from abcd_fast._base.waiting import stop_if_cancelled


class Tally:
    total = 0

    def update(self, n):
        self.total += n


def run(function, tasks, shared=None, executor=None, n_threads=1):
    bar = Tally()
    results = run_tasks(function, shared, tasks, executor=executor, n_threads=n_threads, bar=bar)
    assert bar.total == len(tasks)
    return results


def assert_same(posterior, expected):
    assert np.array_equal(posterior.adjacency, expected.adjacency)
    assert np.array_equal(posterior.weights, expected.weights)


def wait_for_cancellation():
    for _ in range(2000):
        stop_if_cancelled()
        threading.Event().wait(0.01)
    pytest.fail("the task was never cancelled")


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    values, mask = simulate_rows(rng, random_weights(rng, random_dag(rng, 8, 0.3)), [{1}, {2, 3}], 50)
    return Dataset(values, intervened=mask)


def dask_cluster():
    distributed = pytest.importorskip("distributed")
    return distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )


@pytest.fixture(scope="class", params=["threads", "fork", "spawn", "dask"])
def executor(request, data):
    bootstrap_posterior(data, n_dags=4, n_threads=2)  # workers start after this process has used threads
    if request.param == "dask":
        with dask_cluster() as cluster, cluster.get_client() as client:
            yield client.get_executor()
    elif request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    else:
        with ProcessPoolExecutor(2, multiprocessing.get_context(request.param)) as pool:
            yield pool


class TestEachExecutor:
    @pytest.mark.parametrize("learner", ["gies", "igsp", gies])
    def test_the_result_is_the_same(self, executor, data, learner):
        call = partial(bootstrap_posterior, data, n_dags=12, learner=learner, rng=0)
        assert_same(call(executor=executor), call(n_threads=1))

    def test_the_data_do_not_travel_with_each_task(self, executor, tmp_path):
        log = tmp_path / "deliveries"
        log.touch()
        assert run(slow_square, range(100), CountedData(log), executor) == [i * i for i in range(100)]
        # Once for each of two workers, but a delivery cannot be addressed, and may reach the wrong one.
        assert len(log.read_text().split()) <= 10

    def test_chains_give_the_same_draws(self, executor, data):
        call = partial(sample_posterior, data, method="mcmc", rng=0)
        assert_same(call(executor=executor), call(n_threads=1))

    def test_an_error_comes_through(self, executor, data):
        with pytest.raises(LookupError, match="no graph today"):
            bootstrap_posterior(data, n_dags=5, learner=failing_learner, executor=executor)


def test_a_worker_receives_the_data_once_for_a_series_of_calls(tmp_path):
    log = tmp_path / "deliveries"
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        options = {"executor": pool, "n_threads": 1, "bar": Tally(), "series": str(log)}
        for _ in range(5):
            assert run_tasks(slow_square, CountedData(log), [2, 3], **options) == [4, 9]
    assert len(log.read_text().split()) == 1


@pytest.mark.parametrize(
    ("module", "n_failures", "recovers"),
    [
        ("distributed.cfexecutor", 3, True),
        ("distributed.cfexecutor", 100, False),
        ("the_users_own", 1, False),
    ],
)
def test_only_a_result_that_dask_itself_dropped_is_asked_for_again(module, n_failures, recovers):
    failures = iter([lambda *_: exec("a, b, c = 1, 2", {"__name__": module})] * n_failures)

    class Dropping(ThreadPoolExecutor):
        def submit(self, function, *arguments):
            return super().submit(next(failures, function), *arguments)

    with Dropping(1) as pool:
        call = partial(run_tasks, pow, 2, [2, 3], executor=pool, n_threads=1)
        if not recovers:
            with pytest.raises(ValueError, match="not enough values"):
                call()
        else:
            assert call() == [4, 8]


def test_a_cluster_that_loses_a_worker_gives_the_same_result(data, tmp_path):
    with dask_cluster() as cluster, cluster.get_client() as client:
        learner = partial(learner_that_loses_a_worker, tmp_path)
        posterior = bootstrap_posterior(
            data, n_dags=30, learner=learner, executor=client.get_executor(), rng=0
        )
        with pytest.raises(TypeError, match=r"client\.get_executor\(\)"):
            bootstrap_posterior(data, executor=client)
    assert (tmp_path / "5").exists()
    assert_same(posterior, bootstrap_posterior(data, n_dags=30, learner=gies, rng=0))


@pytest.mark.parametrize("n_tasks", [0, 1, 7])
def test_threads_keep_the_order_and_end_with_the_call(n_tasks):
    before = set(threading.enumerate())
    assert run(slow_square, range(n_tasks), n_threads=3) == [i * i for i in range(n_tasks)]
    assert set(threading.enumerate()) <= before


def test_threads_run_side_by_side():
    assert sorted(run(lambda meeting, _: meeting.wait(20), range(3), threading.Barrier(3), n_threads=3)) == [
        0,
        1,
        2,
    ]


@pytest.mark.parametrize("n_allowed", [0, 1])
def test_a_thread_that_cannot_start_leaves_its_share_to_others(monkeypatch, n_allowed):
    start, allowed = threading.Thread.start, [True] * n_allowed

    def rationed_start(thread):
        if not allowed:
            raise RuntimeError("can't start new thread")
        allowed.pop()
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", rationed_start)
    assert run(slow_square, range(4), n_threads=3) == [0, 1, 4, 9]


@pytest.mark.parametrize("own_pool", [True, False])
@pytest.mark.parametrize("ending", [KeyboardInterrupt, StopIteration])
def test_ctrl_c_or_an_error_stops_the_other_tasks(ending, own_pool):
    both_running, cancelled = threading.Barrier(2), []

    def task(_, index):
        both_running.wait(20)
        if index == 0 and ending is KeyboardInterrupt:
            signal.raise_signal(signal.SIGINT)
        elif index == 0:
            raise ending
        try:
            run(lambda *_: wait_for_cancellation(), range(2), n_threads=2)
        except Cancelled:
            cancelled.append(index)
            raise

    before = set(threading.enumerate())
    with ThreadPoolExecutor(2) as pool:
        # A pool that is interrupted while it starts a thread loses track of that thread.
        list(pool.map(lambda _: both_running.wait(20), range(2)))
        with pytest.raises(ending):
            run(task, range(2), executor=None if own_pool else pool, n_threads=2)
    assert 1 in cancelled
    assert set(threading.enumerate()) <= before

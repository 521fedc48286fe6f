"""Each kernel beside its NumPy twin, and beside the baseline where that is present: pytest benchmarks."""

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import abcd_fast as abcd
from examples import load_baseline

from .common import standard_world

P, N_DAGS = 25, 100
pytestmark = pytest.mark.parametrize("side", ["kernels", "reference", "baseline"])


@pytest.fixture(autouse=True)
def one_thread(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="module")
def problem():
    world = standard_world(P, 0)
    data = world.sample(500, rng=0)
    dags = abcd.sample_posterior(data, n_dags=N_DAGS, rng=0).adjacency
    return dags, data, abcd.reference.fit(dags, data.values), world.sample(10_000, rng=1)


def module_for(side):
    return load_baseline() if side == "baseline" else getattr(abcd, side)


def as_arguments(side, models):
    return [load_baseline().Models(*models)] if side == "baseline" else models


@pytest.mark.benchmark(group="sample: 100,000 rows")
def test_sample(benchmark, problem, side):
    model = [part[0] for part in problem[2]]
    rows = benchmark(module_for(side).sample, *model, 100_000, rng=np.random.default_rng(0))
    np.testing.assert_allclose(
        rows.mean(0), problem[1].values.mean(0), atol=5 * rows.std(0).max() / 100_000**0.5
    )


@pytest.mark.benchmark(group="fit: 100 DAGs")
def test_fit(benchmark, problem, side):
    dags, data, models, _ = problem
    fitted = benchmark(module_for(side).fit, dags, data.values, data.intervened)
    np.testing.assert_allclose(fitted[0], models[0], atol=1e-9)


@pytest.mark.benchmark(group="log_likelihoods: 10,000 rows")
def test_log_likelihoods(benchmark, problem, side):
    *_, models, new = problem
    found = benchmark(
        module_for(side).log_likelihoods, *as_arguments(side, models), new.values, new.intervened
    )
    np.testing.assert_allclose(found[:, :9], abcd.reference.log_likelihoods(*models, new.values[:9]))


@pytest.mark.benchmark(group="greedy: 16 samples")
def test_greedy(benchmark, problem, side):
    dags, _, models, _ = problem
    arguments = (
        *as_arguments(side, models),
        np.full(len(dags), 1 / len(dags)),
        [{j: 2.0} for j in range(P)],
        16,
    )
    options = {"n_simulations": 1600, "rng": np.random.default_rng(0)}
    assert benchmark.pedantic(module_for(side).greedy, arguments, options, rounds=3).sum() == 16

"""Effects, and the greedy loop on their objective, beside their NumPy twins: pytest benchmarks."""

import effect_twins
import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import abcd_fast as abcd
from abcd_fast._posterior import ensemble_of

from .common import set_each_to_two, standard_world

P, N_DRAWS, N_SAMPLES, STEP = 100, 200, 2000, 20
pytestmark = pytest.mark.parametrize("side", ["compiled", "twin"])


@pytest.fixture(scope="module")
def posterior():
    with threadpool_limits(1):
        yield abcd.sample_posterior(standard_world(P, 0).sample(500, rng=0), rng=0)


@pytest.mark.benchmark(group="effects: 100 variables, 200 draws")
def test_effects(benchmark, posterior, side):
    ensemble = ensemble_of(posterior)
    calls = {
        "compiled": lambda: posterior.effects(n_draws=N_DRAWS, rng=0, n_threads=1).high,
        "twin": lambda: effect_twins.effects(ensemble, ensemble.drawn(0.9, N_DRAWS, 0).draws, 0.9)["high"],
    }
    np.testing.assert_allclose(benchmark.pedantic(calls[side], rounds=3), calls["twin"](), atol=1e-9)


@pytest.mark.benchmark(group="greedy for effects: 100 candidates, 100 steps")
def test_greedy(benchmark, posterior, side):
    outcome = int(posterior.effects(n_draws=2, rng=0).probability.sum(0).argmax())
    design = abcd.evaluate_design(posterior, {}, query=abcd.EffectsOn(outcome))
    with effect_twins.compiled_objective(design, set_each_to_two(P)) as (objective, terms):
        calls = {
            "compiled": lambda: effect_twins.allocated(objective, P, N_SAMPLES, STEP),
            "twin": lambda: effect_twins.greedy(N_SAMPLES, STEP, *terms),
        }
        rows = benchmark.pedantic(calls[side], rounds=3)
        assert effect_twins.error_left(rows, *terms) == pytest.approx(
            1 - objective.settled(calls["compiled"]()), rel=1e-3
        )

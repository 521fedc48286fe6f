"""The compiled score for soft interventions beside its vectorised NumPy twin: pytest benchmarks."""

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from .sampler_speed import soft_score_calls

N_CONDITIONS = 300


@pytest.fixture(scope="module")
def calls():
    return soft_score_calls(N_CONDITIONS)


@pytest.mark.benchmark(group="soft score: 300 conditions")
@pytest.mark.parametrize("side", ["kernel", "twin"])
def test_soft_score(benchmark, calls, side):
    with threadpool_limits(1):
        scores = benchmark(calls[side])
    np.testing.assert_allclose(scores, calls["twin"](), rtol=0, atol=2e-5 * N_CONDITIONS)

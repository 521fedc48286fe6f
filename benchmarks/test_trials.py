"""The trials of reagents beside their NumPy twin: pytest benchmarks."""

import numpy as np
import pytest

import abcd_fast as abcd
from abcd_fast._base.job import Job
from abcd_fast._design.candidates import default_candidates
from abcd_fast._design.problem import Goal
from abcd_fast._design.trials import _kernel, twin
from abcd_fast._design.trials.plan import links_of, planned_trials

from .common import standard_world

P, SIZES = 30, np.geomspace(2, 200, 6)


@pytest.fixture(scope="module")
def arguments():
    world = abcd.ReagentWorld(standard_world(P, 0), rng=0)
    data = world.sample(300, rng=0) + world.run({f"{name}_1": 3 for name in world.names}, rng=1)
    posterior = abcd.sample_posterior(data, rng=0)
    arms = default_candidates(posterior)
    asked = Goal(None, 100).problem(posterior, arms).soft
    trials = planned_trials(asked, len(arms), len(SIZES), 0, np.random.default_rng(0))
    return (
        trials,
        links_of(trials.disputes, P, 512),
        asked.reagents.treatments(arms),
        np.tile(SIZES, (len(arms), 1)),
    )


def compiled(*arguments):
    with Job(1) as job:
        return _kernel.trial_rates(job, *arguments)


@pytest.mark.benchmark(group="trials: 61 candidates, 100 pairs of DAGs")
@pytest.mark.parametrize("side", ["kernels", "reference"])
def test_trial_rates(benchmark, arguments, side):
    this, other = (compiled, twin.trial_rates)[:: 1 if side == "kernels" else -1]
    rates = benchmark.pedantic(this, arguments, rounds=3)
    assert np.abs(np.exp(-rates) - np.exp(-other(*arguments))).mean() < 1e-4

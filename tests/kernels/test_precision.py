"""Rounding in single precision must never pass for evidence: double precision meets the same draws."""

import numpy as np

import abcd_fast as abcd
from abcd_fast._base.job import Job
from abcd_fast._posterior import basis_of
from abcd_fast.kernels._greedy import Candidates, Information


def ill_conditioned_posterior(rng):
    """Variables come in near copies, and each set of copies is the small difference within the set before.

    So a DAG may magnify an intervention many times over, where the next expects no change at all.
    """
    n_sets, noise = int(rng.integers(2, 5)), 10 ** rng.uniform(-1.8, -0.7)
    columns, signal = [], rng.standard_normal(400)
    for _ in range(n_sets):
        own = rng.standard_normal((3, 400))
        columns += [*(signal + noise * own)]
        signal = (own[0] - own[1]) / np.sqrt(2)
    p, dags = len(columns), []
    sets = np.arange(p) // 3
    for _ in range(5):
        rank = 3 * sets + rng.random(p) * rng.choice([2, 6])
        near = (abs(sets - sets[:, None]) <= 1) & (rng.random((p, p)) < rng.uniform(0.3, 1))
        dag = near & (rank[:, None] < rank)
        dags += [dag, dag & (rng.random((p, p)) < 0.95)]
    return abcd.Posterior(dags, abcd.Dataset(np.transpose(columns)), n_threads=1)


def largest_error(seed):
    """Return the most bits by which any simulated data set's result depends on the precision."""
    rng = np.random.default_rng(seed)
    posterior = ill_conditioned_posterior(rng)
    models, labels, worst = basis_of(posterior).models, np.arange(len(posterior))[None], 0.0
    for j in posterior.names:
        dose = models.location[j] + rng.choice([0.5, 1, 2]) * models.scale[j]
        arm, rows = Candidates(models, [((j,), (dose,), 0.0)]), np.array([int(10 ** rng.uniform(0, 1))])
        with Job(1) as job:
            usual, exact = (
                Information(job, models, posterior.weights, labels, 32, seed).outcomes(arm, rows, in_double=x)
                for x in (False, True)
            )
        worst = max(worst, np.abs(usual - exact).max())
    return worst


def test_the_two_precisions_agree_on_ill_conditioned_models():
    errors = np.array([largest_error(seed) for seed in range(400)])
    assert errors.max() < 0.01
    assert np.count_nonzero(errors) > 50  # or single precision was hardly tried

"""The objective for soft data: its kernel, what it knows of reagents, and its gain."""

import itertools

import numpy as np
import pytest

import abcd_fast as abcd
from abcd_fast._base.job import Job
from abcd_fast._design.candidates import Pool, default_candidates
from abcd_fast._design.limits import checked_limits
from abcd_fast._design.problem import Goal
from abcd_fast._design.trials import ReagentObjective, _kernel, twin
from abcd_fast._design.trials.plan import links_of, planned_trials
from abcd_fast._posterior import basis_of

EDGE = np.array([[0, 0.5], [0, 0]])
BOTH_WAYS = [EDGE != 0, EDGE.T != 0]


@pytest.fixture(scope="module")
def posterior():
    world = abcd.ReagentWorld(abcd.random_world(7, rng=1), rng=1)
    guides = {f"{name}_{k}": 2 * k for name, k in itertools.product(range(5), range(1, 7))}
    return abcd.sample_posterior(world.sample(80, rng=0) + world.run(guides, rng=0), n_dags=20, rng=0)


def test_the_kernel_agrees_with_its_twin(posterior, instruction_set):
    arms = [*default_candidates(posterior), abcd.Intervention({1: 2.0, 3: -1.0})]
    arms.append(abcd.Intervention({0: -1.0, 2: -1.0}, soft=True, condition=("0_1", "2_6")))
    asked = Goal(None, 40).problem(posterior, arms).soft
    trials = planned_trials(asked, len(arms), 3, 10, np.random.default_rng(0))
    links, treatments = links_of(trials.disputes, 7, 6), asked.reagents.treatments(arms)
    sizes = np.outer(np.arange(len(arms)) % 3 + 1, [1.0, 10, 500])
    rows = sizes[:, 1] * ~treatments.is_control
    with Job(2) as job:
        rates = _kernel.trial_rates(job, trials, links, treatments, sizes)
        evidence = _kernel.trial_evidence(job, trials, treatments, rows)
    assert len(arms) > 32
    assert rates.max() > 1
    np.testing.assert_allclose(
        np.exp(-rates), np.exp(-twin.trial_rates(trials, links, treatments, sizes)), atol=1e-3
    )
    np.testing.assert_allclose(evidence, twin.trial_evidence(trials, treatments, rows), atol=0.02)


def test_threads_change_nothing(posterior):
    one, two = (abcd.design_batch(posterior, 60, rng=0, n_threads=n) for n in (1, 2))
    assert (one.objective, one.counts, one.gain) == ("reagents", two.counts, two.gain)


def pair(n_controls=2000):
    """Which way does one edge point? A guide for an unmeasured gene makes the data soft."""
    values = abcd.LinearGaussian(EDGE).sample(n_controls + 2, rng=0).values
    labels = ["control"] * n_controls + ["other"] * 2
    return abcd.Dataset(values, labels, unknown_targets="keep", interventions="soft")


def test_one_reagent_proves_only_so_much():
    posterior = abcd.Posterior(BOTH_WAYS, pair())
    first, second = (abcd.Intervention({0: level}, soft=True) for level in (-1.0, -1.01))
    batches = [{first: 500}, {first: 100_000}, {first: 250, second: 250}]
    few, many, two = (
        abcd.evaluate_design(posterior, counts, n_simulations=16_000, rng=0) for counts in batches
    )
    assert many.gain < basis_of(posterior).soft.prior.target  # a dead one shows nothing
    assert two.gain > many.gain + 4 * np.hypot(two.gain_se, many.gain_se)
    assert many.gain == pytest.approx(few.gain, abs=0.1)
    assert min(abcd.design_batch(posterior, 400, candidates=[first, second], rng=0).counts.values()) > 150


def test_the_gain_is_the_fall_in_entropy_when_the_batch_is_run():
    """Worlds follow the model's own prior, and `reweight` applies the real score to their rows."""
    data, rng = pair(), np.random.default_rng(0)
    posterior, level, n = abcd.Posterior(BOTH_WAYS, data, weights=[0.7, 0.3]), -1.2, 20
    design = abcd.evaluate_design(posterior, {abcd.Intervention({0: level}, soft=True): n}, rng=0)
    reagents, fitted = (
        design._problem.soft.reagents,
        [abcd.fit(dag, abcd.Dataset(data.values)) for dag in BOTH_WAYS],
    )
    prior, variation = reagents.soft.prior, reagents.doses.variance / reagents.doses.typical**2
    falls = []
    for t in [0] * 280 + [1] * 120:
        world = fitted[t]
        dose = level * (np.sqrt(1 - variation) + np.sqrt(variation) * rng.standard_normal())
        shifts = np.array([dose, np.sqrt(world.variances[1] / 2) * rng.standard_normal()])
        shifts *= rng.random(2) < [prior.target, prior.off_target if t else prior.child]
        rows = world.sample(n, rng=rng).values + shifts @ np.linalg.inv(np.eye(2) - world.coefficients)
        after = posterior.reweight(abcd.Dataset(rows, [0] * n, interventions="soft")).weights
        falls.append(after @ np.log2(after / posterior.weights))
    error = np.hypot(np.std(falls) / np.sqrt(len(falls)), design.gain_se)
    assert design.gain == pytest.approx(np.mean(falls), abs=4 * error)
    assert 4 * error < design.gain / 3


def test_the_standard_error_is_the_spread_over_seeds(posterior):
    designs = [
        abcd.evaluate_design(posterior, {5: 20, "0_1": 20}, n_simulations=200, rng=s) for s in range(30)
    ]
    ratio = np.std([x.gain for x in designs], ddof=1) / np.mean([x.gain_se for x in designs])
    assert ratio == pytest.approx(1, abs=4 / np.sqrt(2 * 29))


def test_the_greedy_batch_is_near_the_best(posterior):
    arms = [arm for arm in default_candidates(posterior) if arm.condition is None and arm.targets][:4]
    limits, problem = checked_limits(24, None, None, None, 1), Goal(None, 1600).problem(posterior, arms)
    design = abcd.design_batch(posterior, 24, candidates=arms, rng=0)
    with Job(1) as job:
        objective = ReagentObjective(
            problem.soft, Pool(arms, np.ones(4)), limits, job, np.random.default_rng(1)
        )
        objective.offer(problem.compiled(arms))
        splits = [np.array(x) for x in itertools.product(range(0, 25, 2), repeat=4) if sum(x) == 24]
        none, values = objective.settled(np.zeros(4, int)), [objective.settled(rows) for rows in splits]
        found = objective.settled(np.array([design.counts.get(arm, 0) for arm in arms]))
    assert found - none > 0.95 * (max(values) - none) > min(values) - none


@pytest.mark.parametrize(("n_controls", "wants_more"), [(12, True), (2000, False)])
def test_controls_are_added_where_they_are_few(n_controls, wants_more):
    posterior = abcd.Posterior(BOTH_WAYS, pair(n_controls))
    counts = abcd.design_batch(posterior, 100, rng=0).counts
    assert (counts.get(abcd.Intervention({}), 0) > 10) == wants_more


def test_it_needs_the_soft_model():
    with pytest.raises(ValueError, match="needs the soft model"):
        abcd.design_batch(abcd.LinearGaussian(EDGE).sample(50, rng=0), 5, objective="reagents")

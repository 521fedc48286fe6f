"""Effects and their objective in NumPy alone, by dense algebra."""

from contextlib import contextmanager

import numpy as np

from abcd_fast._base.job import Job
from abcd_fast._design._edges import Edges
from abcd_fast._design._effect_error import EffectError
from abcd_fast._design.disputes import find_disputes
from abcd_fast._design.effect_slopes import Slopes
from abcd_fast._posterior import basis_of


def effects(ensemble, draws, level, direct=False):
    """Return the mean, sd, low, high and probability of every effect."""
    drawn, means = draws.models.dense()[0], ensemble.parameters.mean.dense()[0]
    if not direct:
        drawn, means = (np.linalg.inv(np.eye(each.shape[1]) - each) for each in (drawn, means))
    mean = np.average(means, 0, ensemble.weights)
    low, high = np.quantile(drawn, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
    probability = np.average(abs(means) > 1e-12, 0, ensemble.weights)
    sd = np.sqrt(((drawn - mean) ** 2).mean(0))
    return {"mean": mean, "sd": sd, "low": low, "high": high, "probability": probability}


def error_left(rows, dispute_weights, dispute_rates, slope_weights, slope_rates, least_error):
    """Return the share of the squared error after ``rows[..., c]`` samples of each candidate c."""
    within, between, first = slope_rates
    worth = (first + rows) / (1 + (first + rows) * least_error) - first / (1 + first * least_error)
    precisions = 1 + rows @ within + worth @ between
    return np.exp(-rows @ dispute_rates) @ dispute_weights + (slope_weights / precisions).sum(-1)


def greedy(n_samples, step, dispute_weights, dispute_rates, slope_weights, slope_rates, least_error):
    within, between, first = (np.ascontiguousarray(each) for each in slope_rates)
    kept, rows, precisions = np.exp(-step * dispute_rates.astype(float)), first.copy(), 1.0
    for _ in range(n_samples // step):
        worth = (rows + step) / (1 + (rows + step) * least_error) - rows / (1 + rows * least_error)
        grown = precisions + step * within + worth[:, None] * between
        best = (kept @ dispute_weights + (1 / grown) @ slope_weights).argmin()
        dispute_weights, precisions = dispute_weights * kept[best], grown[best]
        rows[best] += step
    return rows - first


@contextmanager
def compiled_objective(design, arms):
    """Yield a hard design's objective with these candidates on offer, and the same terms for the twin."""
    problem, posterior, rng = design._problem, design.posterior, np.random.default_rng(0)
    dags = basis_of(posterior).models.dags
    disputes = find_disputes(dags, posterior.weights, problem.questions, len(arms), rng)
    slopes = Slopes(posterior, problem.effects, len(arms), rng)
    share = sum(each.errors.from_graph for each in problem.effects) / design.error_before**2
    with Job() as job:
        objective = EffectError(job, edges := Edges(job, problem.models, disputes), slopes, share)
        objective.offer(problem.compiled(arms))
        of_graphs = share * disputes.weight / disputes.weight.sum(), edges.rates
        yield (
            objective,
            (*of_graphs, (1 - share) * slopes.weights, slopes.rates(arms, job), slopes.least_error),
        )


def allocated(objective, n_candidates, n_samples, step):
    limits = {"n_samples": n_samples, "max_each": n_samples, "max_unique": n_candidates, "budget": np.inf}
    ones = np.ones(n_candidates)
    return objective.allocate(np.full(n_candidates, step), ones, ones, exact=True, block=1, **limits)

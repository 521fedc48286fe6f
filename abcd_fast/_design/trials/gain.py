"""What a whole batch should settle under the soft score."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..._base.checks import Floats
from ..._base.job import Job
from ..._model import Intervention
from ._kernel import trial_evidence
from .plan import LEAST_DOUBT, Asked, evidence_within, planned_trials, true_dags


def settled_share(
    asked: Asked, counts: Mapping[Intervention, int], job: Job, rng: np.random.Generator
) -> tuple[float, float]:
    """Return the share of its entropy that an edge at stake should lose, on average, and its standard error.

    The evidence of all the interventions is added up, and moves the edge from its present probability.
    """
    treatments, rows = asked.reagents.treatments(list(counts)), np.array(list(counts.values()), float)
    trials = planned_trials(asked, len(counts), 1, rows[treatments.is_control].sum(), rng)
    disputes, n = trials.disputes, len(trials.truth)
    if not n:
        return 0.0, 0.0
    evidence = trial_evidence(job, trials, treatments, rows * ~treatments.is_control)
    evidence = evidence.reshape(trials.n_repeats, -1)
    within = evidence_within(asked, disputes, rows.sum(), job)
    evidence += within + np.sqrt(2 * within) * rng.standard_normal(evidence.shape)
    stakes = disputes.stake / disputes.stake.sum()
    shares = _shares(
        np.clip(disputes.chance, LEAST_DOUBT, 1 - LEAST_DOUBT), evidence[:, disputes.dispute_of_edge]
    )
    mean = float(shares.mean(axis=0) @ stakes)
    truth = true_dags(disputes)[disputes.dispute_of_edge]
    by_trial = np.array([np.bincount(truth, stakes * (each - mean)) for each in shares]) / trials.n_repeats
    # Repeats of one DAG show the chance alone. Without any, the differences between DAGs count as chance.
    if trials.n_repeats > 1:
        by_trial = (by_trial - by_trial.mean(axis=0)) * np.sqrt(trials.n_repeats / (trials.n_repeats - 1))
    return min(mean, 1.0), float(np.linalg.norm(by_trial))


def _shares(chances: Floats, evidence: Floats) -> Floats:
    """Return how far the evidence moves the belief in the true side, over its entropy.

    The two sides of a dispute are simulated equally often, so each is weighted by twice its chance.
    """
    log_true, log_false = np.log(chances), np.log1p(-chances)
    total = np.logaddexp(log_true + evidence, log_false)
    divergences = np.exp(log_true + evidence - total) * evidence - total
    return 2 * chances * divergences / -(chances * log_true + (1 - chances) * log_false)

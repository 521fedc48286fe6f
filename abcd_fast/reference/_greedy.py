"""Algorithm 2 as written: one sample a step, every candidate rescored, in double precision."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._base.checks import Floats, Ints, Rng, generator, whole_number
from ..kernels import _arguments as checked
from ._models import acyclic_models, log_densities, rows_from_noise

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_TINY = 1e-150


def greedy(
    coefficients: ArrayLike,
    intercepts: ArrayLike,
    variances: ArrayLike,
    prior: ArrayLike,
    candidates: Sequence[Mapping[int, float]],
    n_samples: int,
    *,
    labels: ArrayLike | None = None,
    n_simulations: int = 1600,
    rng: Rng = None,
    n_threads: int | None = None,
) -> Ints:
    """Return the samples given to each candidate: see `abcd_fast.kernels.greedy`."""
    models = acyclic_models(coefficients, intercepts, variances)
    n_dags, p = models[1].shape
    weights, answers = checked.probabilities(prior, n_dags, "prior"), checked.class_labels(labels, n_dags)
    settings = checked.candidate_settings(candidates, p)
    n_samples = whole_number(n_samples, "n_samples", 1, checked.MAX_SAMPLES)
    n_simulations = whole_number(n_simulations, "n_simulations", 1, checked.MAX_SIMULATIONS)
    rng = generator(rng)
    membership = np.eye(answers.max() + 1)[answers]
    truths = np.searchsorted(np.cumsum(weights)[:-1], (np.arange(n_simulations) + 0.5) / n_simulations)

    def likelihood_ratios(setting: Mapping[int, float]) -> Floats:
        rows = rng.standard_normal((n_simulations, p))
        for t in np.unique(truths):
            rows[truths == t] = rows_from_noise(
                models[0][t], models[1][t], models[2][t], rows[truths == t], setting, 0.0
            )
        logs = log_densities(models, rows, [j not in setting for j in range(p)]).T
        return np.maximum(np.exp(logs - logs.max(1, keepdims=True)), _TINY)

    ratios = [likelihood_ratios(setting) for setting in settings]
    belief = _normalised(np.tile(weights, (n_simulations, 1)))
    counts = np.zeros(len(settings), np.int64)
    for _ in range(n_samples):
        before = belief @ membership
        after = (_normalised(belief * ratio) @ membership for ratio in ratios)
        best = int(np.argmax([(moved * np.log2(moved / before)).sum() for moved in after]))
        counts[best] += 1
        belief = _normalised(belief * ratios[best])
        ratios[best] = likelihood_ratios(settings[best])
    return counts


def _normalised(weights: Floats) -> Floats:
    return np.maximum(weights / weights.sum(1, keepdims=True), _TINY)

"""The level that a dose brings a variable to, and the doses that reagents tend to have."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.checks import Floats
from .._posterior import Posterior, basis_of

HARD_STRENGTH = -2.0
# Before any reagent has been tried. The guess is worth a small part of one.
_FIRST_DOSE, _FIRST_VARIANCE, _FIRST_WEIGHT = -1.0, 0.25, 0.1
# No two reagents are alike: their doses differ by at least this share of the usual one.
_LEAST_VARIATION = 0.2
_STEPS = 20


class Scale(NamedTuple):
    """Each variable's mean and standard deviation, as a strength counts them."""

    location: Floats
    deviation: Floats

    def strength(self, j: int, value: float) -> float:
        return float((value - self.location[j]) / self.deviation[j])


def scale_of(posterior: Posterior) -> Scale:
    """The spread is given the covariates, but with that of any hidden causes."""
    models = basis_of(posterior).models
    if not posterior.n_hidden:
        return Scale(models.location, models.scale)
    return Scale(models.location, np.hypot.reduce([models.scale, *posterior.loadings]))


class Doses(NamedTuple):
    """How the doses of the reagents that work are distributed, in standard deviations."""

    mean: float
    variance: float

    @property
    def typical(self) -> float:
        """Where some raise their target and some lower it, the mean would be a dose that none has."""
        return float(np.copysign(np.sqrt(self.mean**2 + self.variance), self.mean))


def learned_doses(sizes: Floats, errors: Floats, share_working: float) -> Doses:
    """Fit by EM: each measured dose is 0 or Normal, plus noise of the variance `errors`."""
    weights = 1 / (1 + errors)
    mean = float(weights @ sizes + _FIRST_WEIGHT * _FIRST_DOSE) / (weights.sum() + _FIRST_WEIGHT)
    variance = 1.0
    for _ in range(_STEPS):
        total = variance + errors
        log_odds = (sizes**2 / errors - (sizes - mean) ** 2 / total + np.log(errors / total)) / 2
        works = share_working / (share_working + (1 - share_working) * np.exp(np.minimum(-log_odds, 500)))
        doses, n = mean + variance / total * (sizes - mean), works.sum() + _FIRST_WEIGHT
        mean = float((works @ doses + _FIRST_WEIGHT * _FIRST_DOSE) / n)
        squares = works @ ((doses - mean) ** 2 + variance * errors / total) + _FIRST_WEIGHT * _FIRST_VARIANCE
        variance = max(float(squares / n), (_LEAST_VARIATION * mean) ** 2)
    return Doses(mean, variance)

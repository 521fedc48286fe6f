"""The score for soft interventions: its input to the compiled kernel, and the same score in NumPy."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base.checks import Bools, Floats
from ..kernels._dag_set import DagSet, run_starts
from ..kernels._family_moments import EqualFamilies, FamilyMoments, equal_families
from ..kernels._models import Models
from ..kernels._soft_model import CONDITION_MULTIPLE, OWN_WIDTH_MULTIPLE, SoftModel
from .prior import RESTLESS_SHARE, ShiftPrior, densities, restless_rates
from .summary import ConditionMeans, Scatter

RIDGE = 0.5
_CELLS_AT_ONCE = 2**17


def trust(degrees: float, trusted_rows: float) -> float:
    """Return the weight of one row within conditions. All of them together are worth under `trusted_rows`."""
    return 1 / (1 + degrees / trusted_rows)


def compiled_model(
    scatter: Scatter, conditions: ConditionMeans, prior: ShiftPrior, trusted_rows: float
) -> SoftModel:
    weight, (n_conditions, p) = trust(scatter.degrees, trusted_rows), conditions.means.shape
    widths = np.zeros(p, np.int64)
    for j, factor in scatter.own_factors.items():
        widths[j] = -(-factor.shape[1] // OWN_WIDTH_MULTIPLE) * OWN_WIDTH_MULTIPLE
    own_start = run_starts(widths * p)
    own_factors = np.zeros(own_start[-1])
    for j, factor in scatter.own_factors.items():
        block = own_factors[own_start[j] : own_start[j + 1]].reshape(p, -1)
        np.multiply(factor, math.sqrt(weight), out=block[:, : factor.shape[1]])
    return SoftModel(
        scatter=scatter.pooled * weight,
        degrees=scatter.degrees * weight,
        own_factors=own_factors,
        own_start=own_start,
        own_degrees=scatter.own_degrees * weight,
        n_conditions=n_conditions,
        aimed_start=run_starts(conditions.targets.sum(axis=0)),
        aimed=np.nonzero(conditions.targets.T)[1].astype(np.int32),
        restless_share=RESTLESS_SHARE,
        **_between_conditions(conditions, prior),
    )


def with_prior(model: SoftModel, conditions: ConditionMeans, prior: ShiftPrior) -> SoftModel:
    return model._replace(**_between_conditions(conditions, prior))


def _between_conditions(conditions: ConditionMeans, prior: ShiftPrior) -> dict:
    def padded(rows: Floats, filler: float) -> np.ndarray:
        n = rows.shape[-1]
        lanes = np.full((*rows.shape[:-1], n + -n % CONDITION_MULTIPLE), filler, np.float32)
        lanes[..., :n] = rows
        return lanes

    return {
        "means": padded(conditions.means.T, 0),
        "errors": padded(prior.errors(conditions), 1),
        "rates": padded(prior.rates(conditions), 0),
        "restless_rates": padded(restless_rates(conditions), 0),
        "target_rate": prior.target,
        "child_rate": prior.child,
    }


class Residuals(NamedTuple):
    """What some families leave of each condition's mean. Arrays by condition have shape (f, C)."""

    group: EqualFamilies
    slopes: Floats  # (f, k)
    deviations: Floats  # (f, 1): of the noise
    means: Floats  # in units of that deviation
    leverages: Floats  # the variance that doubt about the slopes adds, in the same units
    is_target: Bools
    is_child: Bools  # of a target

    def rates(self, conditions: ConditionMeans, prior: ShiftPrior) -> Floats:
        raised = np.where(self.is_target, prior.target, self.is_child * prior.child)
        return np.maximum(raised, prior.rates(conditions))

    def weighed(self, conditions: ConditionMeans, prior: ShiftPrior) -> Weighed:
        errors = prior.errors(conditions) + self.leverages
        still, shifted = densities(self.means**2, errors)
        rates = self.rates(conditions, prior)
        high_rates = np.maximum(rates, restless_rates(conditions))
        if_calm, if_restless = (still + each * (shifted - still) for each in (rates, high_rates))
        calm = np.log(if_calm).sum(axis=1) + math.log(1 - RESTLESS_SHARE)
        scores = np.logaddexp(calm, np.log(if_restless).sum(axis=1) + math.log(RESTLESS_SHARE))
        p_calm = np.exp(calm - scores)[:, None]
        chances = shifted * (p_calm * rates / if_calm + (1 - p_calm) * high_rates / if_restless)
        scores -= len(conditions.labels) * np.log(self.deviations[:, 0])
        return Weighed(scores, errors, shifted / still, np.minimum(chances, 1), p_calm)


class Weighed(NamedTuple):
    scores: Floats  # (f,): the log density of the means
    errors: Floats  # the variance of a still residual
    ratios: Floats  # the Bayes factor for a shift
    chances: Floats  # of a shift, given the family
    p_calm: Floats  # (f, 1): that the child is not restless


class SoftFamilies(NamedTuple):
    """The soft model's statistics for some families alone."""

    dags: DagSet
    others: FamilyMoments
    own_scatters: Floats  # beside `others.scatters`
    own_degrees: Floats  # (p,)
    conditions: ConditionMeans
    prior: ShiftPrior
    trusted_rows: float

    @property
    def degrees(self) -> float:
        return float((self.others.n_rows + self.own_degrees).max() - 1)

    def residuals(self) -> Iterator[Residuals]:
        weight, conditions = trust(self.degrees, self.trusted_rows), self.conditions
        means, targets = np.ascontiguousarray(conditions.means.T), np.ascontiguousarray(conditions.targets.T)
        for group in equal_families(self.dags, max(_CELLS_AT_ONCE // len(conditions.labels), 1)):
            child = group.columns[:, -1]
            root = _root(weight * self.others.scatters[group.scatters])
            inverse = np.linalg.inv(root)
            whitened = inverse @ means[group.columns]
            n_rows = np.sqrt(weight * (self.others.n_rows[child, None] - 1) + 1)
            yield Residuals(
                group,
                -inverse[:, -1, :-1] * root[:, -1, -1:],
                root[:, -1, -1:] / n_rows,
                whitened[:, -1] * n_rows,
                (whitened[:, :-1] ** 2).sum(axis=1),
                targets[child],
                np.logical_or.reduce(targets[group.columns[:, :-1]], axis=1),
            )

    def models(self, location: Floats, scale: Floats) -> Models:
        """Fit the untreated equations, on all the rows that spare each child."""
        slopes, variances = np.empty(len(self.dags.parents)), np.empty(len(self.dags.child))
        for group in equal_families(self.dags):
            root = _root(self.others.scatters[group.scatters])
            slopes[group.slopes] = -np.linalg.inv(root)[:, -1, :-1] * root[:, -1, -1:]
            variances[group.families] = root[:, -1, -1] ** 2 / self.others.n_rows[group.columns[:, -1]]
        fitted = {"slopes": slopes, "intercepts": np.zeros(len(variances)), "variances": variances}
        return Models._from_fields(dags=self.dags, location=location, scale=scale, **fitted)

    def scores(self) -> Floats:
        """Return the (F,) natural-log scores, as the compiled kernel does."""
        scores = np.empty(len(self.dags.child))
        for each in self.residuals():
            of_means = each.weighed(self.conditions, self.prior).scores
            scores[each.group.families] = self._scores_within(each.group) + of_means
        return scores

    def _scores_within(self, group: EqualFamilies) -> Floats:
        """A target's own rows keep its equation, are cut from its parents, or have one of their own."""
        weight, child = trust(self.degrees, self.trusted_rows), group.columns[:, -1]
        others, own = (
            weight * self.others.scatters[group.scatters],
            weight * self.own_scatters[group.scatters],
        )
        n_others, n_own = weight * (self.others.n_rows[child] - 1), weight * self.own_degrees[child]
        scores = _bge(others + own, n_others + n_own)
        if (aimed := n_own > 0).any():
            own, n_own = own[aimed], n_own[aimed]
            apart = np.logaddexp(_bge(own[:, -1:, -1:], n_own), _bge(own, n_own))
            apart += _bge(others[aimed], n_others[aimed])
            scores[aimed] = np.logaddexp(scores[aimed], apart) - math.log(3)
        return scores


def _root(scatters: Floats) -> Floats:
    return np.asarray(np.linalg.cholesky(scatters + RIDGE * np.eye(scatters.shape[1])), float)


def _bge(scatters: Floats, degrees: Floats) -> Floats:
    """BGe without its terms for the mean, for each family with its child last."""
    k, logs = scatters.shape[1] - 1, np.log(_root(scatters).diagonal(0, 1, 2))
    distinct, place = np.unique(degrees, return_inverse=True)
    gammas = np.array([math.lgamma((k + 3 + n) / 2) for n in distinct.tolist()]) - math.lgamma((k + 3) / 2)
    constants = gammas[place] - degrees / 2 * math.log(math.pi) + (k + 1.5) * math.log(RIDGE)
    return constants - logs[:, :-1].sum(axis=1) - (k + 3 + degrees) * logs[:, -1]


def soft_families(
    dags: DagSet, scatter: Scatter, conditions: ConditionMeans, prior: ShiftPrior, trusted_rows: float
) -> SoftFamilies:
    return SoftFamilies(dags, *scatter.by_family(dags), scatter.own_degrees, conditions, prior, trusted_rows)


def passed_down(dags: DagSet, slopes: Floats, shifts: Floats) -> Floats:
    """Return (T, p): the change in each mean when `shifts` (T, p) are added to the equations."""
    dag, parent, child, places = dags.edges()
    p, flat, weights = len(dags.names), shifts.ravel(), slopes[places]
    tails = dag * p + parent
    total: Floats = flat
    step: Floats = flat
    while step.any():  # paths end, since the graphs have no cycle
        step = np.bincount(dag * p + child, weights * step[tails], flat.size).astype(float)
        total = total + step
    return total.reshape(shifts.shape)

"""Each family's normal-inverse-gamma posterior, and draws of DAGs with parameters from those."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._base.checks import Floats, Ints
from ..._shifts import SoftFamilies
from ..._shifts.score import RIDGE
from ...kernels._dag_set import DagSet, gather_runs, run_starts
from ...kernels._family_moments import EqualFamilies, FamilyMoments, equal_families
from ...kernels._models import Models
from ..basis import Basis

# Under the prior of BGe, a family's noise has this many degrees of freedom, and one more for each parent.
_PRIOR_DEGREES = 3


class Draws(NamedTuple):
    """Each of n DAGs has parameters of its own: family ``t * p + j`` is that of variable j in draw t."""

    models: Models
    families: Ints  # (n, p): the posterior's family that each was drawn from


class Spread(NamedTuple):
    """The doubt about each family's parameters, in standardised units."""

    factors: Floats  # a (k, k) square A for each: given the noise's variance v, the slopes' is v A'A
    degrees: Floats  # (F,): v is `squares` over a chi-squared with so many
    squares: Floats
    centres: Floats  # beside the slopes: the parents' means, at which the intercept is independent of them
    centre_errors: Floats  # (F,): the variance of the equation's value there, over v


class Directions(NamedTuple):
    """A row x raises a slope's precision by the share (factors . (x[parents] - centres))², over its run."""

    starts: Ints
    parents: Ints
    factors: Floats
    centres: Floats


class Parameters(NamedTuple):
    """The posterior of the parameters given each DAG. Families are independent of one another."""

    mean: Models
    spread: Spread | None  # None if the posterior holds fitted parameters only

    def draw(self, dags: Ints, rng: np.random.Generator) -> Draws:
        """Draw parameters for each of these DAGs, which may repeat. Without a spread they are the fitted."""
        mean, spread, source = self.mean, self.spread, self.mean.dags
        families = source.family_of[dags]
        picks = families.ravel()
        parent_start, places = gather_runs(source.parent_start, picks)
        drawn = DagSet._from_fields(
            names=source.names,
            family_of=np.arange(len(picks), dtype=np.int32).reshape(families.shape),
            order=source.order[dags],
            child=source.child[picks],
            parent_start=parent_start,
            parents=source.parents[places],
        )
        slopes, intercepts, variances = mean.slopes[places], mean.intercepts[picks], mean.variances[picks]
        if spread is not None:
            variances = spread.squares[picks] / rng.chisquare(spread.degrees[picks])
            intercepts += np.sqrt(variances * spread.centre_errors[picks]) * rng.standard_normal(len(picks))
            noise, factor_start = rng.standard_normal(len(places)), _factor_starts(source)
            for group in equal_families(drawn):
                factors = spread.factors[_factor_places(factor_start[picks[group.families]], group)]
                errors = np.einsum("fa,fab->fb", noise[group.slopes], factors)
                errors *= np.sqrt(variances[group.families, None])
                slopes[group.slopes] += errors
                intercepts[group.families] -= (errors * spread.centres[places[group.slopes]]).sum(axis=1)
        fields = {"dags": drawn, "slopes": slopes, "intercepts": intercepts, "variances": variances}
        return Draws(Models._from_fields(**{**vars(mean), **fields}), families)

    def slope_variances(self) -> Floats:
        """Return each slope's variance, given its family."""
        dags, spread = self.mean.dags, self.spread
        variances = np.zeros(len(dags.parents))
        if spread is not None:
            factor_start = _factor_starts(dags)
            for group in equal_families(dags):
                factors = spread.factors[_factor_places(factor_start[group.families], group)]
                variances[group.slopes] = (factors**2).sum(axis=1) * self.mean.variances[group.families, None]
        return variances

    def telling_directions(self, places: Ints) -> Directions:
        """Return, for each of these slopes, the combination of its family's parents that informs it."""
        dags, spread = self.mean.dags, self.spread
        assert spread is not None
        families, factor_start = family_of_slopes(dags)[places], _factor_starts(dags)
        starts, members = gather_runs(dags.parent_start, families)
        sizes, factors = np.diff(starts), np.empty(len(members))
        for k in np.unique(sizes).tolist():
            alike = np.flatnonzero(sizes == k)
            roots = spread.factors[factor_start[families[alike], None, None] + np.arange(k * k).reshape(k, k)]
            own = roots[np.arange(len(alike)), :, places[alike] - dags.parent_start[families[alike]]]
            own /= np.linalg.norm(own, axis=1, keepdims=True)
            factors[starts[alike, None] + np.arange(k)] = np.einsum("fa,fab->fb", own, roots)
        return Directions(starts, dags.parents[members], factors, spread.centres[members])


def family_of_slopes(dags: DagSet) -> Ints:
    return np.repeat(np.arange(len(dags.child)), np.diff(dags.parent_start))


def drawn_dags(weights: Floats, n: int, rng: np.random.Generator) -> Ints:
    """Draw n DAGs in a random order, each as near to n times its weight as whole numbers allow."""
    bounds = np.cumsum(weights)
    picks = np.searchsorted(bounds, (np.arange(n) + rng.random()) / n * bounds[-1], side="right")
    return rng.permutation(np.minimum(picks, np.flatnonzero(weights)[-1]))


def parameters_of(basis: Basis, ridge: float = RIDGE) -> Parameters:
    """Use every row at its full weight: `trusted_rows` guards the choice of edges, not their sizes.

    The prior adds `ridge` to the diagonal of each scatter.
    """
    fitted, moments = basis.models, basis.moments
    if moments is None:
        return Parameters(fitted, None)
    dags = fitted.dags
    n_families, factor_start = len(dags.child), _factor_starts(dags)
    slopes, centres = np.empty(len(dags.parents)), np.empty(len(dags.parents))
    intercepts, degrees, squares = np.empty((3, n_families))
    factors = np.empty(factor_start[-1])
    for group, scatters, means, n_rows in (
        _hard_statistics(dags, moments) if basis.soft is None else _soft_statistics(basis.soft)
    ):
        k, families = group.slopes.shape[1], group.families
        root = np.linalg.cholesky(scatters + ridge * np.eye(k + 1))
        inverse = np.linalg.inv(root)
        slopes[group.slopes], centres[group.slopes] = -inverse[:, -1, :-1] * root[:, -1, -1:], means[:, :-1]
        factors[_factor_places(factor_start[families], group)] = inverse[:, :-1, :-1]
        intercepts[families] = means[:, -1] - (slopes[group.slopes] * means[:, :-1]).sum(axis=1)
        degrees[families], squares[families] = n_rows + k + _PRIOR_DEGREES, root[:, -1, -1] ** 2
    if basis.soft is None:
        centre_errors = 1 / (moments.n_rows[dags.child] + 1)
    else:
        centre_errors = np.full(n_families, 1 / basis.soft.conditions.baseline_rows)
    fields = {"slopes": slopes, "intercepts": intercepts, "variances": squares / (degrees - 2)}
    mean = Models._from_fields(**{**vars(fitted), **fields})
    return Parameters(mean, Spread(factors, degrees, squares, centres, centre_errors))


class _Statistics(NamedTuple):
    group: EqualFamilies
    scatters: Floats
    means: Floats
    n_rows: Floats


def _hard_statistics(dags: DagSet, moments: FamilyMoments) -> Iterator[_Statistics]:
    """The prior's mean is 0, and is worth one row."""
    for group in equal_families(dags):
        n_rows, means = moments.n_rows[group.columns[:, -1]], moments.means[group.means]
        shrunk = means * (n_rows / (n_rows + 1))[:, None]
        scatters = moments.scatters[group.scatters] + shrunk[:, :, None] * means[:, None, :]
        yield _Statistics(group, scatters, shrunk, n_rows)


def _soft_statistics(soft: SoftFamilies) -> Iterator[_Statistics]:
    """Beside the rows within conditions, each condition's mean counts by its chance of being still."""
    conditions, others = soft.conditions, soft.others
    by_variable, errors = np.ascontiguousarray(conditions.means.T), soft.prior.errors(conditions)
    for residuals in soft.residuals():
        group = residuals.group
        still = (1 - residuals.weighed(conditions, soft.prior).chances) * ~residuals.is_target
        means = by_variable[group.columns]
        between = (means * (still / errors)[:, None, :]) @ means.transpose(0, 2, 1)
        # One of those means went into fixing the untreated one.
        n_rows = others.n_rows[group.columns[:, -1]] - 1 + np.maximum(still.sum(axis=1) - 1, 0)
        yield _Statistics(group, others.scatters[group.scatters] + between, np.zeros(means.shape[:2]), n_rows)


def _factor_starts(dags: DagSet) -> Ints:
    return run_starts(np.diff(dags.parent_start) ** 2)


def _factor_places(starts: Ints, group: EqualFamilies) -> Ints:
    k = group.slopes.shape[1]
    return starts[:, None, None] + np.arange(k * k).reshape(k, k)

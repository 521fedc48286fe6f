"""All that the soft model needs of the rows: each condition's mean, and the scatter about those means."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.checks import Bools, Floats, Ints
from .._base.memory import require_memory
from .._base.names import Names, listing
from .._data import Conditions, Dataset, conditions_of, covariates_of
from ..kernels._dag_set import DagSet, run_starts
from ..kernels._family_moments import FamilyMoments, family_moments
from ..kernels._moments import Moments
from ..kernels._views import View

# A covariate counts only in directions where it varies by this share of its variance within conditions.
_LEAST_SHARE_WITHIN = 1e-9
# Single precision needs a bound, in standard deviations. A mean this far out is shifted under any graph.
_FARTHEST = 1e6


class ConditionMeans(NamedTuple):
    labels: Names  # (C,)
    genes: Names  # (C,): what each aims at, measured or not
    targets: Bools  # (C, p)
    is_control: Bools  # (C,)
    counts: Ints  # (C,)
    means: Floats  # (C, p), standardised, so that an untreated mean is 0
    errors: Floats  # (C,): the variance of a mean over that of one row
    baseline_rows: float  # how many rows fix the untreated mean

    @property
    def is_unmeasured(self) -> Bools:
        return ~self.is_control & ~self.targets.any(axis=1)


class Units(NamedTuple):
    """A row is standardised as ``(values - location) / scale - (covariates - covariate_means) @ slopes``."""

    location: Floats
    scale: Floats
    covariate_means: Floats  # (q,)
    covariate_slopes: Floats  # (q, p)


class Scatter(NamedTuple):
    """Within conditions. A variable's own rows are those that target it."""

    pooled: Floats  # (p, p)
    degrees: float
    own_factors: dict[int, Floats]  # A of shape (p, m), where A A' is the scatter of the own rows
    own_degrees: Floats  # (p,)

    def by_family(self, dags: DagSet) -> tuple[FamilyMoments, Floats]:
        """Return the moments of each family's other rows, and beside them the scatters of its own."""
        p = len(self.pooled)
        whole = View(self.degrees + 1, np.zeros(p), self.pooled)
        views = [whole] * p
        for j, factor in self.own_factors.items():
            views[j] = whole._replace(n_rows=whole.n_rows - self.own_degrees[j], removed=factor)
        others = family_moments(dags, views)
        return others, family_moments(dags, [whole] * p).scatters - others.scatters


class Summary(NamedTuple):
    units: Units
    conditions: ConditionMeans
    scatter: Scatter


def summarise(data: Dataset, n_threads: int) -> Summary:
    """Standardise by the controls' mean, and by the spread within the conditions that spare a variable."""
    require_memory(3.0 * data.values.nbytes, "the soft model", "choose fewer columns")
    conditions, covariates = conditions_of(data), covariates_of(data).matrix
    counts = np.bincount(conditions.of_row)
    control_shares = counts * conditions.is_control / counts[conditions.is_control].sum()
    origin = data.values[conditions.is_control[conditions.of_row].argmax()]
    with np.errstate(all="ignore"):
        within = data.values - origin
        size = np.maximum(within.max(axis=0), -within.min(axis=0))
    if not np.isfinite(size).all():
        names = listing(data.names[j] for j in np.flatnonzero(~np.isfinite(size)))
        raise ValueError(f"these variables have values too large to compute with: {names}. Rescale them")
    within /= np.where(size > 0, size, 1)  # so that no square overflows
    means = centre_within(within, conditions)

    covariate_means = covariates.mean(axis=0)
    scores, gaps, whitening = _whitened_within(covariates - covariate_means, conditions)
    slopes = scores.T @ within
    if scores.size:
        within -= scores @ slopes
    means -= gaps @ slopes
    errors = 1 / counts + ((gaps - control_shares @ gaps) ** 2).sum(axis=1)

    degrees = float(len(data) - len(counts) - len(slopes))
    own_degrees = np.minimum((counts - 1) @ conditions.targets, max(degrees, 0))
    spread = _spread(within, data, degrees - own_degrees)
    within /= spread
    baseline = control_shares @ means
    return Summary(
        Units(origin + baseline * size, spread * size, covariate_means, whitening @ slopes / spread),
        condition_means(conditions, (means - baseline) / spread, errors),
        scatter_of(within, data.intervened, degrees, own_degrees, n_threads),
    )


def given_covariates(data: Dataset) -> Floats:
    """Return the values at the mean covariates, by slopes that are taken within conditions."""
    covariates = covariates_of(data).matrix
    covariates = covariates - covariates.mean(axis=0)
    scores, _, whitening = _whitened_within(covariates, conditions_of(data))
    return data.values - covariates @ (whitening @ (scores.T @ (data.values - data.values[0])))


def condition_means(conditions: Conditions, means: Floats, errors: Floats) -> ConditionMeans:
    counts = np.bincount(conditions.of_row)
    return ConditionMeans(
        conditions.labels,
        conditions.genes,
        conditions.targets,
        conditions.is_control,
        counts,
        np.clip(means, -_FARTHEST, _FARTHEST),
        errors,
        float(counts[conditions.is_control].sum()),
    )


def centre_within(columns: Floats, conditions: Conditions) -> Floats:
    """Subtract each condition's mean in place, and return those means."""
    counts = np.bincount(conditions.of_row)
    order, starts = np.argsort(conditions.of_row, kind="stable"), run_starts(counts)
    means = np.empty((len(counts), columns.shape[1]))
    for c in range(len(counts)):
        rows = order[starts[c] : starts[c + 1]]
        block = columns[rows]
        means[c] = block.mean(axis=0)
        columns[rows] = block - means[c]
    return means


def _whitened_within(covariates: Floats, conditions: Conditions) -> tuple[Floats, Floats, Floats]:
    """Return orthonormal scores within conditions, the conditions' means of those, and the map to both."""
    n, q = covariates.shape
    if not q:
        return covariates, np.empty((len(conditions.labels), 0)), np.empty((0, 0))
    size = np.abs(covariates).max(axis=0)
    size[size == 0] = 1
    within = covariates / size
    means = centre_within(within, conditions)
    spreads, directions = np.linalg.eigh(within.T @ within)
    varies = spreads > _LEAST_SHARE_WITHIN * max(spreads[-1], 1e-6 * n)
    whitening = directions[:, varies] / np.sqrt(spreads[varies])
    return within @ whitening, means @ whitening, whitening / size[:, None]


def _spread(within: Floats, data: Dataset, degrees: Floats) -> Floats:
    squares = np.einsum("ij,ij,ij->j", within, within, ~data.intervened)
    for faulty, fault in [
        (degrees < 1, "no condition that spares them has rows to spare, so their noise cannot be measured"),
        (squares <= 1e-22 * len(within), "they are constant within conditions, after any covariates"),
    ]:
        if faulty.any():
            names = listing(data.names[j] for j in np.flatnonzero(faulty))
            raise ValueError(f"the soft model cannot use {names}: {fault}. Leave them out, or add controls")
    return np.sqrt(squares / degrees)


def scatter_of(
    within: Floats, targeted: Bools, degrees: float, own_degrees: Floats, n_threads: int
) -> Scatter:
    n, p = within.shape
    moments = Moments(within, np.zeros((n, p), bool), tuple(range(p)), n_threads=n_threads)
    pooled = moments.views[0].scatter * np.outer(moments.scale, moments.scale)
    pooled += np.outer(n * moments.location, moments.location)  # the rows need not add up to 0
    aimed_at = np.flatnonzero(own_degrees > 0)
    widths = np.minimum(targeted.sum(axis=0)[aimed_at], p)
    require_memory(16.0 * p * widths.sum(), "the rows of each target", "choose fewer columns")
    factors = {}
    for j, is_own in zip(aimed_at.tolist(), targeted.T[aimed_at], strict=True):
        rows = within[is_own]
        factors[j] = (rows if len(rows) <= p else np.asarray(np.linalg.qr(rows, "r"))).T
    return Scatter(pooled, degrees, factors, own_degrees.astype(float))

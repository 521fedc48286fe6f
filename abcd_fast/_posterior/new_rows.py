"""Rows that a posterior has not seen: their likelihood, and the evidence that they add."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.checks import Floats
from .._base.names import listing
from .._data import Dataset, aligned, at_count_size, coded_like, conditions_of, covariates_of, require_dataset
from .._model import marginal_log_likelihoods
from .._shifts import ConditionMeans, ShiftPrior, SoftFamilies, with_rows
from ..kernels._dag_set import DagSet, run_starts
from ..kernels._models import Models
from .basis import Basis
from .evidence import direct_effects

_LEAST_CONTROLS = 10  # to measure a new batch by
_CELLS_AT_ONCE = 2**22
_FARTHEST = 1e5  # past this, rounding in a scatter can outweigh its ridge


class NewRows(NamedTuple):
    """On the posterior's scale: its order of variables, its size of counts, and its batches."""

    data: Dataset
    values: Floats
    covariates: Floats  # less their old means
    batch_error: float  # the variance, over one row's, with which new batches were measured


def new_rows(basis: Basis, weights: Floats, data: Dataset) -> NewRows:
    models = basis.models
    data = at_count_size(aligned(require_dataset(data), models.dags.names, "the posterior"), basis.count_size)
    if not basis.covariate_names and not basis.first_levels:
        return NewRows(data, data.values, np.zeros((len(data), 0)), 0.0)
    covariates, is_new = coded_like(data, basis.covariate_names, basis.first_levels)
    covariates = np.nan_to_num(covariates - basis.covariate_means)
    if not is_new.any():
        return NewRows(data, data.values, covariates, 0.0)

    # A level that was never seen has no slope, so its own controls say where it stands.
    totals = basis.along_all_paths(basis.covariate_slopes, weights)
    expected = models.location + (basis.untreated_means(weights) + covariates @ totals) * models.scale
    conditions, (names, matrix) = conditions_of(data), covariates_of(data)
    levels = matrix[:, [isinstance(name, tuple) for name in names]]
    batch = np.unique(np.column_stack([is_new, levels]), axis=0, return_inverse=True)[1].ravel()
    values, fewest = data.values.copy(), len(data)
    for each in np.unique(batch[is_new]):
        controls = (batch == each) & conditions.is_control[conditions.of_row]
        if (fewest := min(fewest, int(controls.sum()))) < _LEAST_CONTROLS:
            categories = dict.fromkeys(level[0] for level in basis.first_levels if isinstance(level, tuple))
            raise ValueError(
                f"the new rows have a new level of {listing(categories)}, with {fewest} controls where "
                f"{_LEAST_CONTROLS} are needed to measure it: call sample_posterior on the old and new rows"
            )
        values[batch == each] -= (values - expected)[controls].mean(axis=0)
    return NewRows(data, values, covariates, 1 / fewest)


def log_likelihoods(basis: Basis, rows: NewRows, n_threads: int, span: slice = slice(None)) -> Floats:
    """Return (T, n), with each row's targets left out and the hidden causes averaged out."""
    models, loadings, values = basis.models, basis.loadings, rows.values[span]
    is_given = rows.data.intervened[span]
    if q := rows.covariates.shape[1]:
        models, loadings = _with_roots(models, basis.covariate_slopes), np.pad(loadings, [(0, q), (0, 0)])
        values = np.hstack([values, rows.covariates[span]])
        is_given = np.pad(is_given, [(0, 0), (0, q)], constant_values=True)
    return marginal_log_likelihoods(models, loadings, values, is_given, n_threads)


def updated(basis: Basis, weights: Floats, data: Dataset, n_threads: int) -> tuple[Basis, Floats]:
    """Return the basis after these rows, and the change in each DAG's log weight."""
    rows = new_rows(basis, weights, data)
    kept = (*basis.rows, rows.data) if basis.rows else ()
    if not len(rows.data):
        return basis, np.zeros(len(weights))
    if basis.soft is None and not _call_for_the_soft_model(rows.data):
        change, step = np.zeros(len(weights)), max(_CELLS_AT_ONCE // len(weights), 256)
        for first in range(0, len(rows.values), step):
            with np.errstate(over="ignore"):
                change += log_likelihoods(basis, rows, n_threads, slice(first, first + step)).sum(axis=1)
        return basis.replaced(rows=kept), change
    basis, change = _with_soft_rows(basis, weights, rows)
    return basis.replaced(rows=kept), change


def _call_for_the_soft_model(data: Dataset) -> bool:
    """A batch may have no controls, so here only targets that are held exactly show hard interventions."""
    if data.interventions in (None, "hard"):
        return False
    conditions = conditions_of(data)
    if data.interventions == "soft" or (~conditions.is_control & ~conditions.targets.any(axis=1)).any():
        return not conditions.is_control.all()
    row, column = np.nonzero(data.intervened)
    cells = np.column_stack([conditions.of_row[row], column, data.values[row, column]])
    return len(np.unique(cells, axis=0)) > len(np.unique(cells[:, :2], axis=0))


def _with_soft_rows(basis: Basis, weights: Floats, rows: NewRows) -> tuple[Basis, Floats]:
    """The change in the score itself, under the rates of shifts that were learned before."""
    scale, before = basis.models.scale, basis.soft or _as_controls(basis)
    location = basis.models.location + basis.untreated_means(weights) * scale
    covariate_totals = basis.along_all_paths(basis.covariate_slopes, weights)
    hidden_totals = basis.along_all_paths(basis.loadings, weights)
    with np.errstate(all="ignore"):
        standardised = (rows.values - location) / scale - rows.covariates @ covariate_totals
    if not (np.abs(standardised) < _FARTHEST).all():
        raise ValueError(
            f"the new rows lie over {_FARTHEST:,.0f} standard deviations from the fitted data, too far to be "
            "added to them: check their units, or call sample_posterior on the old and new rows"
        )
    hidden = _hidden_causes(basis, int(weights.argmax()), standardised) @ hidden_totals
    after, moved = with_rows(before, standardised, conditions_of(rows.data), hidden, rows.batch_error)
    models = after.models(location + moved * scale, scale)
    refitted = basis.replaced(
        models=models,
        soft=after,
        moments=after.others,
        covariate_slopes=direct_effects(models, covariate_totals),
        loadings=direct_effects(models, hidden_totals),
    )
    return refitted, (after.scores() - before.scores())[models.dags.family_of].sum(axis=1)


def _as_controls(basis: Basis) -> SoftFamilies:
    """Take the rows behind a hard posterior for one control, since each family saw only untreated ones."""
    if (moments := basis.moments) is None:
        raise ValueError(
            "this posterior comes from a version 1 file or an old pickle, which holds too little for soft "
            'rows: call sample_posterior on the old and new rows, or read these with interventions="hard"'
        )
    p, n = len(basis.models.scale), moments.n_rows.max()
    control = ConditionMeans(
        labels=("control",),
        genes=(None,),
        targets=np.zeros((1, p), bool),
        is_control=np.ones(1, bool),
        counts=np.array([int(n)]),
        means=np.zeros((1, p)),
        errors=np.array([1 / n]),
        baseline_rows=float(n),
    )
    others = moments._replace(means=np.zeros_like(moments.means))
    trusted_rows = basis.settings.rows_to_trust(1)
    own = np.zeros_like(moments.scatters)
    return SoftFamilies(basis.models.dags, others, own, np.zeros(p), control, ShiftPrior(), trusted_rows)


def _hidden_causes(basis: Basis, dag: int, rows: Floats) -> Floats:
    """Return (n, K): one draw of them given each row, from a fixed seed so that the result is repeatable."""
    models, n_hidden = basis.models, basis.loadings.shape[1]
    if not n_hidden:
        return np.zeros((len(rows), 0))
    _, parent, child, places = models.dags.take(np.array([dag])).edges()
    loadings = basis.loadings[models.dags.family_of[dag]]
    weighted = loadings / models.variances[models.dags.family_of[dag], None]
    covariance = np.linalg.inv(np.eye(n_hidden) + loadings.T @ weighted)
    linear = weighted.copy()
    np.subtract.at(linear, parent, models.slopes[places, None] * weighted[child])
    noise = np.random.default_rng(0).standard_normal((len(rows), n_hidden))
    return rows @ linear @ covariance + noise @ np.linalg.cholesky(covariance).T


def _with_roots(models: Models, slopes: Floats) -> Models:
    """Append the covariates as variables, each a parent of all the others."""
    dags, (n_families, q) = models.dags, slopes.shape
    p, ends = len(dags.names), np.repeat(dags.parent_start[1:], q)
    roots = np.arange(p, p + q, dtype=np.int32)
    sizes = np.concatenate([np.diff(dags.parent_start) + q, np.zeros(q, np.int64)])
    wider = DagSet._from_fields(
        names=dags.names + tuple(f"covariate {k + 1}" for k in range(q)),
        family_of=np.hstack([dags.family_of, np.tile(roots - p + n_families, (len(dags), 1))]),
        order=np.hstack([np.tile(roots, (len(dags), 1)), dags.order]),
        child=np.concatenate([dags.child, roots]),
        parent_start=run_starts(sizes),
        parents=np.insert(dags.parents, ends, np.tile(roots, n_families)),
    )
    return Models._from_fields(
        dags=wider,
        slopes=np.insert(models.slopes, ends, slopes.ravel()),
        intercepts=np.pad(models.intercepts, (0, q)),
        variances=np.pad(models.variances, (0, q), constant_values=1),
        location=np.pad(models.location, (0, q)),
        scale=np.pad(models.scale, (0, q), constant_values=1),
    )

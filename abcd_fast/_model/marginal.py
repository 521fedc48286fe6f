"""The likelihood of rows with their hidden causes integrated out."""

from __future__ import annotations

import numpy as np

from .._base.checks import Bools, Floats, Ints
from .._graph import rows_by_intervention
from ..kernels._log_likelihoods import row_log_likelihoods
from ..kernels._models import Models

_CELLS_AT_ONCE = 2**21


def marginal_log_likelihoods(
    models: Models, loadings: Floats, values: Floats, intervened: Bools, n_threads: int
) -> Floats:
    """Return (T, n) log densities, with each row's targets left out.

    `loadings` (F, K) has each family's slopes on K standard normal hidden causes, in the units of the
    standardised child, as `models.slopes` has. `models` holds the intercepts at H = 0, and the variances
    given H.

    A row's residuals r have covariance D + L L'. By Woodbury's identity, their log density is that under D
    alone plus (u' inv(M) u - log det M) / 2, where u = L' inv(D) r and M = I + L' inv(D) L.
    """
    result = row_log_likelihoods(models, values, intervened, n_threads)
    n_hidden = loadings.shape[1]
    if not n_hidden or not len(values):
        return result
    dags_at_once = max(_CELLS_AT_ONCE // (max(values.shape) * n_hidden), 1)
    groups = rows_by_intervention(intervened)
    with np.errstate(all="ignore"):
        standardised = (values - models.location) / models.scale
        for first in range(0, len(result), dags_at_once):
            chosen = np.arange(first, min(first + dags_at_once, len(result)))
            result[chosen] += _woodbury_terms(models, chosen, loadings, standardised, intervened, groups)
    if not (result < np.inf).all():
        row = np.argwhere(~(result < np.inf))[0, 1]
        raise ValueError(f"row {row} has values too large for its likelihood to be computed")
    return result


def _woodbury_terms(
    models: Models,
    chosen: Ints,
    loadings: Floats,
    values: Floats,
    intervened: Bools,
    groups: tuple[Ints, Ints],
) -> Floats:
    dags = models.dags.take(chosen)
    (n_dags, p), n_hidden = dags.family_of.shape, loadings.shape[1]
    dag, parent, child, places = dags.edges()
    slopes, intercepts = models.slopes[places], models.intercepts[dags.family_of]
    own = loadings[dags.family_of]
    weighted = own / models.variances[dags.family_of][..., None]

    # u is linear in the row, so one product gives it for every DAG; the targets' shares are then taken out.
    linear = weighted.copy()
    np.subtract.at(linear, (dag, parent), slopes[:, None] * weighted[dag, child])
    u = (values @ linear.transpose(1, 0, 2).reshape(p, -1)).reshape(-1, n_dags, n_hidden)
    u -= np.einsum("tj,tjk->tk", intercepts, weighted)
    for j in np.flatnonzero(intervened.any(0)):
        rows, into = np.flatnonzero(intervened[:, j]), child == j
        family_slopes = np.zeros((p, n_dags))
        family_slopes[parent[into], dag[into]] = slopes[into]
        residuals = values[rows, j, None] - intercepts[:, j] - values[rows] @ family_slopes
        u[rows] -= residuals[..., None] * weighted[:, j]

    terms, (order, bounds) = np.empty((n_dags, len(values))), groups
    for alike in np.split(order, bounds[1:-1]):
        free = ~intervened[alike[0]]
        root = np.linalg.cholesky(np.eye(n_hidden) + own[:, free].transpose(0, 2, 1) @ weighted[:, free])
        whitened = np.linalg.inv(root) @ u[alike].transpose(1, 2, 0)
        terms[:, alike] = (whitened**2).sum(1) / 2 - np.log(root.diagonal(0, 1, 2)).sum(1)[:, None]
    return terms

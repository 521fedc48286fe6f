"""The data in the form that the search for hidden causes reads."""

from __future__ import annotations

import numpy as np

from .._base.checks import Bools, Floats
from .._graph import target_groups
from ..kernels._moments import Moments


class Sample:
    """Standardised rows in groups, each of which sets the same variables.

    The first p columns are the variables. The others act on every variable: an intercept and covariates,
    unless those are regressed out already. Only a group's cross products matter, so a large group is held
    as their square root, in fewer rows than it counts for. Rows and counts are already weighted by `trust`.
    """

    def __init__(
        self, blocks: list[Floats], counts: Floats, free: Bools, moments: Moments, trust: float = 1.0
    ) -> None:
        self.trust = trust
        self.p, self.counts, self.free, self.moments = free.shape[1], counts, free, moments
        self.rows = np.vstack(blocks)
        lengths = np.array([len(block) for block in blocks])
        self.starts = np.cumsum(lengths) - lengths
        self.group_of = np.repeat(np.arange(len(blocks)), lengths)
        self.products = self.rows.T @ self.rows
        self.n_free = counts @ free
        ever_set: list[int] = np.flatnonzero(~free.all(0)).tolist()
        self.set_rows = {j: np.flatnonzero(~free[self.group_of, j]) for j in ever_set}
        self.target_groups = target_groups(~free)


def compressed(rows: Floats) -> Floats:
    """Return rows with the same cross products, and fewer if that pays."""
    if len(rows) <= 2 * rows.shape[1]:
        return rows
    products = rows.T @ rows
    # Columns may depend on one another, as a variable that is set does on the intercept.
    products[np.diag_indices_from(products)] += 1e-11 * products.diagonal() + 1e-30
    return np.asarray(np.linalg.cholesky(products).T, float)


def orthonormal_basis(columns: Floats) -> Floats:
    """Return orthonormal columns with the same span."""
    return columns @ whitening(columns.T @ columns)


def whitening(products: Floats) -> Floats:
    """Return W with W' products W = I, leaving out the directions in which nothing varies."""
    lengths = np.sqrt(np.maximum(products.diagonal(), 1e-300))
    spreads, directions = np.linalg.eigh(products / lengths / lengths[:, None])
    kept = spreads > 1e-10
    return directions[:, kept] / np.sqrt(spreads[kept]) / lengths[:, None]


def complement(direction: Floats) -> Floats:
    """Return orthonormal columns for all that is at right angles to `direction`."""
    return np.asarray(np.linalg.svd(direction[None])[2][1:].T, float)

"""The moments of one child's rows, and how covariates are regressed out of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.checks import Floats, Ints

# Covariates explain a column, or one another, in full once they leave less than this share of its scatter.
_DEPENDENT_SHARE = 1e-11


class View(NamedTuple):
    """All p columns over the rows in which one child was not set.

    Their scatter is ``scatter - R R' - T' T``, where R is `removed` and T is ``table[set_rows]``.
    """

    n_rows: float
    mean: Floats
    scatter: Floats
    removed: Floats | None = None  # (p, m)
    covariate_slopes: Floats | None = None  # (p, q)
    table: Floats | None = None  # (any, p): shared with other views, and only beside `removed`
    set_rows: Ints | None = None

    def diagonal(self) -> Floats:
        left = self.scatter.diagonal().copy()
        for part in self.subtracted():
            left -= np.einsum("ij,ij->i", part, part)
        return left

    def columns(self, first: int) -> Floats:
        """Return the scatter's columns from `first` on."""
        return self.scatter[:, first:] - sum(part @ part[first:].T for part in self.subtracted())

    def subtracted(self) -> list[Floats]:
        if self.removed is None:
            return []
        return [self.removed] if self.table is None else [self.removed, self.table[self.set_rows].T]


def regress_out(view: View, shared: View, inverse_scale: Floats) -> View:
    """Return the view of the first p columns given the others, with its mean where those are 0.

    `shared` has the matrix and the table that views with `removed` have in common, cut to p columns.
    `inverse_scale` is what the covariates were multiplied by.
    """
    p = len(shared.scatter)
    cross = view.columns(p)
    spreads, directions = np.linalg.eigh(cross[p:])
    varies = spreads > _DEPENDENT_SHARE * max(view.n_rows, spreads[-1])
    whitening = directions[:, varies] / np.sqrt(spreads[varies])
    explained = cross[:p] @ whitening
    slopes = explained @ whitening.T
    before = view.diagonal()[:p]
    flat = before - (explained**2).sum(1) <= _DEPENDENT_SHARE * before
    n_rows = view.n_rows - np.count_nonzero(varies)
    mean = view.mean[:p] - slopes @ view.mean[p:]
    if view.removed is not None and not flat.any():
        removed, table = (
            np.hstack([view.removed[:p], explained]),
            None if view.table is None else shared.table,
        )
        return View(n_rows, mean, shared.scatter, removed, slopes * inverse_scale, table, view.set_rows)
    whole = view.scatter if view.removed is None else view.columns(0)
    scatter = whole[:p, :p] - explained @ explained.T
    scatter[flat] = scatter[:, flat] = 0
    return View(n_rows, mean, scatter, None, slopes * inverse_scale)


def restandardise(views: Sequence[View], location: Floats, scale: Floats) -> None:
    """Make the views describe ``(column - location) / scale``, in place. They may share arrays."""
    for view in {id(view): view for view in views}.values():
        view.mean[:] = (view.mean - location) / scale
        for by_column in (view.removed, view.covariate_slopes):
            if by_column is not None:
                by_column /= scale[:, None]
    for scatter in {id(view.scatter): view.scatter for view in views}.values():
        scatter /= np.outer(scale, scale)
    for table in {id(view.table): view.table for view in views if view.table is not None}.values():
        table /= scale

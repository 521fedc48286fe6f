"""The moments of one child's rows, and how covariates are regressed out of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.checks import Floats

# Covariates explain a column, or one another, in full once they leave less than this share of its scatter.
_DEPENDENT_SHARE = 1e-11


class View(NamedTuple):
    """All p columns over the rows in which one child was not set. Their scatter is ``scatter - R R'``."""

    n_rows: float
    mean: Floats
    scatter: Floats
    removed: Floats | None = None  # R, of shape (p, m)
    covariate_slopes: Floats | None = None  # (p, q)

    def diagonal(self) -> Floats:
        whole = self.scatter.diagonal()
        return whole if self.removed is None else whole - (self.removed**2).sum(1)

    def columns(self, first: int) -> Floats:
        """Return the scatter's columns from `first` on."""
        whole = self.scatter[:, first:]
        return whole if self.removed is None else whole - self.removed @ self.removed[first:].T


def regress_out(view: View, shared: Floats, covariate_scale: Floats) -> View:
    """Return the view of the first p columns given the others, with its mean where those are 0.

    `shared` is the first p rows and columns of the matrix that views with `removed` have in common.
    """
    p = len(shared)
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
    removed = explained if view.removed is None else np.hstack([view.removed[:p], explained])
    if view.removed is not None and not flat.any():
        return View(n_rows, mean, shared, removed, slopes / covariate_scale)
    scatter = view.scatter[:p, :p] - removed @ removed.T
    scatter[flat] = scatter[:, flat] = 0
    return View(n_rows, mean, scatter, None, slopes / covariate_scale)


def restandardise(views: Sequence[View], location: Floats, scale: Floats) -> None:
    """Make the views describe ``(column - location) / scale``, in place. They may share arrays."""
    for view in {id(view): view for view in views}.values():
        view.mean[:] = (view.mean - location) / scale
        for by_column in (view.removed, view.covariate_slopes):
            if by_column is not None:
                by_column /= scale[:, None]
    for scatter in {id(view.scatter): view.scatter for view in views}.values():
        scatter /= np.outer(scale, scale)

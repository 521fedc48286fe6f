"""Telling a hidden cause from a measured regulator, by the means of conditions.

Within conditions the two are hard to part, but a reagent on a measured variable moves no hidden cause. Where
one seems to, there are two reasons. If the variable is a hub of the graph, a blend of its noise with a real
cause fitted about as well as that cause, and the blend is undone. Otherwise the cause is the variable's
activity, of which a count is only a noisy reading. It is dropped, so that edges can carry the effect.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._base.checks import Floats, Ints
from .._data import Dataset, conditions_of
from .._shifts import given_covariates
from .equations import Fit
from .sample import complement

# A reagent must move a cause this far, in its standard deviations, and at this many standard errors.
_LEAST_MOVE, _LEAST_ERRORS = 0.4, 4.0
# A hub has edges to this share of the variables.
_HUB_SHARE = 0.25


class Blend(NamedTuple):
    """Causes as orthonormal combinations of a fit's own, and of the noise of some `hubs`."""

    hubs: Ints
    basis: Floats  # (the fit's causes + hubs, K)

    def loadings(self, fit: Fit) -> Floats:
        """Return (p, K), direct."""
        of_noise = np.zeros((len(fit.variances), len(self.hubs)))
        of_noise[self.hubs, np.arange(len(self.hubs))] = np.sqrt(fit.variances[self.hubs])
        return np.hstack([fit.loadings, of_noise]) @ self.basis

    def scores(self, fit: Fit, rows: Floats, scores: Floats) -> Floats:
        noise = rows @ fit.weights[:, self.hubs] - scores @ fit.loadings[self.hubs].T
        return np.hstack([scores, noise / np.sqrt(fit.variances[self.hubs])]) @ self.basis


def as_fitted(fit: Fit) -> Blend:
    return Blend(np.zeros(0, np.intp), np.eye(fit.n_hidden))


def unmoved_causes(data: Dataset, scale: Floats, fit: Fit, least_kept: int) -> Blend:
    """Return the causes that no reagent with a measured target moves."""
    conditions, loadings = conditions_of(data), fit.relative_loadings()
    is_control = conditions.is_control[conditions.of_row]
    if not (is_control.any() and data.intervened.any()):
        return as_fitted(fit)
    values = given_covariates(data)
    values = (values - values[is_control].mean(0)) / scale
    moves, shifts = {}, {}
    for target in np.flatnonzero(data.intervened.any(0)):
        rows = data.intervened[:, target]
        spared = data.intervened[rows].mean(0) < 0.5
        residuals = values[rows].mean(0) @ fit.weights / np.sqrt(fit.variances)
        move = _move(loadings[spared], residuals[spared], 1 / rows.sum() + 1 / is_control.sum())
        if move is not None:
            moves[target], shifts[target] = move, residuals - loadings @ move
    degrees = fit.dag.sum(0) + fit.dag.sum(1)
    hubs = np.array([target for target in moves if degrees[target] >= _HUB_SHARE * len(degrees)], np.intp)
    moved = {target: np.append(moves[target], shifts[target][hubs]) for target in moves}
    basis = np.eye(fit.n_hidden + len(hubs))
    for hub in hubs:
        basis = basis @ complement(moved.pop(hub) @ basis)
    while moved and basis.shape[1] > least_kept:
        largest = max((move @ basis for move in moved.values()), key=np.linalg.norm)
        if np.linalg.norm(largest) < _LEAST_MOVE:
            break
        basis = basis @ complement(largest)
    return Blend(hubs, basis)


def _move(loadings: Floats, residuals: Floats, error: float) -> Floats | None:
    """Regress a reagent's residual means on the loadings. Return the slopes, unless they may be chance.

    They must stand out from the causes' own mean over so few rows, and from the reagent's other shifts.
    """
    p, n_hidden = loadings.shape
    if p <= 2 * n_hidden:
        return None
    move = np.asarray(np.linalg.lstsq(loadings, residuals, rcond=None)[0], float)
    explained = loadings @ move
    left = max(((residuals - explained) ** 2).sum() / (p - n_hidden), error)
    limit = n_hidden + _LEAST_ERRORS * math.sqrt(2 * n_hidden)  # of a chi-square
    is_far = move @ move > max(2 * limit * error, _LEAST_MOVE**2)
    return move if is_far and explained @ explained > limit * left else None

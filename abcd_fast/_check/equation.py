"""One variable's regression on its parents, and the tests of whether it holds in every condition."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from .._base.checks import Floats, Ints
from .conditions import Conditions

# Departures smaller than these are not reported, however sure: with enough rows all real data show some.
LEAST_SHIFT, LEAST_SPREAD_RATIO, LEAST_CURVED_SHARE = 0.25, 1.25, 0.05
# A target has not moved if it surely lies within the first distance, and is estimated within the second.
SURELY_WITHIN, ESTIMATED_WITHIN = 1.0, 0.3
_LEAST_DEGREES, _NO_NOISE = 5, 1e-12


class Departure(NamedTuple):
    condition: int | None
    size: float
    p_value: float


def _whitening(gram: Floats, whole: Floats) -> Floats:
    """Return the matrix that makes vectors with this Gram matrix orthonormal.

    Directions that are nothing beside `whole`, their Gram matrix before any projection, are left out.
    """
    lengths = np.sqrt(np.maximum(whole.diagonal(), _NO_NOISE))
    values, vectors = np.linalg.eigh(gram / lengths / lengths[:, None])
    kept = values > 1e-10
    return (vectors[:, kept] / np.sqrt(values[kept])).T / lengths


def _spread_p_values(
    squares: Floats, degrees: Floats, other_squares: Floats, other_degrees: Floats
) -> Floats:
    """The two-sided F test of two variances, from their sums of squares."""
    total = squares + other_squares
    below = special.betainc(degrees / 2, other_degrees / 2, squares / total)
    above = special.betainc(other_degrees / 2, degrees / 2, other_squares / total)
    return np.minimum(2 * np.minimum(below, above), 1)


class Equation:
    """Fitted to the rows in which the variable was not set. Its groups are the conditions of those rows.

    Call `shifts` and then `spreads` first. Each takes what it finds out of the residuals, so that one fault
    is not reported again as another. Under the `soft` model every group has a mean of its own from the start.
    """

    def __init__(self, conditions: Conditions, variable: int, parents: Ints, soft: bool) -> None:
        self._conditions, self._variable, self._n_parents = conditions, variable, len(parents)
        self._regressors = np.append(parents, np.arange(conditions.targets.shape[1], len(conditions.columns)))
        self._groups = np.flatnonzero(~conditions.targets[:, variable])
        self._counts = conditions.counts[self._groups]
        self._starts = np.cumsum(self._counts) - self._counts
        self._experimental = ~conditions.is_control[self._groups]
        self._shifted = soft & (np.arange(len(self._groups)) > 0)
        self._rescaled = np.zeros(len(self._groups), bool)
        self.rows = conditions.free_rows(variable)
        self._y = conditions.columns[variable][self.rows]
        self._x = conditions.columns[self._regressors].compress(self.rows, axis=1)
        if len(self._y) > _LEAST_DEGREES:
            self._fit()

    @property
    def testable(self) -> bool:
        return len(self._y) > _LEAST_DEGREES and self._degrees >= _LEAST_DEGREES and self._noise > _NO_NOISE

    def _sums(self, rows: Floats) -> Floats:
        return np.add.reduceat(rows, self._starts, axis=-1)

    def _centred(self, rows: Floats) -> Floats:
        """Each shifted group has a mean of its own, and the others share one."""
        if not self._shifted.any():
            return rows - rows.mean(axis=-1, keepdims=True)
        means = self._sums(rows) / self._counts
        means[..., ~self._shifted] = self._shared_mean(rows)[..., None]
        return rows - np.repeat(means, self._counts, axis=-1)

    def _shared_mean(self, rows: Floats) -> Floats:
        return np.asarray(self._sums(rows)[..., ~self._shifted].sum(axis=-1) / self._n_shared)

    def _fit(self) -> None:
        self._n_shared = self._counts[~self._shifted].sum()
        x, y = self._centred(self._x), self._centred(self._y)
        gram = x @ x.T
        self._whitener = _whitening(gram, gram)
        self._basis = self._whitener @ x
        projection = self._basis @ y
        self._slopes = projection @ self._whitener
        self.residuals = y - projection @ self._basis
        self._degrees = len(y) - len(self._basis) - 1 - int(self._shifted.sum())
        self._noise = float(self.residuals @ self.residuals) / max(self._degrees, 1)

    def _offsets(self, y_means: Floats, x_means: Floats, counts: Ints) -> tuple[Floats, Floats]:
        """Return how far these means lie from the equation, with standard errors, in sd of the noise."""
        x_gaps = x_means - self._shared_mean(self._x)[:, None]
        offsets = y_means - self._shared_mean(self._y) - self._slopes @ x_gaps
        variances = 1 / counts + 1 / self._n_shared + ((self._whitener @ x_gaps) ** 2).sum(axis=0)
        return offsets / np.sqrt(self._noise), np.sqrt(variances)

    def shifts(self, level: float) -> Iterator[Departure]:
        """Give an intercept of its own to the group that most needs one by a t test, until none does."""
        while self.testable:
            information = self._counts * (1 - self._counts / self._n_shared) - (
                self._sums(self._basis) ** 2
            ).sum(0)
            eligible = self._experimental & ~self._shifted & (information > 1e-8 * self._counts)
            if not eligible.any():
                break
            gains = np.where(eligible, self._sums(self.residuals) ** 2 / np.maximum(information, 1e-300), -1)
            left = max(1 - gains.max() / (self._noise * self._degrees), 0)
            if special.betainc((self._degrees - 1) / 2, 0.5, left) > level:
                break
            self._shifted[gains.argmax()] = True
            self._fit()
        if not self._shifted.any() or self._noise <= _NO_NOISE:
            return
        sizes, errors = self._offsets(
            self._sums(self._y) / self._counts, self._sums(self._x) / self._counts, self._counts
        )
        p_values = 2 * special.stdtr(self._degrees, -np.abs(sizes) / errors)
        for group in np.flatnonzero(self._shifted & (p_values <= level) & (np.abs(sizes) >= LEAST_SHIFT)):
            yield Departure(self._groups[group], sizes[group], p_values[group])

    def spreads(self, level: float) -> Iterator[Departure]:
        """Set aside the group whose spread differs most surely from that of the rest, until none does."""
        squares = self._sums(self.residuals**2)
        own_share = np.where(self._shifted, 1, self._counts / self._n_shared)
        degrees = np.maximum(self._counts - own_share - self._sums((self._basis**2).sum(axis=0)), 0)
        # Heavy tails make a variance less certain than its rows suggest (Box, 1953).
        large = (self._counts >= 20) & (squares > _NO_NOISE)
        fourths = self._sums((self.residuals**2) ** 2)[large] * (self._counts[large] / squares[large]) ** 2
        inflation = max((fourths.sum() / max(self._counts[large].sum(), 1) - 1) / 2, 1)
        p_values = np.ones(len(squares))
        while True:
            rest_squares, rest_degrees = squares[~self._rescaled].sum(), degrees[~self._rescaled].sum()
            eligible = self._experimental & ~self._rescaled & (degrees > 0.5) & (rest_degrees - degrees > 0.5)
            eligible &= rest_squares - squares > _NO_NOISE
            if not (groups := np.flatnonzero(eligible)).size:
                break
            own, other = degrees[groups], rest_degrees - degrees[groups]
            found = _spread_p_values(
                squares[groups], own / inflation, rest_squares - squares[groups], other / inflation
            )
            if found.min() > level:
                break
            group = groups[found.argmin()]
            self._rescaled[group], p_values[group] = True, found.min()
        self._scales = np.full(len(squares), np.sqrt(rest_squares / rest_degrees))
        for group in np.flatnonzero(self._rescaled):
            own_scale = np.sqrt(squares[group] / degrees[group])
            ratio, self._scales[group] = own_scale / self._scales[group], max(own_scale, _NO_NOISE**0.5)
            if not 1 / LEAST_SPREAD_RATIO < ratio < LEAST_SPREAD_RATIO:
                yield Departure(self._groups[group], ratio, p_values[group])

    def scaled_residuals(self) -> Floats:
        return self.residuals / np.repeat(self._scales, self._counts)

    def curvature(self, level: float) -> Iterator[Departure]:
        """An F test of the parents' squares and cubes, and the square of their joint effect."""
        if not self._n_parents:
            return
        parents, slopes = self._x[: self._n_parents], self._slopes[: self._n_parents]
        squares = parents**2
        terms = self._centred(np.vstack([squares, squares * parents, (slopes @ parents) ** 2]))
        gram, linear = terms @ terms.T, terms @ self._basis.T
        projection = _whitening(gram - linear @ linear.T, gram) @ (terms @ self.residuals)
        n_terms, left = len(projection), self._degrees - len(projection)
        if n_terms and left >= _LEAST_DEGREES:
            unexplained = max(1 - float(projection @ projection) / (self._noise * self._degrees), 0)
            share = 1 - unexplained * self._degrees / left
            p_value = special.betainc(left / 2, n_terms / 2, unexplained)
            if p_value <= level and share >= LEAST_CURVED_SHARE:
                yield Departure(None, share, p_value)

    def unmoved(self, level: float) -> Iterator[Departure]:
        """Find conditions that set the variable, yet in which it follows its own equation as before."""
        columns, targets, counts, *_ = self._conditions
        stops = np.cumsum(counts)
        for condition in np.flatnonzero(targets[:, self._variable] & (counts > 2)):
            count = counts[condition]
            rows = slice(stops[condition] - count, stops[condition])
            y, x = columns[self._variable, rows], columns[self._regressors, rows]
            (size,), (error,) = self._offsets(y.mean(keepdims=True), x.mean(axis=1, keepdims=True), count)
            p_value = special.stdtr(self._degrees, (abs(size) - SURELY_WITHIN) / error)
            if p_value > level or abs(size) > ESTIMATED_WITHIN or y.var() < self._noise / 4:
                continue
            # A target that was cut off from its parents, or held tighter, has moved even about its old mean.
            ratio = np.var(y - self._slopes @ x, ddof=1) / self._noise
            degrees = np.asarray(self._degrees, float)
            chance = _spread_p_values(ratio * (count - 1), count - 1, degrees, degrees)
            if chance > 0.01 or LEAST_SPREAD_RATIO**-2 < ratio < LEAST_SPREAD_RATIO**2:
                yield Departure(int(condition), size, p_value)

"""From a table's rows to the `Sample` that is searched, and from the fit back to each row's hidden causes."""

from __future__ import annotations

import numpy as np

from .._base.checks import Floats, Ints
from .._data import Dataset, conditions_of, covariates_of, moments_of
from .._graph import rows_by_intervention
from ..kernels._moments import Moments
from .equations import Fit, belief_from
from .sample import Sample, compressed, orthonormal_basis, whitening


class Table:
    """Standardised rows, with the columns of its `sample`. `degrees` is the fewest that any variable has."""

    rows: Floats
    group_of: Ints
    sample: Sample
    degrees: int

    def centred(self, columns: Floats) -> Floats:
        """Return what is left of `columns` beside the means and the covariates."""
        raise NotImplementedError

    def scores(self, fit: Fit) -> Floats:
        """Return (n, K): the hidden causes' posterior means, plus a fixed stand-in for their posterior noise.

        The means alone are a linear function of the row, and as covariates would make the scatter singular.
        The stand-in is uncorrelated with the data, so the scatter given these scores is the one that EM
        expects, and owes nothing to chance. With too few rows for that, it is an ordinary posterior draw.
        """
        rows, sample = self.rows, self.sample
        weighted = fit.loadings / fit.variances[:, None]
        u = rows @ (fit.weights @ weighted)
        for j in sample.set_rows:
            own = ~sample.free[self.group_of, j]
            u[own] -= np.outer(rows[own] @ fit.weights[:, j], weighted[j])
        means, covariances = belief_from(u, fit.belief.covariances, self.group_of)

        noise = self.centred(np.random.default_rng(0).standard_normal(means.shape))
        if self.degrees > sample.p + fit.n_hidden:
            white = whitening(rows.T @ rows)
            noise -= rows @ (white @ (white.T @ (rows.T @ noise)))
        else:
            basis = orthonormal_basis(means)
            noise -= basis @ (basis.T @ noise)
        noise = np.linalg.qr(noise)[0] * np.sqrt(self.n_independent)
        roots = np.asarray(np.linalg.cholesky(covariances), float)
        return np.add(means, belief_from(noise, roots.swapaxes(1, 2), self.group_of).means)

    @property
    def n_independent(self) -> int:
        return len(self.rows)


class HardTable(Table):
    """A variable that was set says nothing of its row's hidden causes, and its value stands as it is."""

    def __init__(self, data: Dataset, n_threads: int) -> None:
        n, covariates = len(data), covariates_of(data).matrix
        moments = moments_of(data, n_threads=n_threads)
        moments.require_spread()
        self._shared = orthonormal_basis(np.column_stack([np.ones(n), covariates - covariates.mean(0)]))
        self.rows = np.hstack([(data.values - moments.location) / moments.scale, self._shared * np.sqrt(n)])
        order, bounds = rows_by_intervention(data.intervened)
        counts, self.group_of = np.diff(bounds), np.empty(n, np.intp)
        self.group_of[order] = np.repeat(np.arange(len(counts)), counts)
        blocks = [compressed(self.rows[group]) for group in np.split(order, bounds[1:-1])]
        self.sample = Sample(blocks, counts.astype(float), ~data.intervened[order[bounds[:-1]]], moments)
        self.degrees = int(moments.n_free.min()) - 1

    def centred(self, columns: Floats) -> Floats:
        return columns - self._shared @ (self._shared.T @ columns)


class SoftTable(Table):
    """Only the scatter within conditions speaks of hidden causes, and it is trusted only so far."""

    def __init__(self, data: Dataset, trusted_rows: float) -> None:
        n, self._condition_of = len(data), conditions_of(data).of_row
        self._shared = np.zeros((n, 0))
        covariates = covariates_of(data).matrix
        within, varies = self.centred(covariates), np.ptp(covariates, axis=0)
        self._shared = orthonormal_basis(within[:, np.ptp(within, axis=0) > 1e-9 * varies])
        self.degrees = n - len(np.unique(self._condition_of)) - self._shared.shape[1]

        size = np.maximum(np.abs(data.values).max(0), 1e-300)  # so that no square overflows
        self.rows, self.group_of = self.centred(data.values / size), np.zeros(n, np.intp)
        spread = np.sqrt(np.einsum("ij,ij->j", self.rows, self.rows) / max(self.degrees, 1))
        self.rows /= np.where(spread > 1e-14, spread, np.inf)
        trust = 1 / (1 + n / trusted_rows)
        block, count = np.sqrt(trust) * compressed(self.rows), trust * max(self.degrees, 1)
        moments = Moments.from_scatter(
            block.T @ block, count, data.names, scale=size * np.where(spread > 1e-14, spread, 1)
        )
        self.sample = Sample([block], np.array([count]), np.ones((1, len(data.names)), bool), moments, trust)

    @property
    def n_independent(self) -> int:
        return self.degrees

    def centred(self, columns: Floats) -> Floats:
        counts = np.maximum(np.bincount(self._condition_of), 1)
        means = np.array([np.bincount(self._condition_of, column) / counts for column in columns.T])
        within = columns - means.reshape(-1, len(counts)).T[self._condition_of]
        return within - self._shared @ (self._shared.T @ within)

"""One DAG's equations with hidden causes, fitted by EM."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.checks import Bools, Floats, Ints
from .sample import Sample, complement

# As in BGe, this much is added to each scatter of residuals. No variable can then lose all its noise.
_NOISE_FLOOR = 0.5
_RIDGE = 1e-6
# EM stops once a step gains less than this, in nats for each hidden cause and variable.
_TOLERANCE, _MOST_STEPS = 2e-3, 20


class Belief(NamedTuple):
    """What the rows say of their hidden causes."""

    means: Floats  # (rows, K)
    covariances: Floats  # (groups, K, K)

    def without(self, direction: Floats) -> Belief:
        """Drop one combination of the hidden causes."""
        kept = complement(direction)
        return Belief(self.means @ kept, kept.T @ self.covariances @ kept)

    def extended(self, spreads: Floats, scores: Floats) -> Belief:
        """Add principal components with these variances and scores, as probabilistic PCA has them."""
        spreads = np.maximum(spreads, 1.01)
        n_groups, n_old, _ = self.covariances.shape
        covariances = np.tile(np.diag(np.append(np.zeros(n_old), 1 / spreads)), (n_groups, 1, 1))
        covariances[:, :n_old, :n_old] = self.covariances
        return Belief(np.hstack([self.means, scores * np.sqrt(spreads - 1) / spreads]), covariances)


class Fit(NamedTuple):
    dag: Bools
    weights: Floats  # (columns, p): the rows times these are the residuals, hidden causes and all
    loadings: Floats  # (p, K), direct
    variances: Floats
    belief: Belief
    log_likelihood: float

    @property
    def n_hidden(self) -> int:
        return self.loadings.shape[1]

    def relative_loadings(self) -> Floats:
        """Return (p, K): the direct loadings, in standard deviations of each variable's noise."""
        return self.loadings / np.sqrt(self.variances)[:, None]

    def along_all_paths(self, direct: Floats) -> Floats:
        """Turn (p, K) direct effects into total ones."""
        return np.asarray(np.linalg.solve(self.weights[: len(self.dag)].T, direct), float)


class Equations:
    """Every variable's regression on its parents. All that does not depend on the hidden causes is kept.

    Families are padded to one width, so that each step is a few array operations.
    """

    def __init__(self, sample: Sample, dag: Bools) -> None:
        self._sample, self._dag = sample, dag
        p, n_columns = sample.p, sample.rows.shape[1]
        acts = np.vstack([dag, np.ones((n_columns - p, p), bool)]).T
        regressors = np.argsort(~acts, axis=1, kind="stable")[:, : acts.sum(1).max()]
        # Each family's columns, with its child last.
        self._columns = np.column_stack([regressors, np.arange(p)])
        self._used = np.column_stack([np.take_along_axis(acts, regressors, 1), np.ones(p, bool)])
        products = sample.products[self._columns[:, :, None], self._columns[:, None, :]]
        self._set_cells = {
            j: sample.rows[np.ix_(rows, self._columns[j])] for j, rows in sample.set_rows.items()
        }
        for j, cells in self._set_cells.items():
            products[j] -= cells.T @ cells
        products *= self._used[:, :, None] & self._used[:, None, :]
        given = products[:, :-1, :-1]
        ridge = (_RIDGE + 1e-10 * np.abs(given.diagonal(0, 1, 2)))[:, None] * np.eye(given.shape[1])
        self._products, self._inverse = products, np.linalg.inv(given + ridge)
        self._plain_slopes = self._inverse @ products[:, :-1, -1:]

    def fit(self, start: Belief, most_steps: int = _MOST_STEPS) -> Fit:
        fit = self._step(start)
        for _ in range(most_steps - 1 if fit.n_hidden else 0):
            before, fit = fit.log_likelihood, self._step(fit.belief)
            if fit.log_likelihood - before < _TOLERANCE * fit.loadings.size:
                break
        return fit

    def _step(self, belief: Belief) -> Fit:
        sample = self._sample
        by_group = group_products(sample, belief)
        n_hidden = by_group.shape[1]
        hidden = np.tensordot(sample.free.T, by_group, 1)
        cross = (sample.rows.T @ belief.means)[self._columns]
        for j, cells in self._set_cells.items():
            cross[j] -= cells.T @ belief.means[sample.set_rows[j]]
        cross *= self._used[:, :, None]

        # The hidden causes are regressed on the parents, and then each child on what is left of them.
        on_parents, across = self._inverse @ cross[:, :-1], cross[:, :-1].transpose(0, 2, 1)
        left = hidden - across @ on_parents + _NOISE_FLOOR * np.eye(n_hidden)
        loadings = np.linalg.solve(left, cross[:, -1, :, None] - across @ self._plain_slopes)
        slopes, loadings = (self._plain_slopes - on_parents @ loadings)[..., 0], loadings[..., 0]
        weights = np.column_stack([-slopes, np.ones(sample.p)])
        squares = np.einsum("ja,ja->j", (self._products @ weights[..., None])[..., 0], weights)
        explained = np.einsum("ja,jak,jk->j", weights, cross, loadings)
        variances = (np.maximum(squares - explained, 0) + _NOISE_FLOOR) / sample.n_free
        # EM is much faster if it fits the hidden causes' covariance too, and folds that into the loadings.
        loadings = loadings @ np.linalg.cholesky(by_group.sum(0) / sample.counts.sum())

        dense = np.zeros((sample.rows.shape[1], sample.p))
        dense[self._columns[self._used], np.nonzero(self._used)[0]] = weights[self._used]
        weighted = loadings / variances[:, None]
        u = sample.rows @ (dense @ weighted)
        for j, cells in self._set_cells.items():
            u[sample.set_rows[j]] -= (cells @ weights[j])[:, None] * weighted[j]
        precisions = np.eye(n_hidden) + np.tensordot(sample.free, loadings[:, :, None] * weighted[:, None], 1)
        belief = belief_from(u, np.asarray(np.linalg.inv(precisions), float), sample.group_of)
        log_likelihood = (
            np.vdot(u, belief.means)
            - sample.counts @ np.linalg.slogdet(precisions)[1]
            - sample.n_free @ np.log(variances)
            - (squares / variances).sum()
        ) / 2
        return Fit(self._dag, dense, loadings, variances, belief, float(log_likelihood))


def no_hidden_cause(sample: Sample) -> Belief:
    return Belief(np.zeros((len(sample.rows), 0)), np.zeros((len(sample.counts), 0, 0)))


def belief_from(u: Floats, covariances: Floats, group_of: Ints) -> Belief:
    """`u` is each row's residuals, weighted by their loadings over their variances."""
    if len(covariances) == 1:
        return Belief(u @ covariances[0], covariances)
    return Belief(np.einsum("ik,ikl->il", u, covariances[group_of]), covariances)


def group_products(sample: Sample, belief: Belief) -> Floats:
    """Return (groups, K, K): the expected cross products of the hidden causes."""
    means = belief.means
    of_means = np.add.reduceat(means[:, :, None] * means[:, None], sample.starts)
    return of_means + sample.counts[:, None, None] * belief.covariances


def residual_components(sample: Sample, fit: Fit, how_many: int) -> tuple[Floats, Floats]:
    """Return the largest eigenvalues of the residuals' correlations, and each row's score on them."""
    # These only start EM off, so single precision serves.
    residuals = sample.rows.astype(np.float32) @ fit.weights.astype(np.float32)
    residuals -= fit.belief.means @ fit.loadings.T
    residuals *= sample.free[sample.group_of] / np.sqrt(fit.variances * sample.n_free)
    products = (residuals.T @ residuals).astype(float)
    # Subspace iteration: a full decomposition would take most of the search's time on many variables.
    basis = np.random.default_rng(0).standard_normal((sample.p, min(how_many + 12, sample.p)))
    for _ in range(4):
        basis = np.linalg.qr(products @ (products @ (products @ basis)))[0]
    spreads, rotation = np.linalg.eigh(basis.T @ products @ basis)
    directions = basis @ rotation[:, ::-1][:, :how_many]
    return spreads[::-1][:how_many], residuals @ directions * np.sqrt(sample.n_free.mean())

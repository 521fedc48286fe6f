"""Simulated data, and posteriors by brute force, for the tests of the samplers."""

import functools
import itertools

import numpy as np
from scipy import special, stats

import abcd_fast as abcd


def random_weights(p, degree, rng):
    present = np.triu(rng.random((p, p)) < degree / (p - 1), 1)
    return present * rng.uniform(0.25, 1, (p, p)) * rng.choice([-1, 1], (p, p))


def simulate(weights, n, rng, set_rows=()):
    """Draw n rows from upper-triangular weights. Row i sets the variable set_rows[i]."""
    p = len(weights)
    values = rng.normal(size=(n, p)) * np.sqrt(rng.uniform(0.5, 1.5, p))
    intervened = np.zeros((n, p), bool)
    intervened[np.arange(len(set_rows)), list(set_rows)] = True
    for j in range(p):
        values[:, j] = np.where(intervened[:, j], 2.0, values[:, j] + values @ weights[:, j])
    return abcd.Dataset(values, intervened=intervened)


def random_data(p, degree, n, seed, set_rows=()):
    rng = np.random.default_rng(seed)
    return simulate(random_weights(p, degree, rng), n, rng, set_rows)


@functools.cache
def all_dags(p):
    """Every DAG on p variables: each upper-triangular pattern under each order."""
    rows, columns = np.triu_indices(p, 1)
    upper = np.zeros((2 ** len(rows), p, p), bool)
    upper[:, rows, columns] = list(itertools.product([False, True], repeat=len(rows)))
    dags = np.concatenate([upper[:, order][:, :, order] for order in itertools.permutations(range(p))])
    return dags[np.unique(codes(dags), return_index=True)[1]]


def codes(dags):
    return dags.reshape(len(dags), -1) @ 2 ** np.arange(dags[0].size, dtype=np.int64)


def family_scores(data):
    """Return [child, bit set of parents]: BGe, straight from the rows."""
    p = len(data.names)
    free = np.ma.array(data.values, mask=data.intervened)
    standard = (data.values - free.mean(axis=0).data) / free.std(axis=0).data
    scores = np.full((p, 2**p), -np.inf)
    for child, bits in itertools.product(range(p), range(2**p)):
        rows, parents = standard[~data.intervened[:, child]], [i for i in range(p) if bits >> i & 1]
        n, k = len(rows), len(parents)
        if child in parents or k > n - 2:
            continue
        r = 0.5 * np.eye(p) + rows.T @ rows - np.outer(rows.sum(0), rows.sum(0)) / (n + 1)
        alone, joint = (np.linalg.slogdet(r[np.ix_(s, s)])[1] for s in (parents, [*parents, child]))
        scores[child, bits] = (
            special.gammaln((k + 3 + n) / 2)
            - special.gammaln((k + 3) / 2)
            + (2 * k + 3) / 2 * np.log(0.5)
            - alone / 2
            - (k + 3 + n) / 2 * (joint - alone)
        )
    return scores


def enumerated(data, edge_prior):
    """Return every DAG, and its posterior probability."""
    p = len(data.names)
    dags = all_dags(p)
    log_weights = family_scores(data)[np.arange(p), 2 ** np.arange(p) @ dags].sum(axis=1)
    with np.errstate(divide="ignore"):
        log_priors = np.log(np.where(dags, edge_prior, 1 - np.asarray(edge_prior)))
    return dags, special.softmax(log_weights + log_priors[:, ~np.eye(p, dtype=bool)].sum(axis=1))


def fit_of_frequencies(posterior, n_draws, dags, probabilities):
    """Return the p-value of a chi-square test of the drawn DAGs, with the rare ones pooled."""
    counts = np.zeros(len(dags))
    counts[np.searchsorted(codes(dags), codes(posterior.adjacency))] = posterior.weights * n_draws
    assert not counts[probabilities == 0].any()
    order = np.argsort(probabilities)
    expected = n_draws * probabilities[order]
    cell = (np.cumsum(expected) // 20).astype(int)
    observed, expected = np.bincount(cell, counts[order]), np.bincount(cell, expected)
    used = expected >= 5
    return stats.chi2.sf(((observed - expected)[used] ** 2 / expected[used]).sum(), used.sum() - 1)

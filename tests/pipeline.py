"""Every compiled part of the library in one seeded run, for other processes to import."""

import hashlib

import numpy as np

import abcd_fast as abcd
from examples import random_model

NAMES = [f"gene{j}" for j in range(12)]


def inputs():
    world = abcd.LinearGaussian(*random_model(np.random.default_rng(0), 12, 0.15), names=NAMES)
    data = world.sample(300, rng=0) + world.sample(5, abcd.Intervention({"gene1": 1, "gene2": 0}), rng=1)
    return world, data, abcd.sample_posterior(data, n_dags=40, rng=0)


def fingerprint(world, data, posterior, n_threads):
    options = {"rng": 1, "n_threads": n_threads}
    rows = world.sample(3000, abcd.Intervention({"gene3": 2}), **options)
    arrays = [rows.values, posterior.log_likelihoods(rows, n_threads=n_threads), abcd.gies(data).adjacency]
    for drawn in (
        abcd.sample_posterior(data, n_dags=30, method="exact", **options),
        abcd.sample_posterior(data, n_dags=30, method="mcmc", **options),
        abcd.bootstrap_posterior(data, n_dags=6, **options),
        abcd.bootstrap_posterior(data, n_dags=4, learner="igsp", **options),
    ):
        arrays += [drawn.adjacency, drawn.weights, drawn.log_likelihoods(data)]
    designs = [
        abcd.design_batch(posterior, 30, objective=objective, n_simulations=200, **limits, **options)
        for objective in ("information", "edges")
        for limits in (
            {"candidates": set(NAMES), "max_unique": 2, "max_targets": 2},
            {"query": abcd.Separately(*map(abcd.Descendants, NAMES))},
        )
    ]
    text = repr([(design.counts, design.gain, design.gain_se, design.explain()) for design in designs])
    return hashlib.sha256(b"".join([text.encode(), *(array.tobytes() for array in arrays)])).hexdigest()

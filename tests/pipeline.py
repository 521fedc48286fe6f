"""Every compiled part of the library in one seeded run, for other processes to import."""

import hashlib

import numpy as np

import abcd_fast as abcd
from examples import random_model

NAMES = [f"gene{j}" for j in range(12)]


def inputs():
    world = abcd.LinearGaussian(*random_model(np.random.default_rng(0), 12, 0.15), names=NAMES)
    data = world.sample(300, rng=0) + world.sample(5, abcd.Intervention({"gene1": 1, "gene2": 0}), rng=1)
    lab = abcd.random_world(6, n_hidden=1, n_reagents=np.inf, names=NAMES[:6], rng=0)
    screen = lab.sample(150, rng=0) + lab.run({f"{name}_{k}": 8 for name in NAMES[:3] for k in (1, 2)}, rng=1)
    soft = abcd.sample_posterior(screen, n_dags=20, n_hidden=1, rng=0)
    return world, data, abcd.sample_posterior(data, n_dags=40, rng=0), (lab, screen, soft)


def soft_results(lab, screen, posterior, options):
    drawn = abcd.sample_posterior(screen, n_dags=20, n_hidden=1, method="mcmc", **options)
    design = abcd.design_batch(posterior, 12, max_targets=2, n_simulations=64, **options)
    after = posterior.reweight(lab.run(design, screen, **options), n_threads=options["n_threads"])
    replay = abcd.simulate(screen, 60, [2], n_dags=20, n_simulations=64, **options)
    arrays = [drawn.adjacency, drawn.loadings, drawn.shifts().size, after.weights, replay.data.values]
    arrays.append(posterior.effects(rng=0).high)
    return arrays, [design.counts, design.gain, vars(design.rehearse(2, **options))]


def fingerprint(world, data, posterior, soft, n_threads):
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
    soft_arrays, figures = soft_results(*soft, options)
    arrays += soft_arrays
    figures += [(design.counts, design.gain, design.gain_se, design.explain()) for design in designs]
    text = repr(figures)
    return hashlib.sha256(b"".join([text.encode(), *(array.tobytes() for array in arrays)])).hexdigest()

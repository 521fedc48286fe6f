"""Calls that run for many seconds, each in a different compiled loop, and a way to interrupt them."""

import signal
from contextlib import contextmanager
from functools import partial

import numpy as np

import abcd_fast as abcd
from examples import random_dags, random_model


def _data(p, n, density):
    rng = np.random.default_rng(0)
    coefficients, intercepts, variances = random_model(rng, p, density)
    return abcd.LinearGaussian(coefficients / 2, intercepts, variances).sample(n, rng=rng)


def _posterior(p, n_dags):
    return abcd.Posterior(random_dags(np.random.default_rng(0), n_dags, p, 3 / p), _data(p, 300, 2 / p))


def _complete_dags(p, n_dags):
    ranks = np.random.default_rng(0).random((n_dags, p))
    return ranks[:, :, None] < ranks[:, None, :]


def _screen(p, n_hidden=0):
    lab = abcd.random_world(p, n_hidden=n_hidden, n_reagents=1, rng=0)
    return lab.sample(500, rng=0) + lab.run({f"{j}_1": 10 for j in range(p)}, rng=1)


# Each builds its inputs, and returns the call.
LONG_CALLS = {
    "greedy": lambda: partial(abcd.design_batch, _posterior(100, 50), 9999, objective="information"),
    "combinations": lambda: partial(abcd.design_batch, _posterior(100, 100), 999, max_targets=9),
    "evaluate": lambda: partial(
        abcd.evaluate_design, _posterior(200, 50), dict.fromkeys(range(200), 999), n_simulations=9999
    ),
    "fit": lambda: partial(abcd.Posterior, _complete_dags(500, 20), _data(500, 600, 0)),
    "exact": lambda: partial(abcd.sample_posterior, _data(20, 100, 0.1), method="exact"),
    "mcmc": lambda: partial(abcd.sample_posterior, _data(400, 1000, 0.02), n_dags=2000),
    "bootstrap": lambda: partial(abcd.bootstrap_posterior, _data(100, 1000, 0.05), n_dags=20_000),
    "soft": lambda: partial(abcd.sample_posterior, _screen(300), n_dags=2000),
    "hidden causes": lambda: partial(abcd.sample_posterior, _screen(300, 3), n_hidden="auto"),
    "rehearse": lambda: partial(abcd.evaluate_design(_posterior(5, 9), {0: 9}).rehearse, 9999),
    "replay": lambda: partial(abcd.simulate, _screen(12), 100, [1] * 400, truth=np.zeros((12, 12))),
}


@contextmanager
def ctrl_c_after(seconds):
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)

"""Small models and posteriors that many tests share."""

import importlib.util

import numpy as np

import abcd_fast as abcd
from public_data import shared_path


def random_coefficients(rng, p, density=0.3):
    weights = rng.uniform(0.25, 1, (p, p)) * rng.choice([-1, 1], (p, p))
    order = rng.permutation(p)
    return np.triu(weights * (rng.random((p, p)) < density), 1)[np.ix_(order, order)]


def random_model(rng, p, density=0.3):
    return random_coefficients(rng, p, density), rng.normal(size=p), rng.uniform(0.5, 1.5, p)


def random_dags(rng, n_dags, p, density=0.3):
    return np.array([random_coefficients(rng, p, density) != 0 for _ in range(n_dags)])


def chain_posterior(p, n_rows=5000, weight=0.8, seed=0, names=None):
    """The p equally likely members of a chain's class."""
    world = abcd.LinearGaussian(weight * np.eye(p, k=1), names=names)
    dags = abcd.essential_graph(world.coefficients).dags()
    return abcd.Posterior(dags, world.sample(n_rows, rng=seed))


def class_posterior(seed, p, density=0.35, most=20):
    """Members of a random DAG's class, and the data that they were fitted to."""
    rng = np.random.default_rng(seed)
    while True:
        world = abcd.LinearGaussian(*random_model(rng, p, density))
        graphs = abcd.essential_graph(world.coefficients)
        if graphs.count() >= 4:
            data = world.sample(400, rng=rng)
            return abcd.Posterior(graphs.sample(most, rng=rng), data), data


def simulated_information(posterior, data, counts, labels=None, n=4000, seed=0):
    """A batch's information in bits and its standard error, from the NumPy twins alone."""
    models = abcd.reference.fit(posterior.adjacency, data.values, data.intervened)
    return information_among(models, posterior, counts, labels, n, seed)


def information_among(models, posterior, counts, labels=None, n=4000, seed=0):
    """The same for coefficients, intercepts and variances that are given."""
    rng = np.random.default_rng(seed)
    labels = np.arange(len(posterior)) if labels is None else np.unique(labels, return_inverse=True)[1]
    membership = np.eye(labels.max() + 1)[labels]
    left = []
    for t, n_sets in enumerate(rng.multinomial(n, posterior.weights)):
        logs = np.tile(np.log(posterior.weights), (n_sets, 1))
        for arm, count in counts.items() if n_sets else ():
            setting = dict(zip(map(posterior.names.index, arm.targets), arm.values, strict=True))
            rows = abcd.reference.sample(*(x[t] for x in models), n_sets * count, setting, sd=arm.sd, rng=rng)
            is_set = np.zeros(rows.shape, bool)
            is_set[:, list(setting)] = True
            logs += abcd.reference.log_likelihoods(*models, rows, is_set).reshape(-1, n_sets, count).sum(2).T
        beliefs = np.exp(logs - logs.max(1, keepdims=True))
        left.extend(_entropy(beliefs / beliefs.sum(1, keepdims=True) @ membership))
    return _entropy(posterior.weights @ membership) - np.mean(left), np.std(left) / np.sqrt(n)


def _entropy(shares):
    return -(shares * np.log2(np.maximum(shares, 1e-300))).sum(-1)


def load_baseline():
    spec = importlib.util.spec_from_file_location("baseline", shared_path("baseline.py"))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def load_workload(name):
    with np.load(shared_path("data/speed_workloads.npz")) as stored:
        return stored[f"{name}/dags"], stored[f"{name}/values"].astype(float)

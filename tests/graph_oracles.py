"""Random graphs and data, and equivalence classes straight from their definition."""

from itertools import permutations

import numpy as np

import abcd_fast as abcd


def random_dag(rng, p, density):
    return abcd.random_world(p, density=density, rng=rng).coefficients != 0


def random_targets(rng, p, n_interventions):
    return [set(rng.choice(p, rng.integers(1, 3), replace=False).tolist()) for _ in range(n_interventions)]


def random_weights(rng, dag):
    return abcd.random_world(dag, rng=rng).coefficients.copy()


def simulate_rows(rng, weights, targets, n_each):
    """Return values and a mask: `n_each` observational rows, and as many under each set of targets."""
    p = len(weights)
    values, masks = [], []
    for chosen in [set(), *targets]:
        is_set = np.isin(np.arange(p), list(chosen))
        noise = rng.normal(size=(n_each, p)) * np.where(is_set, 0.5, 1) + 2 * is_set
        values.append(noise @ np.linalg.inv(np.eye(p) - weights * ~is_set))
        masks.append(np.tile(is_set, (n_each, 1)))
    return np.vstack(values), np.vstack(masks)


def is_acyclic(dag):
    return not np.linalg.matrix_power(dag.astype(float), len(dag)).any()


def class_by_definition(dag, targets=()):
    """Every DAG with the same v-structures, and the same skeleton under each intervention."""
    p = len(dag)
    skeleton = dag | dag.T
    ranks = np.array(list(permutations(range(p))))
    dags = skeleton & (ranks[:, :, None] < ranks[:, None, :])
    same = np.ones(len(dags), bool)
    for a, b in np.argwhere(np.triu(~skeleton, 1)):
        same &= ((dags[:, a] & dags[:, b]) == (dag[a] & dag[b])).all(axis=1)
    dags = dags[same]
    for chosen in targets:
        free = ~np.isin(np.arange(p), list(chosen))
        cut, cuts = dag & free, dags & free
        dags = dags[((cuts | cuts.transpose(0, 2, 1)) == (cut | cut.T)).all(axis=(1, 2))]
    return list({member.tobytes(): member for member in dags}.values())


def pcalg_cases(path):
    with np.load(path) as stored:
        fields = [key.partition("/")[2] for key in stored if key.startswith("0/")]
        return [{field: stored[f"{case}/{field}"] for field in fields} for case in range(60)]


def targets_of(intervened):
    return [set(np.flatnonzero(row).tolist()) for row in np.unique(intervened, axis=0)]

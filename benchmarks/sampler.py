"""Measure how far sample_posterior's edge probabilities lie from the exact ones."""

import argparse
import itertools
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import special

import abcd_fast as abcd
from public_data import SHARED

REFERENCE_DRAWS, MCMC_DRAWS = 50_000, 2000
BLOCK_SIZE, BLOCK_DEGREE, BLOCK_ROWS = 11, 4, 1000


class Case(NamedTuple):
    """`expected` holds the exact edge probabilities."""

    label: str
    data: abcd.Dataset
    expected: np.ndarray
    method: str
    n_dags: int


class Run(NamedTuple):
    """`error` is the largest in any edge's probability, which rests on `n_dags` draws."""

    label: str
    method: str
    n_dags: int
    error: float
    warned: bool


def random_world(p: int, degree: float, rng: np.random.Generator) -> abcd.LinearGaussian:
    return abcd.random_world(p, density=degree / (p - 1), variances=(0.5, 1.5), rng=rng)


def by_enumeration(data: abcd.Dataset) -> np.ndarray:
    """Return the edge probabilities under the default prior, by scoring every DAG."""
    p = len(data.names)
    graphs = np.zeros((2 ** (p * p - p), p, p))
    graphs[:, ~np.eye(p, dtype=bool)] = list(itertools.product([0, 1], repeat=p * p - p))
    dags = graphs[~np.linalg.matrix_power(graphs, p).any(axis=(1, 2))]
    scores = [abcd.log_evidence(dag, data) + dag.sum() * np.log(2 / p) for dag in dags]
    return np.tensordot(special.softmax(scores), dags, 1)


def by_exact_draws(data: abcd.Dataset, edge_prior: float | None = None) -> np.ndarray:
    posterior = abcd.sample_posterior(
        data, n_dags=REFERENCE_DRAWS, edge_prior=edge_prior, method="exact", rng=0
    )
    return posterior.edge_probabilities()


def four_variables(rng: np.random.Generator) -> Iterator[Case]:
    for n, n_set in itertools.product([30, 300, 3000], [0, 2]):
        world = random_world(4, 2, rng)
        data = world.sample(n - 3 * n_set, rng=rng)
        for name in range(n_set):
            data += world.sample(3, abcd.Intervention({name: 2.0}), rng=rng)
        expected = by_enumeration(data)
        for method in ["exact", "mcmc"]:
            label = f"4 variables, 30 to 3,000 rows, {'with' if n_set else 'no'} interventions"
            yield Case(label, data, expected, method, 20_000)


def joined_blocks(rng: np.random.Generator) -> Case:
    """Two smaller blocks can be solved exactly as a whole, chance edges and all."""
    blocks = [random_world(8, BLOCK_DEGREE, rng).sample(BLOCK_ROWS, rng=rng).values for _ in range(2)]
    data = abcd.Dataset(np.hstack(blocks))
    exact = abcd.sample_posterior(data, n_dags=5000, method="exact", rng=rng).edge_probabilities()
    return Case("2 dense blocks of 8, as a whole", data, exact, "mcmc", MCMC_DRAWS)


def draw(data: abcd.Dataset, **options: Any) -> tuple[abcd.Posterior, bool]:
    """Return the posterior, and whether the sampler warned."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", abcd.AbcdWarning)
        return abcd.sample_posterior(data, **options), bool(caught)


def run(case: Case, rng: np.random.Generator) -> Run:
    posterior, warned = draw(case.data, method=case.method, n_dags=case.n_dags, rng=rng)
    error = np.abs(posterior.edge_probabilities() - case.expected).max()
    return Run(case.label, case.method, case.n_dags, error, warned)


def dense_blocks(n_blocks: int, rng: np.random.Generator) -> Iterator[Run]:
    """Compare each block with its own posterior, which is exact given that no edge enters the block."""
    edge_prior = 2 / (n_blocks * BLOCK_SIZE + 2)  # the default for all the blocks together
    blocks = [
        random_world(BLOCK_SIZE, BLOCK_DEGREE, rng).sample(BLOCK_ROWS, rng=rng) for _ in range(n_blocks)
    ]
    data = abcd.Dataset(np.hstack([block.values for block in blocks]))
    expected = [by_exact_draws(block, edge_prior) for block in blocks]
    members = np.eye(n_blocks, dtype=bool).repeat(BLOCK_SIZE, axis=1)
    options = {"method": "mcmc", "n_dags": MCMC_DRAWS, "rng": rng}
    joined = draw(data, **options)
    apart = draw(data, edge_prior=edge_prior * (members.T @ members), **options)
    for label, (posterior, warned), closed_only in [
        ("kept apart by the prior", apart, False),
        ("draws in which no edge enters the block", joined, True),
        ("all draws (the truth is only a guide)", joined, False),
    ]:
        errors = []  # each with the draws behind it
        for inside, own in zip(members, expected, strict=True):
            into = posterior.adjacency[:, :, inside]
            entered = into[:, ~inside].any(axis=(1, 2))
            weights = posterior.weights * ~(entered & closed_only)
            found = np.average(into[:, inside], axis=0, weights=weights)
            errors.append((np.abs(found - own).max(), round(weights.sum() * MCMC_DRAWS)))
        error, n_dags = max(errors)
        yield Run(f"{n_blocks} dense blocks, {label}", "mcmc", n_dags, error, warned)


def measure(n_seeds: int, n_blocks: int, sachs: Path | None) -> Iterator[Run]:
    real_cases = []
    if sachs is not None:
        data = abcd.read_table(sachs, targets="target", interventions="hard")
        real_cases.append(Case("Sachs, all rows", data, by_exact_draws(data), "mcmc", MCMC_DRAWS))
    for seed in range(n_seeds):
        rng = np.random.default_rng(seed)
        for case in [*four_variables(rng), *real_cases, joined_blocks(rng)]:
            yield run(case, rng)
        yield from dense_blocks(n_blocks, rng)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--blocks", type=int, default=4)
    parser.add_argument("--sachs", type=Path, default=SHARED / "data/sachs/sachs.csv")
    options = parser.parse_args(arguments)
    sachs = options.sachs if options.sachs.exists() else None
    if sachs is None:
        print(f"Skipping Sachs: there is no {options.sachs}\n")
    print("| Data | Method | Draws, in the worst | Runs | Largest error: median | Worst | Warnings |")
    print("| --- " * 7 + "|")
    rows: dict[tuple[str, str], list[Run]] = {}
    for each in measure(options.seeds, options.blocks, sachs):
        rows.setdefault(each[:2], []).append(each)
    for (label, method), runs in rows.items():
        errors = [each.error for each in runs]
        n_dags = runs[np.argmax(errors)].n_dags
        figures = f"{np.median(errors):.3f} | {max(errors):.3f} | {sum(each.warned for each in runs)}"
        print(f"| {label} | {method} | {n_dags:,} | {len(runs)} | {figures} |")


if __name__ == "__main__":
    main()

"""Measure how far sample_posterior's edge probabilities lie from the exact ones."""

import argparse
import itertools
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, special

import abcd_fast as abcd
from public_data import SHARED

REFERENCE_DRAWS = 50_000
BLOCK_SIZE, BLOCK_DEGREE, BLOCK_ROWS = 11, 4, 1000


class Case(NamedTuple):
    """`expected` holds the exact edge probabilities, and NaN where they are not known."""

    label: str
    data: abcd.Dataset
    expected: np.ndarray
    options: dict[str, Any]


def random_world(p: int, degree: float, rng: np.random.Generator) -> abcd.LinearGaussian:
    """Draw an Erdős-Rényi model, with its variables in random order."""
    slopes = rng.uniform(0.25, 1, (p, p)) * rng.choice([-1, 1], (p, p))
    slopes *= np.tri(p, k=-1) * (rng.random((p, p)) < degree / (p - 1))
    order = rng.permutation(p)
    return abcd.LinearGaussian(slopes[np.ix_(order, order)], variances=rng.uniform(0.5, 1.5, p))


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
            yield Case(label, data, expected, {"method": method, "n_dags": 20_000})


def dense_blocks(n_blocks: int, rng: np.random.Generator) -> Iterator[Case]:
    """Chance edges between blocks move the posterior a little. Forbidding them makes the answer exact."""
    edge_prior = 2 / (n_blocks * BLOCK_SIZE + 2)
    blocks = [
        random_world(BLOCK_SIZE, BLOCK_DEGREE, rng).sample(BLOCK_ROWS, rng=rng) for _ in range(n_blocks)
    ]
    data = abcd.Dataset(np.hstack([block.values for block in blocks]))
    inside = np.kron(np.eye(n_blocks), np.ones((BLOCK_SIZE, BLOCK_SIZE)))
    expected = np.where(
        inside, linalg.block_diag(*[by_exact_draws(block, edge_prior) for block in blocks]), np.nan
    )
    options = {"method": "mcmc", "n_dags": 2000}
    yield Case(f"{n_blocks} dense blocks", data, expected, options)
    yield Case(
        f"{n_blocks} dense blocks, kept apart", data, expected, {**options, "edge_prior": inside * edge_prior}
    )


def joined_blocks(seed: int) -> float:
    """Two smaller blocks can be solved exactly as a whole, chance edges and all."""
    rng = np.random.default_rng(seed)
    blocks = [random_world(8, BLOCK_DEGREE, rng).sample(BLOCK_ROWS, rng=rng).values for _ in range(2)]
    data = abcd.Dataset(np.hstack(blocks))
    found = abcd.sample_posterior(data, n_dags=2000, method="mcmc", rng=rng).edge_probabilities()
    exact = abcd.sample_posterior(data, n_dags=5000, method="exact", rng=rng).edge_probabilities()
    return float(np.abs(found - exact).max())


def measure(
    n_seeds: int, n_blocks: int, sachs: Path | None
) -> dict[tuple[str, str, int], list[tuple[float, bool]]]:
    """Return for each label, method and number of draws every run's largest error, and whether it warned."""
    real_cases = []
    if sachs is not None:
        data = abcd.read_table(sachs, targets="target")
        real_cases.append(
            Case("Sachs, all rows", data, by_exact_draws(data), {"method": "mcmc", "n_dags": 2000})
        )
    results: dict[tuple[str, str, int], list[tuple[float, bool]]] = {}
    for seed in range(n_seeds):
        rng = np.random.default_rng(seed)
        for case in [*four_variables(rng), *real_cases, *dense_blocks(n_blocks, rng)]:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", abcd.AbcdWarning)
                found = abcd.sample_posterior(case.data, rng=rng, **case.options).edge_probabilities()
            runs = results.setdefault((case.label, case.options["method"], case.options["n_dags"]), [])
            runs.append((float(np.nanmax(np.abs(found - case.expected))), bool(caught)))
    return results


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--blocks", type=int, default=4)
    parser.add_argument("--sachs", type=Path, default=SHARED / "data/sachs/sachs.csv")
    options = parser.parse_args(arguments)
    sachs = options.sachs if options.sachs.exists() else None
    if sachs is None:
        print(f"Skipping Sachs: there is no {options.sachs}\n")
    print("| Data | Method | Draws | Runs | Largest error: median | Worst | Warnings |")
    print("| --- " * 7 + "|")
    for (label, method, n_dags), runs in measure(options.seeds, options.blocks, sachs).items():
        errors, warned = zip(*runs, strict=True)
        figures = f"{np.median(errors):.3f} | {max(errors):.3f} | {sum(warned)}"
        print(f"| {label} | {method} | {n_dags:,} | {len(runs)} | {figures} |")
    errors = tuple(map(joined_blocks, range(options.seeds)))
    print(
        f"\n2 dense blocks of 8, against the whole: median {np.median(errors):.3f}, worst {max(errors):.3f}"
    )


if __name__ == "__main__":
    main()

"""Timers, worlds and judges that several benchmarks share."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

import abcd_fast as abcd


def seconds(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def best_seconds(call: Callable[[], Any], repeats: int) -> float:
    return min(seconds(call) for _ in range(repeats))


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print Markdown, a row at a time as it is measured."""
    print(f"| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def standard_world(p: int, rng: Any) -> abcd.LinearGaussian:
    """Mean degree 2, weights in ±[0.25, 1], noise variances in [0.5, 1.5], scaled to unit variance."""
    return standardised(abcd.random_world(p, variances=(0.5, 1.5), rng=rng))


def standardised(world: abcd.LinearGaussian) -> abcd.LinearGaussian:
    effects = np.linalg.inv(np.eye(len(world.names)) - world.coefficients)
    deviation = np.sqrt(world.variances @ effects**2)
    coefficients = world.coefficients * deviation[:, None] / deviation
    return abcd.LinearGaussian(coefficients, 0, world.variances / deviation**2)


def distance(edge_probabilities: np.ndarray, world: abcd.LinearGaussian) -> float:
    """Return the expected structural Hamming distance from the world's DAG. A reversed edge counts 1."""
    true = world.coefficients != 0
    return float((1 - edge_probabilities[true]).sum() + edge_probabilities[~(true | true.T)].sum())


def gies_distance(data: abcd.Dataset, world: abcd.LinearGaussian) -> float:
    """An undirected edge counts as half of each direction."""
    adjacency = abcd.gies(data).adjacency
    return distance(adjacency / (1 + (adjacency & adjacency.T)), world)


def random_batch(candidates: Sequence[abcd.Intervention], n: int, rng: Any) -> dict[abcd.Intervention, int]:
    """Spread n samples evenly over the candidates in random order."""
    picks = np.resize(np.random.default_rng(rng).permutation(len(candidates)), n)
    return dict(zip(candidates, np.bincount(picks, minlength=len(candidates)).tolist(), strict=True))


def set_each_to_two(p: int) -> list[abcd.Intervention]:
    return [abcd.Intervention({j: 2.0}) for j in range(p)]

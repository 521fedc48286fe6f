"""The time of a whole posterior: beside FLOP's one graph, and under the soft model. All on one core."""

import argparse
import os
import time
import warnings
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import abcd_fast as abcd
from abcd_fast._shifts import ShiftPrior, compiled_model, soft_families, summarise
from abcd_fast.kernels._dag_set import dags_from_edges, dense_edges
from abcd_fast.kernels._soft_score import soft_scores

from . import common
from .isolated import in_new_process

# Variables, mean degree, rows, and how many graphs.
BESIDE_FLOP = ((300, 2, 5000, 3), (300, 4, 5000, 3), (1000, 2, 10_000, 1))
N_CONTROLS, ROWS_EACH, TRUSTED_ROWS = 1000, 30, 1000


def pin_to_one_core() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    threadpool_limits(1)


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    """Return the CPU time, which on one core is the time that it takes on a quiet machine."""
    start = time.process_time()
    result = call()
    return time.process_time() - start, result


def timed_posterior(data: abcd.Dataset) -> tuple[float, abcd.Posterior, int]:
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always", abcd.AbcdWarning)
        return *timed(lambda: abcd.sample_posterior(data, rng=0, n_threads=1)), len(doubts)


def wrong_links(found: np.ndarray, world: abcd.LinearGaussian) -> int:
    true = world.coefficients != 0
    return int(((found | found.T) != (true | true.T)).sum()) // 2


def beside_flop(p: int, degree: int, n_rows: int, n_graphs: int) -> list[str]:
    import flopsearch

    pin_to_one_core()
    runs = []
    for seed in range(n_graphs):
        world = abcd.random_world(p, density=degree / (p - 1), variances=(0.5, 1.5), rng=seed)
        data = common.standardised(world).sample(n_rows, rng=seed + 1)
        ours, posterior, n_warnings = timed_posterior(data)
        theirs, graph = timed(lambda values=data.values: flopsearch.flop(values, 2.0, restarts=0))
        belief = posterior.edge_probabilities()
        errors = wrong_links(belief + belief.T > 0.5, world), wrong_links(graph != 0, world)
        runs.append([ours, theirs, *errors, n_warnings])
    ours, theirs, our_errors, their_errors, n_warnings = np.mean(runs, axis=0)
    times = f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"
    return [
        f"{p:,} / {degree} / {n_rows:,}",
        *times,
        f"{our_errors:.1f}, {their_errors:.1f}",
        f"{n_warnings:g}",
    ]


def screen(p: int, n_conditions: int, interventions: str, rows_each: int = ROWS_EACH) -> abcd.Dataset:
    """A standard world in which each condition sets one variable to -2, or adds -1 to its equation."""
    world, rng = common.standard_world(p, 0), np.random.default_rng(1)
    of_row = np.concatenate([np.full(N_CONTROLS, -1), np.repeat(np.arange(n_conditions), rows_each)])
    target = np.where(of_row < 0, -1, of_row % p)
    treated = np.flatnonzero(of_row >= 0)
    effects = np.linalg.inv(np.eye(p) - world.coefficients)
    values = rng.normal(size=(len(of_row), p)) * np.sqrt(world.variances) @ effects
    shifts = -2 - values[treated, target[treated]] if interventions == "hard" else np.full(len(treated), -1)
    values[treated] += shifts[:, None] * effects[target[treated]]
    names = [f"G{j}" for j in range(p)]
    labels, guides = np.array([*names, "NT"])[target], [f"guide {c}" for c in of_row]
    return abcd.Dataset(values, labels, names=names, conditions=guides, interventions=interventions)


def soft_beside_hard(p: int, n_conditions: int) -> list[str]:
    pin_to_one_core()
    both = [screen(p, n_conditions, model) for model in ("soft", "hard")]
    soft, hard = np.min([[timed_posterior(data)[0] for data in both] for _ in range(3)], axis=0)
    label = f"a soft posterior and a hard one: {p} variables, {n_conditions} conditions"
    return [label, f"{soft:.2f} s", f"{hard:.2f} s", f"{soft / hard:.1f}"]


def soft_score_calls(
    n_conditions: int, p: int = 300, n_dags: int = 30
) -> dict[str, Callable[[], np.ndarray]]:
    """Both score the distinct families of random DAGs of mean degree 4, from the same statistics."""
    data = screen(p, n_conditions, "soft")
    graphs = [abcd.random_world(p, density=4 / (p - 1), rng=seed).coefficients != 0 for seed in range(n_dags)]
    dags = dags_from_edges(dense_edges(np.array(graphs)), n_dags, data.names)
    _, conditions, scatter = summarise(data, 1)
    model = compiled_model(scatter, conditions, ShiftPrior(), TRUSTED_ROWS)
    return {
        "kernel": lambda: soft_scores(model, dags),
        "twin": lambda: soft_families(dags, scatter, conditions, ShiftPrior(), TRUSTED_ROWS).scores(),
    }


def score_beside_twin(n_conditions: int) -> list[str]:
    pin_to_one_core()
    calls = soft_score_calls(n_conditions)
    times = [[timed(calls[side])[0] for side in ("twin", "kernel")] for _ in range(7)]
    twin, kernel = np.min(times, axis=0) * 1e6 / len(calls["kernel"]())
    label = f"the soft score's twin and its kernel, for a family: {n_conditions:,} conditions"
    return [label, f"{twin:.1f} µs", f"{kernel:.2f} µs", f"{twin / kernel:.0f}"]


def soft_rows() -> Iterator[list[str]]:
    yield in_new_process(soft_beside_hard, 300, 300)
    for n_conditions in (100, 300):
        yield in_new_process(score_beside_twin, n_conditions)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["flop", "soft"])
    only = parser.parse_args().only
    if only != "soft" and find_spec("flopsearch") is None:
        print("For the ratios to FLOP: pip install flopsearch\n")
    elif only != "soft":
        header = ["Variables / degree / rows", "Ours, s", "FLOP, s", "Ratio", "Wrong links: ours, FLOP's"]
        common.print_table(
            [*header, "Warnings"], (in_new_process(beside_flop, *size) for size in BESIDE_FLOP)
        )
    if only != "flop":
        common.print_table(["Measure", "First", "Second", "Ratio"], soft_rows())


if __name__ == "__main__":
    main()

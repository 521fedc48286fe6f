"""The standard study: how many random samples is a designed one worth?

Each world gives 500 observations, and every intervention sets one variable 2 standard deviations above
its mean. Two judges see all of a strategy's data: the mean structural Hamming distance of posterior
draws from the true DAG, and that of GIES's graph. A design's worth is the number of random samples that
reach the same mean distance, interpolated on a log scale.
"""

import argparse
import json
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import abcd_fast as abcd
from public_data import shared_path

from . import common


class Setting(NamedTuple):
    world: Callable[[np.random.Generator], abcd.LinearGaussian]
    n_worlds: int
    batches: tuple[int, ...]
    random_sizes: tuple[int, ...]
    heavy_tails: bool = False
    strategies: tuple[str, ...] = ("Algorithm 3", "default")


def published_network(name: str, rng: np.random.Generator) -> abcd.LinearGaussian:
    network = json.loads(shared_path(f"data/networks/{name}.json").read_text())
    nodes, equations = network["nodes"], network["cpds"]
    coefficients = np.zeros((len(nodes), len(nodes)))
    for parent, child in network["arcs"]:
        coefficients[nodes.index(parent), nodes.index(child)] = equations[child]["coefficients"][parent][0]
    variances = [equations[node]["variance"][0] for node in nodes]
    return common.standardised(abcd.LinearGaussian(coefficients, 0, variances))


SETTINGS = {
    "p20": Setting(partial(common.standard_world, 20), 200, (10, 10), (20, 40, 80, 160)),
    "p50": Setting(partial(common.standard_world, 50), 1100, (200,), (200, 400), strategies=("default",)),
    "heavy-tails": Setting(partial(common.standard_world, 20), 100, (10, 10), (20, 40, 80, 160), True),
    "ecoli70": Setting(partial(published_network, "ecoli70"), 30, (20, 20), (40, 100, 250)),
    "magic-niab": Setting(partial(published_network, "magic-niab"), 30, (20, 20), (40, 100, 250)),
}
STRATEGIES: dict[str, dict[str, Any]] = {
    "Algorithm 3": {"posterior": "bootstrap", "objective": "information"},
    "default": {},
}


def respond(world: abcd.LinearGaussian, counts: Any, noise: np.ndarray) -> abcd.Dataset:
    """Every strategy meets the same noise, which pairs their results more closely."""
    values, intervened, first = noise * np.sqrt(world.variances), np.zeros(noise.shape, bool), 0
    for arm, n in counts.items():
        rows, targets, coefficients = slice(first, first + n), list(arm.targets), world.coefficients.copy()
        coefficients[:, targets], values[rows, targets], intervened[rows, targets] = 0, arm.values, True
        values[rows] = np.linalg.solve(np.eye(len(coefficients)) - coefficients.T, values[rows].T).T
        values[rows, targets] = arm.values
        first += n
    return abcd.Dataset(values[:first], intervened=intervened[:first])


def one_world(name: str, seed: int) -> np.ndarray:
    """Return both judges' distances for each random size, and then for each strategy."""
    warnings.simplefilter("ignore", abcd.AbcdWarning)
    setting, rng = SETTINGS[name], np.random.default_rng([list(SETTINGS).index(name), seed])
    world = setting.world(rng)
    candidates = common.set_each_to_two(len(world.names))
    shape = (500 + max(setting.random_sizes), len(candidates))
    noise = rng.standard_t(3, shape) / np.sqrt(3) if setting.heavy_tails else rng.standard_normal(shape)
    observed = respond(world, {abcd.Intervention({}): 500}, noise)
    results = [
        observed + respond(world, common.random_batch(candidates, n, rng), noise[500:])
        for n in setting.random_sizes
    ]
    for strategy in setting.strategies:
        data, options = observed, STRATEGIES[strategy]
        for n in setting.batches:
            design = abcd.design_batch(data, n, candidates=candidates, **options, rng=rng, n_threads=1)
            data += respond(world, design.counts, noise[len(data) :])
        results.append(data)
    posteriors = (abcd.sample_posterior(data, rng=rng, n_threads=1) for data in results)
    by_draws = [common.distance(posterior.edge_probabilities(), world) for posterior in posteriors]
    return np.array([by_draws, [common.gies_distance(data, world) for data in results]])


def worth(sizes: tuple[int, ...], means: np.ndarray, column: int) -> float:
    """Infinite past the largest random size, and 0 short of the smallest."""
    curve = np.minimum.accumulate(means[: len(sizes)])
    return float(np.exp(np.interp(-means[column], -curve, np.log(sizes), -np.inf, np.inf)))


def summary(name: str, distances: np.ndarray, judge: str) -> Iterator[list[str]]:
    sizes, n = SETTINGS[name].random_sizes, len(distances)
    resampled = distances[np.random.default_rng(0).integers(n, size=(1000, n))].mean(1)
    curve = "; ".join(f"{size}: {mean:.2f}" for size, mean in zip(sizes, distances.mean(0), strict=False))
    yield [f"{name}, {n} worlds", judge, "random", curve, "", ""]
    for column, strategy in enumerate(SETTINGS[name].strategies, len(sizes)):
        gaps = distances[:, column] - distances[:, 0]
        worths = [worth(sizes, means, column) for means in resampled]
        middle, low, high = (
            f"<{sizes[0]}" if x == 0 else f">{sizes[-1]}" if x == np.inf else f"{x:.0f}"
            for x in (worth(sizes, distances.mean(0), column), *np.sort(worths)[[160, 840]])
        )
        gap = f"{gaps.mean():+.2f} ± {gaps.std(ddof=1) / np.sqrt(n):.2f}"
        yield [
            "",
            "",
            strategy,
            f"{sizes[0]}: {distances[:, column].mean():.2f}",
            gap,
            middle if low == high else f"{middle} ({low} to {high})",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--settings", nargs="+", choices=SETTINGS, default=list(SETTINGS))
    parser.add_argument("--worlds", type=int, help="in place of each setting's own number")
    options = parser.parse_args()

    def rows() -> Iterator[list[str]]:
        with ProcessPoolExecutor() as pool:
            for name in options.settings:
                SETTINGS[name].world(np.random.default_rng(0))  # a missing file is reported from here
                seeds = range(options.worlds or SETTINGS[name].n_worlds)
                distances = np.array(list(pool.map(partial(one_world, name), seeds)))
                yield from summary(name, distances[:, 0], "draws")
                yield from summary(name, distances[:, 1], "GIES")

    header = ["Setting", "Judge", "Strategy", "Samples: distance", "Against random", "Worth (68% interval)"]
    common.print_table(header, rows())


if __name__ == "__main__":
    main()

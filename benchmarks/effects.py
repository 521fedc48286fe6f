"""Effects: how often their intervals hold, what a design is worth, and predictions on a real screen."""

import argparse
import time
import tracemalloc
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import abcd_fast as abcd

from . import common, screens, study

N_WORLDS, N_OTHER_WORLDS, N_SPLITS = 1500, 30, 2
P, N_OBSERVED, BATCH, RANDOM_SIZES = 20, 500, 20, (20, 40, 80, 160)
LEAST_EFFECT = 0.1
N_GENES = 40
PARTS = ("study", "screen", "scale")


def total_effects(world: abcd.LinearGaussian) -> np.ndarray:
    return np.linalg.inv(np.eye(len(world.names)) - world.coefficients) - np.eye(len(world.names))


def covered(posterior: abcd.Posterior, true: np.ndarray, rng: np.random.Generator) -> tuple[int, int]:
    effects, is_large = posterior.effects(n_draws=400, rng=rng, n_threads=1), abs(true) > LEAST_EFFECT
    return (is_large & (effects.low <= true) & (true <= effects.high)).sum(), is_large.sum()


def coverage_row(title: str, counts: np.ndarray) -> list[str]:
    """The error is by worlds, since the effects of one world share its slopes."""
    (hits, n), share = counts.T, counts[:, 0].sum() / counts[:, 1].sum()
    error = np.linalg.norm(hits - share * n) / n.sum()
    return [title, f"{len(counts)}", f"{n.sum():,.0f}", f"{share:.1%} ± {error:.1%}"]


def one_world(seed: int) -> dict[str, np.ndarray]:
    """Return the squared error after each random size, then after each design; and what was promised."""
    warnings.simplefilter("ignore", abcd.AbcdWarning)
    rng = np.random.default_rng([14, seed])
    world, candidates = common.standard_world(P, rng), common.set_each_to_two(P)
    true = total_effects(world)
    outcome = int((abs(true) > 1e-12).sum(0).argmax())
    noise = rng.standard_normal((N_OBSERVED + max(RANDOM_SIZES), P))
    observed = study.respond(world, {abcd.Intervention({}): N_OBSERVED}, noise)
    options = {"rng": rng, "n_threads": 1}
    before, query = abcd.sample_posterior(observed, **options), abcd.EffectsOn(outcome)

    def designed(source: abcd.Posterior | abcd.Dataset, n: int, query: abcd.EffectsOn | None) -> abcd.Design:
        return abcd.design_batch(source, n, query=query, candidates=candidates, **options)

    def extended(data: abcd.Dataset, counts: Mapping[abcd.Intervention, int]) -> abcd.Dataset:
        return data + study.respond(world, counts, noise[len(data) :])

    designs = [designed(observed, BATCH, query), designed(before, BATCH, None)]
    batches = [common.random_batch(candidates, n, rng) for n in RANDOM_SIZES] + [x.counts for x in designs]
    halfway = extended(observed, designed(designs[0].posterior, BATCH // 2, query).counts)
    results = [extended(observed, counts) for counts in batches]
    results.append(extended(halfway, designed(halfway, BATCH // 2, query).counts))
    after = [abcd.sample_posterior(data, **options) for data in results]

    def error(posterior: abcd.Posterior) -> float:
        gaps = posterior.effects(targets=outcome, n_draws=2, rng=0, n_threads=1).mean[:, 0] - true[:, outcome]
        return float((np.delete(gaps, outcome) ** 2).sum())

    return {
        "errors": np.array([error(posterior) for posterior in after]),
        "promises": np.array([designs[0].error_before ** 2, error(before), designs[0].error_after ** 2]),
        "covered": np.array([covered(posterior, true, rng) for posterior in (before, after[-1])]),
    }


def worth_rows(errors: np.ndarray) -> Iterator[list[str]]:
    n, means = len(errors), errors.mean(0)
    resampled = errors[np.random.default_rng(0).integers(n, size=(1000, n))].mean(1)
    titles = [f"{size} at random" for size in RANDOM_SIZES]
    titles += [f"{BATCH} for these effects", f"{BATCH} for the whole graph"]
    titles.append(f"{BATCH // 2} and then {BATCH // 2} for these effects")
    for column, title in enumerate(titles):
        worth = ""
        if column >= len(RANDOM_SIZES):
            low, high = np.sort([study.worth(RANDOM_SIZES, each, column) for each in resampled])[[160, 840]]
            worth = f"{study.worth(RANDOM_SIZES, means, column):.0f} ({low:.0f} to {high:.0f})"
        yield [title, f"{means[column]:.4f} ± {resampled[:, column].std():.4f}", worth]


def other_coverage(kind: str, seed: int) -> tuple[int, int]:
    rng = np.random.default_rng([11, seed])  # as in screens.leaky_world
    if kind == "leaky":
        world, data, n_hidden = common.standard_world(P, rng), screens.leaky_world(kind, seed)[0], 0
    else:
        world, n_hidden = abcd.random_world(P, n_hidden=1, rng=rng), 1
        data = world.sample(N_OBSERVED, rng=rng)
    posterior = abcd.sample_posterior(data, n_hidden=n_hidden, rng=rng, n_threads=1)
    return covered(posterior, total_effects(world), rng)


def print_study(n_worlds: int) -> None:
    with ProcessPoolExecutor() as pool:
        worlds = list(pool.map(one_world, range(n_worlds)))
    errors, promises, counts = (np.array([each[key] for each in worlds]) for key in worlds[0])
    others = {"leaky": "leaky reagents", "hidden": "one hidden cause"}
    rows = [coverage_row("observations", counts[:, 0]), coverage_row("and 20 designed samples", counts[:, 1])]
    for kind, title in others.items():
        rows.append(coverage_row(title, np.array([other_coverage(kind, s) for s in range(N_OTHER_WORLDS)])))
    common.print_table(["Data", "Worlds", f"Effects above {LEAST_EFFECT}", "In their 90% interval"], rows)
    common.print_table(["Samples", "Squared error", "Worth (68% interval)"], worth_rows(errors))
    expected_before, before, expected_after = promises.mean(0)
    common.print_table(
        ["Squared error", "Expected", "Realised"],
        [
            ["before the batch", f"{expected_before:.4f}", f"{before:.4f}"],
            ["after it", f"{expected_after:.4f}", f"{errors[:, len(RANDOM_SIZES)].mean():.4f}"],
        ],
    )


def changes(cells: pd.DataFrame, size: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return [target, gene] changes from the controls, given the covariates, and their sampling variances."""
    genes, umis = cells.columns[4:], cells["umis"].to_numpy(float)
    values = np.log1p(cells[genes].to_numpy() * size / umis[:, None])
    covariates = np.column_stack([pd.get_dummies(cells["batch"], drop_first=True, dtype=float), np.log(umis)])
    design = np.hstack([covariates, pd.get_dummies(cells["gene"], dtype=float)])
    slopes = np.linalg.lstsq(design, values, rcond=None)[0][: covariates.shape[1]]
    by_gene = pd.DataFrame(values - covariates @ slopes, columns=genes).groupby(cells["gene"].to_numpy())
    means, variances = by_gene.mean(), by_gene.var().div(by_gene.size(), axis=0)
    gaps, errors = means - means.loc["non-targeting"], variances + variances.loc["non-targeting"]
    return gaps.drop("non-targeting"), errors.drop("non-targeting")


def one_split(seed: int) -> Iterator[dict[str, float]]:
    """Yield each measured target's squared errors, summed over the other genes."""
    first, second = screens.halves(N_GENES, seed)
    size, options = float(first["umis"].median()), {"rng": seed, "n_threads": 1}
    (learned, _), (true, noise) = changes(first, size), changes(second, size)
    posterior = abcd.sample_posterior(screens.screen_data(first), **options)
    for target in (gene for gene in true.columns if gene in true.index):
        without = abcd.sample_posterior(screens.screen_data(first[first["gene"] != target]), **options)
        # Of the target's own cells only its dose is known, as it would be from a test of the reagent.
        level = without.predict({}, **options).mean[without.names.index(target)] + learned.loc[target, target]
        guesses = {
            "no change": 0,
            "its own means in the first half": learned.loc[target],
            "predicted, with its cells": posterior.predict(target, **options).change,
            "the mean of the other targets": learned.drop(target).mean(),
            "predicted, without its cells": without.predict(
                abcd.Intervention({target: level}, soft=True), **options
            ).change,
        }
        errors = {name: ((true.loc[target] - x) ** 2).drop(target).mean() for name, x in guesses.items()}
        yield {
            "target": target,
            **errors,
            "the second half's own noise": noise.loc[target].drop(target).mean(),
        }


def print_screen() -> None:
    errors = (
        pd.DataFrame([row for seed in range(N_SPLITS) for row in one_split(seed)]).groupby("target").mean()
    )
    common.print_table(
        ["Guess", "Root mean squared error", f"Of {len(errors)} targets, better than no change"],
        (
            [
                name,
                f"{np.sqrt(each.mean()):.4f}",
                (each < errors["no change"]).sum() if 0 < k < errors.shape[1] - 1 else "",
            ]
            for k, (name, each) in enumerate(errors.items())
        ),
    )


def print_scale() -> None:
    """Memory is the most that the call itself holds. The graphs are members of the true class."""
    world = common.standard_world(1000, 0)
    large = abcd.Posterior(
        abcd.essential_graph(world.coefficients).sample(200, rng=0), world.sample(2000, rng=0)
    )
    chain = abcd.LinearGaussian(0.9 * np.eye(1000, k=1))
    linked = abcd.Posterior([chain.coefficients != 0, chain.coefficients.T != 0], chain.sample(2000, rng=0))
    options = {"rng": 0, "n_threads": 1}
    screen = abcd.sample_posterior(screens.screen_data(screens.screen_table(250)), **options)
    calls = {
        "all effects, 1,000 variables": lambda: large.effects(**options),
        "the same on a chain, where every pair is linked": lambda: linked.effects(**options),
        "one column, 1,000 variables": lambda: large.effects(targets=0, **options),
        "2,000 samples for `EffectsOn`, the screen's 250 genes": lambda: abcd.design_batch(
            screen, 2000, query=abcd.EffectsOn("STAT1"), **options
        ),
    }

    def rows() -> Iterator[list[str]]:
        for title, call in calls.items():
            tracemalloc.start()
            start = time.process_time()
            call()
            yield [
                title,
                f"{time.process_time() - start:.2f} s",
                f"{tracemalloc.get_traced_memory()[1] / 2**30:.2f} GiB",
            ]
            tracemalloc.stop()

    common.print_table(["Call", "CPU time", "Memory"], rows())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--worlds", type=int, default=N_WORLDS)
    options = parser.parse_args()
    warnings.simplefilter("ignore", abcd.AbcdWarning)
    if "study" in options.parts:
        print_study(options.worlds)
    if "screen" in options.parts:
        print_screen()
    if "scale" in options.parts:
        print_scale()


if __name__ == "__main__":
    main()

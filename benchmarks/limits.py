"""How good designs are: beside the baseline's, beside the best there is, and with costs and pairs."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

import abcd_fast as abcd

from . import common
from .workloads import BATCHES, Workload

COSTS = [1, 2, 3, 6]
SMALL_LIMITS: list[dict[str, Any]] = [
    {"n_samples": 4},
    {"n_samples": 8, "max_unique": 2},
    {"n_samples": 8, "block_size": 2, "max_per_intervention": 4},
    {"budget": 9, "costs": COSTS},
    {"budget": 14, "costs": COSTS, "n_samples": 6},
    {"budget": 12, "costs": COSTS, "max_unique": 2, "max_per_intervention": 4},
    {"n_samples": 2, "max_targets": 2},
]


def every_batch(limits: dict[str, Any]) -> Iterator[dict[abcd.Intervention, int]]:
    sets = [x for k in range(limits.get("max_targets", 1)) for x in itertools.combinations(range(4), k + 1)]
    most = limits.get("max_per_intervention", limits.get("n_samples", limits.get("budget")))
    for counts in itertools.product(range(0, most + 1, limits.get("block_size", 1)), repeat=len(sets)):
        used = {targets: n for targets, n in zip(sets, counts, strict=True) if n}
        spent = sum(n * COSTS[j] for targets, n in used.items() for j in targets)
        fits = spent <= limits.get("budget", np.inf) and len(used) <= limits.get("max_unique", 99)
        if fits and sum(counts) == limits.get("n_samples", sum(counts)):
            yield {abcd.Intervention(dict.fromkeys(targets, 2.0)): n for targets, n in used.items()}


def ratio_to_the_best(limits: dict[str, Any], seed: int) -> float:
    world = common.standardised(abcd.random_world(4, density=0.7, rng=seed))
    posterior = abcd.sample_posterior(world.sample(100, rng=seed), rng=seed)

    def gain(batch: Any, n_simulations: int) -> float:
        return abcd.evaluate_design(posterior, batch, n_simulations=n_simulations, rng=n_simulations).gain

    shortlist = sorted(every_batch(limits), key=lambda batch: gain(batch, 1600))[-5:]
    ours = gain(
        abcd.design_batch(posterior, candidates=common.set_each_to_two(4), **limits, rng=seed), 32_000
    )
    return ours / max(ours, *(gain(batch, 32_000) for batch in shortlist))


def small_rows() -> Iterator[list[str]]:
    for limits in SMALL_LIMITS:
        ratios = [ratio_to_the_best(limits, seed) for seed in range(20)]
        yield [
            ", ".join(f"`{k}={v}`" for k, v in limits.items()),
            f"{np.mean(ratios):.3f}",
            f"{min(ratios):.3f}",
        ]


def workload_rows() -> Iterator[list[str]]:
    def compared(label: str, design: abcd.Design, other_label: str, other: abcd.Design) -> list[str]:
        (gain, error), (other_gain, _) = work.judged(design), work.judged(other)
        reported, judged = f"{design.gain:.2f} ± {design.gain_se:.2f}", f"{gain:.2f} ± {error:.2f}"
        return [label, reported, judged, other_label, f"{other_gain:.2f}", f"{gain / other_gain:.3f}"]

    for name in reversed(BATCHES):
        work = Workload(name)
        work.n_samples = 12
        theirs = abcd.evaluate_design(
            work.posterior, dict(zip(work.candidates, work.baseline_greedy(), strict=True))
        )
        yield compared(f"{name}, 12 samples", work.design(1), "`baseline.greedy`", theirs)
    yield compared(
        "p25, 4 samples of pairs",
        work.design(1, n_samples=4, max_targets=2),
        "single targets",
        work.design(1, n_samples=4),
    )
    costs = dict(enumerate(np.random.default_rng(0).permutation(np.resize([1, 6], 25)).tolist()))
    blind = work.design(1, costs=costs)
    aware = work.design(1, n_samples=None, costs=costs, budget=blind.cost)
    yield compared(f"p25, costs of 1 or 6, budget {blind.cost:g}", aware, "12 samples, blind to costs", blind)


def main() -> None:
    common.print_table(["Limits (4 variables, 20 worlds)", "Mean ratio to the best", "Worst"], small_rows())
    common.print_table(["Design", "Reported bits", "Judged", "Beside", "Judged", "Ratio"], workload_rows())


if __name__ == "__main__":
    main()

"""The public API beside the NumPy baseline, on the speed workloads."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

import abcd_fast as abcd

from . import common
from .workloads import BATCHES, Workload


def row(work: str, ours: Callable[[], Any], rival: str, theirs: Callable[[], Any], rounds: int) -> list[str]:
    """Take turns, so that a slow spell of the machine meets both, and keep the best time of each."""
    mine, other = np.min(
        [(common.best_seconds(ours, 7), common.seconds(theirs)) for _ in range(rounds)], axis=0
    )
    return [work, f"{mine * 1e3:,.1f} ms", rival, f"{other * 1e3:,.1f} ms", f"{other / mine:.3g}x"]


def rows() -> Iterator[list[str]]:
    for name in BATCHES:
        work = Workload(name)
        alone = partial(work.design, 1)
        yield row(f"`design_batch`, {name}", alone, "`baseline.greedy`", work.baseline_greedy, 2)
        both = np.min([[common.seconds(partial(work.design, n)) for n in (2, 1)] for _ in range(40)], axis=0)
        yield [
            "the same on two threads",
            *(f"{both[0] * 1e3:.1f} ms", "one thread", f"{both[1] * 1e3:.1f} ms"),
            f"{both[1] / both[0]:.3g}x",
        ]
    baseline, data, first = work.baseline, work.data, [part[0] for part in work.models]
    world = abcd.LinearGaussian(*first)
    new = world.sample(10_000, rng=0)
    yield row(
        "100,000 rows of a p50 model",
        lambda: world.sample(100_000, rng=0, n_threads=1),
        "`baseline.sample`",
        lambda: baseline.sample(*first, 100_000, np.random.default_rng(0)),
        7,
    )
    yield row(
        "the p50 `Posterior`, built and fitted",
        lambda: abcd.Posterior(work.dags, data, n_threads=1),
        "`baseline.fit`",
        lambda: baseline.fit(work.dags, data.values, data.intervened),
        7,
    )
    yield row(
        "likelihoods of 10,000 rows under it",
        lambda: work.posterior.log_likelihoods(new, n_threads=1),
        "`baseline.log_likelihoods`",
        lambda: baseline.log_likelihoods(work.models, new.values, new.intervened),
        5,
    )


def main() -> None:
    blas = {f"{pool['internal_api']} on {pool.get('architecture')}" for pool in threadpool_info()}
    print(
        f"Kernels on {abcd.kernels.instruction_sets()[0]}; NumPy {np.__version__} with {', '.join(blas)}.\n"
    )
    with threadpool_limits(1):
        common.print_table(["Work, on one thread", "Time", "Rival", "Its time", "Ratio"], rows())


if __name__ == "__main__":
    main()

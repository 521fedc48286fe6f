"""Time and memory as the data grow: from data to a design, a soft posterior, and GIES on pooled screens."""

import argparse
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import abcd_fast as abcd

from . import common
from .isolated import in_new_process, peak_mib
from .sampler_speed import screen

N_ROWS, N_SAMPLES = 10_000, 1000
# Variables, conditions, and rows in each: the first, and then ten times the rows, variables and conditions.
SCREENS = ((100, 100, 30), (100, 100, 390), (1000, 100, 30), (100, 1000, 30))


def cost(call: Callable[[], Any]) -> tuple[float, float, float, int]:
    """Return the seconds, the peak and the extra MiB, and the number of warnings."""
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always", abcd.AbcdWarning)
        before = peak_mib(reset=True)
        seconds = common.seconds(call)
        return seconds, peak_mib(), peak_mib() - before, len(doubts)


def data_to_design(p: int) -> tuple[float, float, float, int]:
    data = abcd.random_world(p, variances=(0.5, 1.5), rng=p).sample(N_ROWS, rng=0)
    return cost(lambda: abcd.design_batch(data, N_SAMPLES, rng=0))


def soft_posterior(p: int, n_conditions: int, rows_each: int) -> list[str]:
    data = screen(p, n_conditions, "soft", rows_each)
    seconds, _, extra, n_warnings = cost(lambda: abcd.sample_posterior(data, rng=0))
    return [
        f"{len(data):,} / {p:,} / {n_conditions:,}",
        f"{seconds:.1f} s",
        f"{extra:.0f} MiB",
        str(n_warnings),
    ]


def gies_on_rows_that_set_many(p: int, share_set: float) -> list[str]:
    world, rng = common.standard_world(p, 0), np.random.default_rng(1)
    intervened = rng.random((N_ROWS, p)) < share_set
    noise = rng.normal(size=(N_ROWS, p)) * np.sqrt(world.variances)
    values, before = noise, None
    while before is None or not np.allclose(values, before):  # each pass settles one more generation
        values, before = np.where(intervened, 2.0, values @ world.coefficients + noise), values
    data = abcd.Dataset(values, intervened=intervened)
    seconds, _, extra, _ = cost(lambda: abcd.gies(data))
    return [f"{N_ROWS:,} / {p} / {share_set:.0%}", f"{seconds:.1f} s", f"{extra:.0f} MiB"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variables", type=int, nargs="+", default=[1000, 3000, 5000])
    sizes = parser.parse_args().variables
    costs = [in_new_process(data_to_design, p) for p in sizes]
    common.print_table(
        [
            f"Data to design: variables, with {N_ROWS:,} rows",
            "Time",
            "Over the first",
            "Peak memory",
            "Warnings",
        ],
        (
            [
                f"{p:,}",
                f"{seconds:.1f} s",
                f"{seconds / costs[0][0]:.1f}",
                f"{peak / 1024:.2f} GiB",
                n_warnings,
            ]
            for p, (seconds, peak, _, n_warnings) in zip(sizes, costs, strict=True)
        ),
    )
    common.print_table(
        ["A soft posterior: rows / variables / conditions", "Time", "Extra memory", "Warnings"],
        (in_new_process(soft_posterior, *size) for size in SCREENS),
    )
    common.print_table(
        ["GIES: rows / variables / cells set", "Time", "Extra memory"],
        [in_new_process(gies_on_rows_that_set_many, 450, 0.06)],
    )


if __name__ == "__main__":
    main()

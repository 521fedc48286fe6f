"""Time and memory of fitting a posterior and designing from it, as one size at a time grows tenfold."""

from collections.abc import Iterator

import numpy as np

import abcd_fast as abcd

from . import common
from .isolated import in_new_process, peak_mib

P = 30
BASE = {"rows": 2000, "DAGs": 100, "candidates": P, "simulations": 1600, "batch": 50}


def measure(draws: np.ndarray, sizes: dict[str, int], objective: str) -> tuple[float, float]:
    data = common.standard_world(P, 0).sample(sizes["rows"], rng=0)
    options = {"strength": np.linspace(2, 3, sizes["candidates"] // P), "n_simulations": sizes["simulations"]}

    def call() -> None:
        posterior = abcd.Posterior(draws, data, n_threads=1)
        abcd.design_batch(posterior, sizes["batch"], objective=objective, **options, rng=0, n_threads=1)

    before = peak_mib(reset=True)
    return common.best_seconds(call, 3), peak_mib() - before


def rows() -> Iterator[list[str]]:
    draws = abcd.sample_posterior(
        common.standard_world(P, 0).sample(500, rng=0), n_dags=1100, rng=0
    ).adjacency
    for change in [{}, *({name: 10 * size} for name, size in BASE.items()), {"batch": 100_000}]:
        sizes = BASE | change
        cells = [", ".join(f"{name} {size:,}" for name, size in (change or BASE).items())]
        for objective in ("information", "edges"):
            time, memory = in_new_process(measure, draws[: sizes["DAGs"]], sizes, objective)
            cells.append(f"{time * 1e3:,.0f} ms, {memory:.0f} MiB")
        yield cells


def main() -> None:
    common.print_table([f"Sizes ({P} variables, one thread)", "information", "edges"], rows())


if __name__ == "__main__":
    main()

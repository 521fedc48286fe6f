"""From a Dataset to a Design with default options, on large sparse graphs."""

import argparse
import time
import warnings

import abcd_fast as abcd

from . import common
from .isolated import in_new_process, peak_mib

SIZES = {200: (2000, 200), 1000: (20_000, 1000)}


def measure(p: int) -> list[str]:
    n_rows, n_samples = SIZES[p]
    world = common.standard_world(p, p)
    data = world.sample(n_rows, rng=0)
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always", abcd.AbcdWarning)
        start = time.perf_counter()
        design = abcd.design_batch(data, n_samples, rng=0)
        cost = [f"{time.perf_counter() - start:.1f} s", f"{peak_mib() / 1024:.2f} GiB", str(len(doubts))]
    belief = design.posterior.edge_probabilities()
    likelier_than_not = (belief + belief.T > 0.5) * belief / (belief + belief.T + 1e-300)
    found = [common.distance(x, world) for x in (belief, likelier_than_not)] + [
        common.gies_distance(data, world)
    ]
    at_random = common.random_batch([abcd.Intervention({j: -2.0}) for j in range(p)], n_samples, 0)
    after = []
    for batch in (design, at_random):
        more = data + world.run(batch, rng=1)
        by_draws = common.distance(abcd.sample_posterior(more, rng=1).edge_probabilities(), world)
        after.append(f"{by_draws:.1f}, {common.gies_distance(more, world):.1f}")
    return [f"{p:,} / {n_rows:,} / {n_samples:,}", *cost, ", ".join(f"{x:.1f}" for x in found), *after]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variables", type=int, nargs="+", choices=SIZES, default=list(SIZES))
    header = ["Variables / rows / batch", "Time", "Peak memory", "Warnings"]
    header += ["Distance before: draws, consensus, GIES", "After the design: draws, GIES", "After random"]
    common.print_table(header, (in_new_process(measure, p) for p in parser.parse_args().variables))


if __name__ == "__main__":
    main()

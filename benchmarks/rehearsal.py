"""What a design promises, what its rehearsal says, and what follows when the batch is run.

Each world is one of the standard study, on 10 variables, and the query is HasPath of every pair. The gain is
the fall in that query's entropy, from one call of sample_posterior to the next.
"""

import argparse
import itertools
import warnings
from typing import NamedTuple

import numpy as np

import abcd_fast as abcd

from . import common

N_VARIABLES, N_TRIALS = 10, 2
QUERY = abcd.Separately(*itertools.starmap(abcd.HasPath, itertools.permutations(range(N_VARIABLES), 2)))


class Setting(NamedTuple):
    n_rows: int
    batch: int
    n_worlds: int
    has_reagents: bool = False


SETTINGS = {
    "500 + 10": Setting(500, 10, 250),
    "30 + 30": Setting(30, 30, 150),
    "reagents, 550 + 40": Setting(500, 40, 50, has_reagents=True),
}


def gains(setting: Setting, seed: int) -> list[float]:
    """Return the promised, the rehearsed and the realised gain in one world."""
    rng = np.random.default_rng([13, setting.n_rows, seed])
    running = {"rng": rng, "n_threads": 1}
    world = common.standard_world(N_VARIABLES, rng)
    if setting.has_reagents:
        world = abcd.ReagentWorld(world, rng=rng)
    data = world.sample(setting.n_rows, **running)
    if setting.has_reagents:
        data += world.run({f"{name}_1": 5 for name in world.names}, **running)
    posterior = abcd.sample_posterior(data, **running)
    design = abcd.design_batch(posterior, setting.batch, query=QUERY, n_simulations=320, **running)
    so_far = [data] * setting.has_reagents
    after = [
        abcd.sample_posterior(data + world.run(design, *so_far, **running), **running).entropy(QUERY)
        for _ in range(N_TRIALS)
    ]
    return [design.gain, design.rehearse(N_TRIALS, **running).gain, design.prior_entropy - np.mean(after)]


def row(name: str, n_worlds: int | None) -> list[str]:
    setting = SETTINGS[name]
    table = np.array([gains(setting, seed) for seed in range(n_worlds or setting.n_worlds)])
    means, root_n = table.mean(axis=0), np.sqrt(len(table))
    ratio = means[1] / means[2]
    error = (table[:, 1] - ratio * table[:, 2]).std(ddof=1) / root_n / means[2]
    figures = [f"{x.mean():.1f} ± {x.std(ddof=1) / root_n:.1f}" for x in table.T]
    return [name, str(len(table)), *figures, f"{round(100 * (ratio - 1)):+d}% ± {error:.0%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("settings", nargs="*", metavar="SETTING", help="; ".join(SETTINGS))
    parser.add_argument("--worlds", type=int, help="in place of each setting's own number")
    options = parser.parse_args()
    warnings.simplefilter("ignore", abcd.AbcdWarning)
    header = ["Rows + batch", "Worlds", "Promised", "Rehearsed", "Realised", "Rehearsed against realised"]
    common.print_table(header, (row(name, options.worlds) for name in options.settings or SETTINGS))


if __name__ == "__main__":
    main()

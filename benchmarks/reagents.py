"""Designs for real reagents against an even spread: in reagent worlds, and replayed on real rows."""

import argparse
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import abcd_fast as abcd
from abcd_fast._data import conditions_of, take_rows

from . import common, screens

N_DAGS, N_GENES, N_RESAMPLES = 200, 40, 1000
# The targets that hold nearly all of the screen's strong effects.
BEST_TARGETS = ("STAT1", "JAK2", "IFNGR2")


class Replay:
    """A table whose rows are handed out by condition, in a random order and never twice."""

    def __init__(self, data: abcd.Dataset, n_controls: int, n_pilot: int, rng: np.random.Generator) -> None:
        conditions, order = conditions_of(data), rng.permutation(len(data))
        self.data, self.rng = data, rng
        self.genes = dict(zip(conditions.labels, conditions.genes, strict=True))
        self.rows = {
            label: order[conditions.of_row[order] == c]
            for c, label in enumerate(conditions.labels)
            if not conditions.is_control[c]
        }
        self.controls = order[conditions.is_control[conditions.of_row[order]]][:n_controls]
        self.pilot = Counter({label: min(n_pilot, len(rows)) for label, rows in self.rows.items()})
        self.start = self.posterior(self.pilot)

    def posterior(self, taken: Mapping) -> abcd.Posterior:
        rows = np.concatenate([self.controls, *(self.rows[label][:n] for label, n in taken.items())])
        return abcd.sample_posterior(take_rows(self.data, rows), n_dags=N_DAGS, rng=self.rng, n_threads=1)

    def spread(self, n: int, genes: Sequence | None = None) -> abcd.Posterior:
        """Add n rows, evenly over the reagents for these genes, or over all."""
        labels = [label for label in self.rows if genes is None or self.genes[label] in genes]
        turns = [(k, self.rng.random(), x) for x in labels for k in range(len(self.rows[x]) - self.pilot[x])]
        return self.posterior(self.pilot + Counter(label for _, _, label in sorted(turns)[:n]))

    def designed(self, sizes: Iterable[int], query: object = None) -> abcd.Posterior:
        """One with no rows yet is offered as a new reagent. If one runs short, the rest is redesigned."""
        taken, posterior = self.pilot.copy(), self.start
        for size in sizes:
            goal, tried = taken.total() + size, +taken
            while n := goal - taken.total():
                left = [label for label, rows in self.rows.items() if len(rows) > taken[label]]
                label_of = {label if label in tried else self.genes[label]: label for label in left}
                options = {"candidates": list(label_of), "query": query, "rng": self.rng, "n_threads": 1}
                for arm, count in abcd.design_batch(posterior, n, **options).counts.items():
                    label = label_of[arm.targets[0]] if arm.condition is None else arm.condition
                    taken[label] = min(taken[label] + count, len(self.rows[label]))
            posterior = self.posterior(taken)
        return posterior


def mean_and_error(values: np.ndarray) -> str:
    return f"{values.mean():.2f} ± {values.std(ddof=1) / np.sqrt(len(values)):.2f}"


def worth(errors: np.ndarray, even: np.ndarray, sizes: Sequence[int]) -> str:
    """Return the size at which the even spread's mean error is that of `errors`, with a 68% interval."""
    picks = np.random.default_rng(0).integers(len(errors), size=(N_RESAMPLES, len(errors)))
    found = [
        np.interp(-errors[runs].mean(), np.maximum.accumulate(-even[runs].mean(axis=0)), sizes, right=np.inf)
        for runs in [np.arange(len(errors)), *picks]
    ]
    points = [found[0], *np.quantile(found[1:], [0.16, 0.84], method="nearest")]
    return "{} ({} to {})".format(*(f"{x:,.0f}" if x < np.inf else f"over {sizes[-1]:,}" for x in points))


def compared(name: str, errors: np.ndarray, even: np.ndarray, sizes: Sequence[int]) -> list[str]:
    """The even spread's errors are (runs, sizes): at the start, at the design's size, and beyond."""
    figures = map(mean_and_error, [even[:, 0], even[:, 1], errors, errors - even[:, 1]])
    return [name, f"{sizes[1]}", str(len(errors)), *figures, worth(errors, even, sizes)]


Run = Callable[[int], tuple[Replay, np.ndarray]]  # from a seed to a replay and its true graph


def distances(run: Run, batches: Sequence[int], sizes: Sequence[int], seed: int) -> list[float]:
    warnings.simplefilter("ignore", abcd.AbcdWarning)
    replay, true = run(seed)
    posteriors = [replay.designed(batches), replay.start, *map(replay.spread, sizes[1:])]
    return [screens.distance(each.edge_probabilities(), true) for each in posteriors]


def by_distance(
    name: str, run: Run, batches: Sequence[int], multiples: Sequence[float], n_runs: int
) -> Iterator[list[str]]:
    sizes = [0, *(int(sum(batches) * x) for x in multiples)]
    with ProcessPoolExecutor() as pool:
        table = np.array(list(pool.map(partial(distances, run, batches, sizes), range(n_runs))))
    yield compared(name, table[:, 0], table[:, 1:], sizes)


def reagent_world(seed: int) -> tuple[Replay, np.ndarray]:
    rng = np.random.default_rng([13, seed])
    world = abcd.ReagentWorld(common.standard_world(20, rng), n_reagents=1, rng=rng)
    data = world.sample(500, rng=rng) + world.run({f"{name}_1": 120 for name in world.names}, rng=rng)
    return Replay(data, 500, 0, rng), world.model.coefficients != 0


def real_replay(name: str, seed: int) -> tuple[Replay, np.ndarray]:
    data, true = screens.known_graph(name)
    return Replay(data, 300, 3, np.random.default_rng([14, seed])), true


def known_graph(name: str, batches: Sequence[int], n_runs: int) -> Iterator[list[str]]:
    screens.known_graph(name)  # a missing file is reported from here
    yield from by_distance(name, partial(real_replay, name), batches, [1, 2, 4], n_runs)


def screen_errors(posterior: abcd.Posterior, z: np.ndarray, gene: int) -> tuple[float, float]:
    """Return the strong effects missed plus the false claims, and their expected number for one gene."""
    chances = screens.path_probabilities(posterior, len(z))
    strong, absent, sure = (abs(z) > 5) & ~np.eye(*z.shape, dtype=bool), abs(z) < 1.5, chances > 0.95
    return (strong & ~sure).sum() + (absent & sure).sum(), (strong * (1 - chances) + absent * chances)[
        :, gene
    ].sum()


def screen(n_runs: int) -> Iterator[list[str]]:
    """Designs draw from one half of the cells, and the other half judges."""
    sizes, table = [0, 300, 600, 1200], []
    for seed in range(n_runs):
        rng, (cells, held_out) = np.random.default_rng([15, seed]), screens.halves(N_GENES, seed)
        replay, z = Replay(screens.screen_data(cells), 300, 3, rng), screens.z_scores(held_out)
        gene = len(z) + rng.choice(np.flatnonzero((abs(z[:, len(z) :]) > 5).any(axis=0)))
        posteriors = [
            replay.designed([150, 150]),
            replay.spread(300, BEST_TARGETS),
            replay.designed([150, 150], abcd.Ancestors(replay.data.names[gene])),
            replay.start,
            *map(replay.spread, sizes[1:]),
        ]
        table.append([screen_errors(each, z, gene) for each in posteriors])
    whole, narrow = np.transpose(table, (2, 0, 1))
    yield compared("screen", whole[:, 0], whole[:, 3:], sizes)
    yield compared("screen, informed spread", whole[:, 1], whole[:, 3:], sizes)
    yield compared("screen, what acts on one gene", narrow[:, 2], narrow[:, 3:], sizes)
    yield compared("the same, designed for the whole graph", narrow[:, 0], narrow[:, 3:], sizes)


def two_seeds(n_genes: int) -> list[str]:
    """Return the share of a design that two seeds have in common by target, and the time from the data."""
    data, by_target, start = screens.screen_data(screens.screen_table(n_genes)), [], time.process_time()
    genes = dict(zip(conditions_of(data).labels, conditions_of(data).genes, strict=True))
    for seed in (0, 1):
        by_target.append(totals := Counter())
        for arm, n in abcd.design_batch(data, 2000, rng=seed).counts.items():
            totals[arm.targets or genes.get(arm.condition)] += n
    shared = (by_target[0] & by_target[1]).total() / 2000
    return [str(n_genes), f"{shared:.0%}", f"{(time.process_time() - start) / 2:.1f}"]


STUDIES = {
    "worlds": (partial(by_distance, "reagent worlds", reagent_world, [40] * 3, [1, 1.5, 2, 3]), 400),
    "sachs": (partial(known_graph, "Sachs", [50, 50]), 50),
    "tunnel": (partial(known_graph, "light tunnel", [90, 90]), 24),
    "screen": (screen, 20),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=", ".join([*STUDIES, "seeds"]))
    parser.add_argument("--runs", type=int, help="in place of each study's own number")
    options = parser.parse_args()
    chosen = options.studies or [*STUDIES, "seeds"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", abcd.AbcdWarning)
        studies = [STUDIES[name] for name in chosen if name != "seeds"]
        header = ["Study", "Rows", "Runs", "Start", "Even", "Designed", "Difference", "Worth, in even rows"]
        common.print_table(header, (row for study, n in studies for row in study(options.runs or n)))
    if "seeds" in chosen:
        common.print_table(["Genes", "Shared by two seeds", "CPU seconds"], map(two_seeds, [60, 250]))


if __name__ == "__main__":
    main()

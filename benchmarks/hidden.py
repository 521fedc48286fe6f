"""What n_hidden="auto" gains in worlds with hidden causes, what it costs in others, and both on a screen."""

import argparse
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import abcd_fast as abcd

from . import screens
from .common import distance, print_table, standard_world


class Study(NamedTuple):
    p: int
    n_hidden: int
    n_controls: int
    interventions: str | None = None  # on 10 targets, with 100 rows each
    hub_children: int = 0


TABLES = ("worlds", "hubs", "screen")
STUDIES = [
    Study(p, n_hidden, *rows)
    for p, n_hidden in [(50, 2), (120, 4), (50, 0), (120, 0)]
    for rows in [(500,), (2000,), (500, "hard"), (500, "soft")]
]
HUBS = [Study(50, n_hidden, 500, kind, 30) for n_hidden in (0, 2) for kind in (None, "soft")]


def draw(study: Study, rng: np.random.Generator) -> tuple[abcd.LinearGaussian, abcd.Dataset, abcd.Dataset]:
    """Return the world, its rows, and those with the hidden causes as covariates. A hub is variable 0."""
    p, k = study.p, study.n_hidden
    plain, coefficients = standard_world(p, rng), np.zeros((p + k, p + k))
    coefficients[:p, :p] = plain.coefficients
    coefficients[p:, :p] = rng.normal(0, np.sqrt(0.25 / max(k, 1)), (k, p))
    if m := study.hub_children:
        coefficients[:p, 0] = 0
        coefficients[0, 1 : m + 1] = rng.uniform(0.25, 1, m) * rng.choice([-1, 1], m)
    is_soft, arms = study.interventions == "soft", {abcd.Intervention({}): study.n_controls}
    if study.interventions:
        targets = [0, *rng.choice(np.arange(1, p), 9, replace=False)]
        arms |= {abcd.Intervention({j: -1 if is_soft else -2}, soft=is_soft): 100 for j in targets}
    rows = abcd.LinearGaussian(coefficients, 0, np.append(plain.variances, np.ones(k))).run(arms, rng=rng)
    seen = {
        "values": rows.values[:, :p],
        "intervened": rows.intervened[:, :p],
        "interventions": study.interventions or "hard",
    }
    oracle = abcd.Dataset(**seen, covariates=rows.values[:, p:] if k else None)
    return abcd.LinearGaussian(coefficients[:p, :p]), abcd.Dataset(**seen), oracle


def measured(study: Study, repeats: int) -> Iterator[tuple[float, float, bool, float]]:
    """Yield the distances of "auto" and the oracle, whether the number is right, and a hub's edges kept."""
    for seed in range(repeats):
        world, data, oracle = draw(study, np.random.default_rng([seed, study.p, study.n_controls]))
        auto = abcd.sample_posterior(data, n_hidden="auto", rng=1)
        # With no cause, and none found, the two calls are the same.
        same = not (study.n_hidden or auto.n_hidden)
        best = (auto if same else abcd.sample_posterior(oracle, n_hidden=0, rng=1)).edge_probabilities()
        chances, children = auto.edge_probabilities(), world.coefficients[0] != 0
        kept = chances[0, children].sum() / max(children.sum(), 1)
        yield distance(chances, world), distance(best, world), auto.n_hidden == study.n_hidden, kept


def row(study: Study, repeats: int) -> list[str]:
    auto, oracle, is_right, kept = np.array(list(measured(study, repeats))).T
    ratio = auto.mean() / oracle.mean()
    error = (auto - ratio * oracle).std(ddof=1) / np.sqrt(repeats) / oracle.mean()
    rows = f"{study.n_controls:,}" + (f" + 1,000 {study.interventions}" if study.interventions else "")
    cells = [f"{study.p}, {study.n_hidden}", rows, f"{auto.mean():.1f}", f"{oracle.mean():.1f}"]
    cells += [f"{ratio:.2f} ± {error:.2f}", f"{is_right.sum():.0f} of {repeats}"]
    return [*cells, f"{kept.mean():.0%}"] if study.hub_children else cells


def screen_row(n_genes: int, n_hidden: int | str, n_splits: int) -> list[str]:
    counts = []
    for seed in range(n_splits):
        learned, judging = screens.halves(n_genes, seed)
        posterior = abcd.sample_posterior(screens.screen_data(learned), n_hidden=n_hidden, rng=seed)
        claims = screens.claims(posterior, screens.z_scores(judging))
        counts.append([*claims, posterior.n_hidden, posterior.edge_probabilities().sum()])
    sure, confirmed, strong, found, causes, edges = np.mean(counts, axis=0)
    cells = [str(n_genes), str(n_hidden), f"{causes:.1f}", f"{edges:.0f}", f"{sure:.0f}"]
    return [*cells, f"{confirmed / sure:.0%}", f"{found / strong:.0%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=TABLES)
    wanted = parser.parse_args().tables
    warnings.simplefilter("ignore", abcd.AbcdWarning)
    header = ["Variables, causes", "Rows", 'Distance with "auto"', "Oracle", "Ratio", "Number right"]
    if "worlds" in wanted:
        print_table(header, (row(study, 8 if study.p <= 50 else 3) for study in STUDIES))
    if "hubs" in wanted:
        print_table([*header, "Hub's edges kept"], (row(study, 4) for study in HUBS))
    if "screen" in wanted:
        cases = [(n_genes, n_hidden) for n_genes in (40, 60, 250) for n_hidden in (0, "auto")]
        header = ["Genes", "n_hidden", "Causes", "Edges", "Sure claims", "Confirmed", "Strong effects found"]
        print_table(header, (screen_row(*case, 3) for case in cases))


if __name__ == "__main__":
    main()

"""The soft model on real interventions, and what each of its parts is worth."""

import argparse
import math
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

import abcd_fast as abcd
from abcd_fast._posterior import evidence, settings
from abcd_fast._shifts import learning

from . import common, real_peers, screens

N_SEEDS, N_SPLITS, N_WORLDS = 5, 6, 30
N_SPLITS_BY_PART = 3


def without(part: str | None) -> ExitStack:
    """Switch one part of the score off, for as long as the result is held."""

    def changed(name: str, change: Callable[[Any], Any]) -> Any:
        original = getattr(evidence, name)
        return patch.object(evidence, name, lambda *arguments: change(original(*arguments)))

    def kept(summary: Any) -> Any:
        own_degrees = 0 * summary.scatter.own_degrees
        return summary._replace(scatter=summary.scatter._replace(own_factors={}, own_degrees=own_degrees))

    def in_the_kernel(change: Callable[[Any], Any]) -> list[Any]:
        return [changed("compiled_model", change), changed("with_prior", change)]

    patches = {
        "tempering": [patch.object(settings, "USUAL_TRUSTED_ROWS", math.inf)],
        "side effects": in_the_kernel(lambda model: model._replace(rates=np.minimum(model.rates, 1e-20))),
        "the children's rate": in_the_kernel(lambda model: model._replace(child_rate=0.0)),
        "restless variables": in_the_kernel(lambda model: model._replace(restless_rates=0 * model.rates)),
        "a target's own equation": [changed("summarise", kept)],
        "slack": [patch.object(learning, "_next_slack", lambda *_: 0.0)],
        "the pooled baseline": [
            patch.object(learning, "_baseline", lambda _, families: (0.0, families.conditions.baseline_rows))
        ],
    }
    stack = ExitStack()
    for each in patches[part] if part else ():
        stack.enter_context(each)
    return stack


PARTS = (
    *("tempering", "side effects", "the children's rate", "restless variables"),
    *("a target's own equation", "slack", "the pooled baseline"),
)


def posterior(data: abcd.Dataset, seed: int, part: str | None = None) -> abcd.Posterior:
    with warnings.catch_warnings(), without(part):
        is_misfit = bool(part) or data.interventions == "hard"  # its chains may never agree
        if is_misfit:
            warnings.simplefilter("ignore", abcd.AbcdWarning)
        return abcd.sample_posterior(data, rng=seed, n_threads=1, max_effort=0.1 if is_misfit else 1)


def on_known_graph(name: str, model: str, part: str | None, seed: int) -> float:
    data, true = screens.known_graph(name, model)
    return screens.distance(posterior(data, seed, part).edge_probabilities(), true)


def on_split(n_genes: int, model: str, part: str | None, seed: int) -> screens.Claims:
    learned, judging = screens.halves(n_genes, seed)
    return screens.claims(
        posterior(screens.screen_data(learned, model), seed, part), screens.z_scores(judging)
    )


def on_world(reagents: str | None, model: str, part: str | None, seed: int) -> float:
    data, true = screens.leaky_world(reagents or "dead", seed, model)
    data = data if reagents else abcd.Dataset(data.values[:500])
    return screens.distance(posterior(data, seed, part).edge_probabilities(), true)


def with_few_controls(part: str | None, seed: int) -> float:
    """Return the distance from 20 controls beside 200 conditions of 5 rows, in a leaky world."""
    data, true = screens.leaky_world("shift", seed)
    rows = np.r_[:20, 500:1500]
    labels = [0] * 20 + [1 + row // 5 for row in range(1000)]
    few = abcd.Dataset(data.values[rows], intervened=data.intervened[rows], conditions=labels)
    return screens.distance(posterior(few, seed, part).edge_probabilities(), true)


def sure_directions(seed: int) -> list[int]:
    """Count the edges above 0.95: with no labels, under either model, and with shuffled ones."""
    cells = screens.halves(60, seed)[0]
    labels = ["gene", "guide"]
    shuffled = cells.assign(
        **{name: cells[name].sample(frac=1, random_state=seed).to_numpy() for name in labels}
    )
    unlabelled = cells.assign(**dict.fromkeys(labels, "non-targeting"))
    cases = [(unlabelled, "hard"), (unlabelled, "soft"), (shuffled, "auto")]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", abcd.AbcdWarning)
        found = [posterior(screens.screen_data(*case), seed) for case in cases]
    return [int((each.edge_probabilities() > 0.95).sum()) for each in found]


class Measures:
    def __init__(self, pool: ProcessPoolExecutor) -> None:
        self.pool = pool
        self.controls_alone = self.runs(on_world, N_WORLDS, None, "auto", None)

    def runs(self, function: Callable[..., Any], n: int, *arguments: Any) -> np.ndarray:
        return np.array(list(self.pool.map(partial(function, *arguments), range(n))))

    def distance(self, name: str, model: str, part: str | None = None) -> str:
        return f"{self.runs(on_known_graph, N_SEEDS, name, model, part).mean():.1f}"

    def shares(self, n_genes: int, model: str, n: int, part: str | None = None) -> tuple[str, str]:
        sure, confirmed, strong, found = self.runs(on_split, n, n_genes, model, part).T
        return (
            f"{100 * ratio(confirmed, sure)[0]:.0f}% of {sure.mean():.0f}",
            f"{ratio(found, strong)[0]:.0%}",
        )

    def world(self, reagents: str, model: str, part: str | None = None) -> str:
        distances = self.runs(on_world, N_WORLDS, reagents, model, part)
        return "{:.2f} ± {:.2f}".format(*ratio(distances, self.controls_alone))

    def headline(self) -> Iterator[list[str]]:
        models = ("hard", "auto")
        for name in screens.KNOWN_GRAPHS:
            yield [f"{name}: distance", *(self.distance(name, model) for model in models)]
        for n_genes in (40, 60):
            confirmed, found = zip(*(self.shares(n_genes, model, N_SPLITS) for model in models), strict=True)
            yield [f"screen, {n_genes} genes: sure claims confirmed", *confirmed]
            yield ["the same: strong effects found", *found]
        for reagents in screens.REAGENTS:
            yield [f"leaky worlds: {reagents}", *(self.world(reagents, model) for model in models)]

    def by_part(self) -> Iterator[list[str]]:
        for part in (None, *PARTS):
            yield [
                part or "nothing",
                *(self.distance(name, "soft", part) for name in screens.KNOWN_GRAPHS),
                *self.shares(40, "soft", N_SPLITS_BY_PART, part),
                *(self.world(reagents, "soft", part).split()[0] for reagents in ("hard", "leaky")),
                f"{self.runs(with_few_controls, N_SEEDS, part).mean():.1f}",
            ]


def ratio(above: np.ndarray, below: np.ndarray) -> tuple[float, float]:
    """Return the ratio of the sums, and its standard error."""
    value = above.sum() / below.sum()
    return value, (above - value * below).std(ddof=1) / below.mean() / math.sqrt(len(above))


def main() -> None:
    tables = ("headline", "shuffled", "parts", "peers")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=tables, default=tables)
    wanted = parser.parse_args().tables
    screens.screen_table(40)  # a missing file is reported from here
    with ProcessPoolExecutor() as pool:
        measures = Measures(pool)
        if "headline" in wanted:
            common.print_table(["Measure", 'interventions="hard"', "Default"], measures.headline())
        if "shuffled" in wanted:
            counts = measures.runs(sure_directions, N_SPLITS_BY_PART).mean(axis=0).round(1)
            common.print_table(
                ["Sure edges: no labels", "no labels, soft model", "shuffled labels"], [counts]
            )
        if "parts" in wanted:
            header = ["Left out", *screens.KNOWN_GRAPHS, "Confirmed", "Found", "Hard worlds", "Leaky worlds"]
            header.append("Few controls")
            common.print_table(header, measures.by_part())
    if "peers" in wanted:
        common.print_table(real_peers.HEADER, real_peers.rows())


if __name__ == "__main__":
    main()

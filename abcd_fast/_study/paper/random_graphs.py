"""Erdős-Rényi graphs, with the class known, and with wrong classes beside it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.checks import Bools
from ..._graph import EssentialGraph, essential_graph
from ..._model import LinearGaussian
from ..._posterior import Posterior
from ..worlds import erdos_renyi
from .experiment import Claim, Experiment, Results, Row, mean_and_error
from .settings import COLOURS, STRATEGIES, campaign, known_class

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DAGS = 100
_SAMPLES = (24, 48, 96, 192)
_BATCHES = (1, 2, 3)
_GRID = list(itertools.product(_SAMPLES, _BATCHES))
_LARGEST = {"samples": 192, "batches": 3}


def _dag(rng: np.random.Generator) -> Bools:
    return erdos_renyi(25, 0.25, rng)


def _class_sizes(rng: np.random.Generator) -> Iterator[Row]:
    sizes = np.array([essential_graph(_dag(rng)).count() for _ in range(500)])
    yield {"graphs": len(sizes), "over_100": (sizes > _MOST_DAGS).sum(), "single": (sizes == 1).sum()}


def _class_size_claims(results: Results) -> Iterator[Claim]:
    n_graphs, n_large = results("graphs").sum(), results("over_100").sum()
    expected = 54 * n_graphs / 10_000
    yield Claim(
        "54 of 10,000 random graphs have a class of over 100 DAGs",
        f"{n_large} of {n_graphs:,}, on 25 variables",
        abs(n_large - expected) < 3 * np.sqrt(n_large + expected),
    )


def wrong_classes(dag: Bools, rng: np.random.Generator) -> list[EssentialGraph]:
    """Return up to three other classes, each from reversing one edge that is not covered."""
    import networkx as nx

    found: dict[bytes, EssentialGraph] = {}
    for i, j in rng.permutation(np.argwhere(dag)):
        flipped = dag.copy()
        flipped[i, j], flipped[j, i] = False, True
        is_covered = np.array_equal(dag[:, i], flipped[:, j])
        if len(found) < 3 and not is_covered and nx.is_directed_acyclic_graph(nx.DiGraph(flipped)):
            graph = essential_graph(flipped)
            found[graph.adjacency.tobytes()] = graph
    return list(found.values())


def _runs(
    world: LinearGaussian,
    start: Posterior,
    names: Sequence[str],
    settings: Sequence[tuple[int, int]],
    rng: np.random.Generator,
) -> Iterator[Row]:
    for (samples, batches), name in itertools.product(settings, names):
        table = campaign(world, start, STRATEGIES[name], [samples // batches] * batches, 1, rng).table()
        yield {
            "strategy": name,
            "samples": samples,
            "batches": batches,
            "reduction": 1 - table["entropy"][-1] / table["entropy"][0],
            "truth_probability": table["truth_probability"][-1],
        }


def _one_class(rng: np.random.Generator) -> Iterator[Row]:
    # A class of one DAG has no entropy to reduce.
    while not 1 < essential_graph(dag := _dag(rng)).count() <= _MOST_DAGS:
        pass
    world = LinearGaussian(1.0 * dag)
    start = known_class(world, world.sample(10_000, rng=rng, n_threads=1))
    yield from _runs(world, start, ("ABCD", "Chordal-Random", "BED"), _GRID, rng)


def _several_classes(rng: np.random.Generator) -> Iterator[Row]:
    while True:
        graphs = [essential_graph(dag := _dag(rng)), *wrong_classes(dag, rng)]
        if graphs[0].count() > 1 and sum(graph.count() for graph in graphs) < _MOST_DAGS:
            break
    world, members = LinearGaussian(1.0 * dag), [member for graph in graphs for member in graph.dags()]
    data = world.sample(10_000, rng=rng, n_threads=1)
    # By likelihood the observations have already ruled the wrong classes out, so one setting is enough.
    for weights, settings in (("likelihood", _GRID[-1:]), ("uniform", _GRID)):
        start = Posterior(members, data, weights=weights, n_threads=1)
        opening = {"weights": weights, "weight_of_wrong_classes": start.weights[graphs[0].count() :].sum()}
        yield from (opening | row for row in _runs(world, start, ("ABCD", "Chordal-Random"), settings, rng))


def _lead(results: Results, rival: str, **where: Any) -> tuple[float, float]:
    """Return ABCD's mean lead in entropy reduction over all settings, and its standard error over graphs."""
    gaps = results("reduction", strategy="ABCD", **where) - results("reduction", strategy=rival, **where)
    return mean_and_error(gaps.reshape(len(results.levels("trial")), -1).mean(1))


def _medians(results: Results, **where: Any) -> list[float]:
    names = ("ABCD", "Chordal-Random")
    return [float(np.median(results("reduction", strategy=name, **_LARGEST, **where))) for name in names]


def _one_class_claims(results: Results) -> Iterator[Claim]:
    ours, chordal = _medians(results)
    found = results("truth_probability", strategy="ABCD", **_LARGEST) > 0.99
    yield Claim(
        "192 samples in 3 batches learn most graphs with certainty",
        f"the median entropy reduction is {ours:.3f} (Chordal-Random: {chordal:.3f}); the true DAG ends "
        f"above 0.99 in {found.sum()} of {len(found)} graphs",
        ours >= 0.99 and found.mean() > 0.5,
    )
    lead, error = _lead(results, "Chordal-Random")
    yield Claim(
        "ABCD beats Chordal-Random",
        f"its mean reduction over all settings is higher by {lead:.3f} +/- {error:.3f}",
        lead > 2 * error,
    )
    means = [results("reduction", strategy="ABCD", batches=batches).mean() for batches in _BATCHES]
    yield Claim(
        "More batches reduce more entropy",
        "ABCD's mean reduction is {:.2f}, {:.2f} and {:.2f} with 1, 2 and 3".format(*means),
        means == sorted(means),
    )
    lead, error = _lead(results, "BED")
    yield Claim(
        "BED is comparable to ABCD (read as: within 0.05)",
        f"ABCD's mean reduction minus BED's is {lead:+.3f} +/- {error:.3f}",
        abs(lead) < 0.05,
    )


def _several_classes_claims(results: Results) -> Iterator[Claim]:
    for weights in results.levels("weights"):
        (ours, chordal), (lead, error) = (
            _medians(results, weights=weights),
            _lead(results, "Chordal-Random", weights=weights),
        )
        wrong = results("weight_of_wrong_classes", weights=weights).mean()
        yield Claim(
            f"ABCD stays strong with wrong classes added ({weights} weights)",
            f"they start with a mean weight of {wrong:.3f}; at 192 samples in 3 batches the median "
            f"reduction is {ours:.3f} (Chordal-Random: {chordal:.3f}); "
            f"the mean lead is {lead:.3f} +/- {error:.3f}",
            ours >= 0.99 and lead > 2 * error,
        )


def _draw(results: Results, figure: Figure, **where: Any) -> None:
    figure.set_size_inches(8, 3.2)
    panels, names = figure.subplots(1, 3, sharey=True), results.levels("strategy")
    for batches, axes in zip(_BATCHES, panels, strict=True):
        for place, name in enumerate(names):
            cells = [
                results("reduction", strategy=name, batches=batches, samples=n, **where) for n in _SAMPLES
            ]
            low, median, high = np.quantile(cells, [0.25, 0.5, 0.75], axis=1)
            beside = np.multiply(_SAMPLES, 1.07 ** (place - (len(names) - 1) / 2))
            style = "s--" if name == "BED" else "o-"
            axes.plot(beside, median, style, color=COLOURS[name], label=name, markersize=4)
            axes.vlines(beside, low, high, color=COLOURS[name], alpha=0.5, linewidth=1.2)
        axes.set_xscale("log", base=2)
        axes.set_xticks(_SAMPLES, map(str, _SAMPLES))
        axes.set(title=f"{batches} batch{'es' * (batches > 1)}", xlabel="Samples in all", ylim=(-0.03, 1.03))
    panels[0].set_ylabel("Entropy reduction")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)


CLASS_SIZES = Experiment("class-sizes", 20, _class_sizes, _class_size_claims)
ONE_CLASS = Experiment("one-class", 50, _one_class, _one_class_claims, _draw)
SEVERAL_CLASSES = Experiment(
    "several-classes", 50, _several_classes, _several_classes_claims, partial(_draw, weights="uniform")
)

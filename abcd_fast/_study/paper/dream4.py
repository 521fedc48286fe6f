"""DREAM4: learning the descendants of one gene."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._base.checks import Floats, finite_array
from ..._data import Dataset
from ..._posterior import Descendants, HasPath, Posterior, Separately, bootstrap_posterior
from ..loop import simulate
from .experiment import Claim, Experiment, Results, Row, mean_and_error
from .settings import COLOURS, STRATEGIES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NAMES = tuple(f"G{number}" for number in range(1, 11))
_GENES = ("G1", "G7", "G9")  # the paper's 0, 6 and 8
_N_BATCHES, _N_DAGS = 3, 50
_RIVALS = ("ABCD", "Random")


class Network(NamedTuple):
    observed: Dataset
    perturbed: Dataset
    descendants: dict[str, set[str]]


def read_network(folder: Path) -> Network:
    import networkx as nx

    def rows(name: str, shape: tuple[int | None, int]) -> Floats:
        path = folder / f"{name}.tsv"
        try:
            return finite_array(np.loadtxt(path, skiprows=1, ndmin=2), "the table", shape)
        except ValueError as error:
            raise ValueError(f"{path} is not a DREAM4 table of 10 genes: {error}") from None

    series = rows("timeseries", (None, 11))
    observed = [rows("wildtype", (1, 10)), rows("multifactorial", (10, 10)), series[series[:, 0] == 0, 1:]]
    perturbed = [rows("knockouts", (10, 10)), rows("knockdowns", (10, 10))]
    graph = nx.empty_graph(_NAMES, nx.DiGraph)
    lines = (line.split() for line in (folder / "goldStandard.tsv").read_text().splitlines())
    graph.add_edges_from(words[:2] for words in lines if words[2:] == ["1"])
    return Network(
        Dataset(np.vstack(observed), names=_NAMES),
        Dataset(np.vstack(perturbed), intervened=np.tile(np.eye(10, dtype=bool), (2, 1)), names=_NAMES),
        {gene: nx.descendants(graph, gene) for gene in _GENES},
    )


def dream4_experiment(folder: Path) -> Experiment:
    networks = [read_network(folder / f"net{number}") for number in range(1, 6)]
    return Experiment("dream4", 10, partial(_trial, networks), _claims, _draw)


def _trial(networks: list[Network], rng: np.random.Generator) -> Iterator[Row]:
    for number, network in enumerate(networks, 1):
        bootstrap = partial(_bootstrap, {})
        for gene, name in itertools.product(_GENES, _RIVALS):
            query = Separately(*(HasPath(gene, other) for other in _NAMES if other != gene))
            options: dict[str, Any] = {"strategy": STRATEGIES[name], "query": query, "posterior": bootstrap}
            result = simulate(
                network.perturbed,
                network.observed,
                [2] * _N_BATCHES,
                max_unique=1,
                rng=rng,
                n_threads=1,
                **options,
            )
            for batch, posterior in enumerate(result.posteriors):
                answers = posterior.probabilities(Descendants(gene)).items()
                yield {
                    "network": number,
                    "gene": gene,
                    "strategy": name,
                    "batch": batch,
                    "entropy": result.table()["entropy"][batch],
                    "wrong": sum(share * len(genes ^ network.descendants[gene]) for genes, share in answers),
                }


def _bootstrap(known: dict[bytes, Posterior], data: Dataset, rng: np.random.Generator) -> Posterior:
    """A batch takes both rows of one gene, so runs that perturbed the same genes can share a posterior."""
    perturbed = data.intervened.any(axis=0).tobytes()
    if perturbed not in known:
        known[perturbed] = bootstrap_posterior(data, n_dags=_N_DAGS, rng=rng, n_threads=1)
    return known[perturbed]


def _claims(results: Results) -> Iterator[Claim]:
    measures = {"entropy": ("leaves less entropy about", "bits"), "wrong": ("better predicts", "genes wrong")}
    for column, (verb, unit) in measures.items():
        ours, theirs = (results(column, strategy=name, batch=_N_BATCHES).reshape(-1, 15) for name in _RIVALS)
        lead, error = mean_and_error((theirs - ours).mean(0))
        by_case = np.array([mean_and_error(gaps) for gaps in (theirs - ours).T])
        ahead, behind = ((sign * by_case[:, 0] > 2 * by_case[:, 1]).sum() for sign in (1, -1))
        yield Claim(
            f"On DREAM4, ABCD {verb} a gene's descendants than random",
            f"from {results(column, batch=0).mean():.2f} {unit} to {ours.mean():.2f} against "
            f"{theirs.mean():.2f}, a lead of {lead:+.2f} +/- {error:.2f}; of 15 genes it is ahead by two "
            f"standard errors on {ahead} and behind on {behind}",
            lead > 2 * error,
        )


def _draw(results: Results, figure: Figure) -> None:
    figure.set_size_inches(8, 5.4)
    grid, batches = figure.subplots(3, 5, sharex=True, sharey=True), np.arange(_N_BATCHES + 1)
    for (row, column), axes in np.ndenumerate(grid):
        case = {"gene": _GENES[row], "network": column + 1}
        for name in _RIVALS:
            points = [mean_and_error(results("wrong", strategy=name, batch=b, **case)) for b in batches]
            mean, error = np.array(points).T
            axes.plot(batches, mean, "o-", color=COLOURS[name], label=name, markersize=3)
            axes.fill_between(
                batches, mean - error, mean + error, color=COLOURS[name], alpha=0.2, linewidth=0
            )
        axes.set(title=f"Network {column + 1}, {_GENES[row]}", xticks=batches)
        axes.axhline(4.5, color="0.5", linestyle=":", linewidth=1, label="a coin toss")
    figure.supxlabel("Genes perturbed", fontsize="medium")
    figure.supylabel("Genes wrongly placed, of 9 (expected)", fontsize="medium")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)

"""Real data with a known graph, the split halves of a real screen, and worlds with imperfect reagents."""

import csv
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

import abcd_fast as abcd
from public_data import shared_path

from . import common

SCREEN = "data/papalexi/counts.csv.gz"
KNOWN_GRAPHS = {
    "Sachs": ("data/sachs/sachs.csv", "data/sachs/consensus_edges.csv", None),
    "light tunnel": (
        "data/light_tunnel/light_tunnel.csv.gz",
        "data/light_tunnel/true_edges.csv",
        "condition",
    ),
}
REAGENTS = ("hard", "shift", "weak", "dead", "leaky")


@cache
def known_graph(name: str, interventions: str = "auto") -> tuple[abcd.Dataset, np.ndarray]:
    table, edges, conditions = KNOWN_GRAPHS[name]
    data = abcd.read_table(
        shared_path(table), targets="target", conditions=conditions, interventions=interventions
    )
    true = np.zeros((len(data.names),) * 2, bool)
    with shared_path(edges).open() as file:
        for source, target in list(csv.reader(file))[1:]:
            true[data.names.index(source), data.names.index(target)] = True
    return data, true


def distance(edge_probabilities: np.ndarray, true: np.ndarray) -> float:
    return common.distance(edge_probabilities, abcd.LinearGaussian(true))


@cache
def screen_table(n_genes: int) -> pd.DataFrame:
    """The measured targets come first, and then the most expressed other genes."""
    table = pd.read_csv(shared_path(SCREEN))
    labels, counts = table.iloc[:, :4], table.iloc[:, 4:]
    targets = [gene for gene in counts if gene in set(labels["gene"])]
    others = counts.drop(columns=targets).mean().sort_values(ascending=False).index
    return labels.join(counts[[*targets, *others][:n_genes]])


def screen_data(cells: pd.DataFrame, interventions: str = "auto") -> abcd.Dataset:
    options = {"conditions": "guide", "covariates": ["batch"], "counts": "umis", "unknown_targets": "keep"}
    return abcd.Dataset(cells, "gene", interventions=interventions, **options)


def halves(n_genes: int, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    table = screen_table(n_genes)
    order = np.random.default_rng(seed).permutation(len(table))
    return table.iloc[order[: len(table) // 2]], table.iloc[order[len(table) // 2 :]]


def z_scores(cells: pd.DataFrame) -> np.ndarray:
    """Return [target, gene]: the gene's mean in the target's cells against the controls."""
    genes, size = cells.columns[4:], cells["umis"].to_numpy(float)
    values = np.log1p(cells[genes].to_numpy() * np.median(size) / size[:, None])
    groups = pd.get_dummies(cells["gene"], dtype=float)
    covariates = np.column_stack([pd.get_dummies(cells["batch"], drop_first=True, dtype=float), np.log(size)])
    slopes = np.linalg.lstsq(np.hstack([covariates, groups]), values, rcond=None)[0][: covariates.shape[1]]
    by_gene = pd.DataFrame(values - covariates @ slopes).groupby(cells["gene"].to_numpy())
    means, variances = by_gene.mean(), by_gene.var().div(by_gene.size(), axis=0)
    targets = [gene for gene in genes if gene in means.index]
    gaps = means.loc[targets] - means.loc["non-targeting"]
    return (gaps / np.sqrt(variances.loc[targets] + variances.loc["non-targeting"])).to_numpy()


def path_probabilities(posterior: abcd.Posterior, n_sources: int) -> np.ndarray:
    """Return [i, j] for the first sources: the probability of a path from i to j."""
    total = np.zeros((n_sources, len(posterior.names)))
    for weight, dag in zip(posterior.weights, posterior.adjacency, strict=True):
        reached, step = dag[:n_sources], dag.astype(np.float32)
        while ((grown := reached | (reached @ step > 0)) != reached).any():
            reached = grown
        total += weight * reached
    return total


class Claims(NamedTuple):
    sure: int
    confirmed: int
    strong: int
    found: int


def claims(posterior: abcd.Posterior, z: np.ndarray) -> Claims:
    sure = path_probabilities(posterior, len(z)) > 0.95
    strong = (abs(z) > 5) & ~np.eye(*z.shape, dtype=bool)
    return Claims(sure.sum(), (sure & (abs(z) > 3)).sum(), strong.sum(), (strong & sure).sum())


def leaky_world(reagents: str, seed: int, interventions: str = "auto") -> tuple[abcd.Dataset, np.ndarray]:
    """Return 500 controls and then 100 rows for each of 10 targets, and the true DAG."""
    rng = np.random.default_rng([11, seed])
    world = common.standard_world(20, rng)
    targets, noise = rng.permutation(20)[:10], rng.standard_normal((11, 500, 20)) * np.sqrt(world.variances)
    leaks = (rng.random((10, 20)) < 0.1) * rng.standard_normal((10, 20))
    blocks = [noise[0] @ np.linalg.inv(np.eye(20) - world.coefficients)]
    for target, rows, leak in zip(targets, noise[1:, :100], leaks, strict=True):
        coefficients = world.coefficients.copy()
        if reagents == "hard":
            coefficients[:, target], rows[:, target] = 0, -2
        else:
            leak *= reagents == "leaky"
            leak[target] = {"weak": -0.3, "dead": 0}.get(reagents, -1)
            rows += leak
        blocks.append(rows @ np.linalg.inv(np.eye(20) - coefficients))
    labels = [None] * 500 + np.repeat(targets, 100).tolist()
    return abcd.Dataset(np.vstack(blocks), labels, interventions=interventions), world.coefficients != 0

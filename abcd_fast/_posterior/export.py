"""A posterior's edges as columns, as a graph, and as a table for a notebook."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._base.checks import Floats
from .._base.export import Columns, html_table
from .._base.text import counted
from .effects import Ensemble, checked_probability

if TYPE_CHECKING:
    import networkx as nx

_ROWS_IN_A_NOTEBOOK = 20


def edge_columns(ensemble: Ensemble, probabilities: Floats, min_probability: float) -> Columns:
    names, scale, edges = ensemble.basis.models.dags.names, ensemble.basis.models.scale, ensemble.edges
    # Rounded, so that an edge in every DAG has probability 1 however the weights were summed.
    forward, reverse = probabilities[[edges.parent, edges.child], [edges.child, edges.parent]].round(14)
    kept = np.flatnonzero((forward > 0) & (forward >= checked_probability(min_probability)))
    kept = kept[np.argsort(-forward[kept], kind="stable")]
    sources, targets = edges.parent[kept], edges.child[kept]
    with np.errstate(over="ignore"):
        effect, sd = np.array([edges.slope[kept], edges.sd[kept]]) * scale[targets] / scale[sources]
    return {
        "source": [names[i] for i in sources],
        "target": [names[j] for j in targets],
        "probability": forward[kept],
        "reverse": reverse[kept],
        "sign": np.sign(edges.slope[kept]).astype(np.int64),
        "effect": effect,
        "effect_sd": sd,
    }


def edge_graph(names: tuple[object, ...], edges: Columns) -> nx.DiGraph:
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from(names)
    numbers = {key: np.asarray(edges[key]).tolist() for key in ("probability", "sign", "effect", "effect_sd")}
    for k, ends in enumerate(zip(edges["source"], edges["target"], strict=True)):
        graph.add_edge(*ends, **{key: cells[k] for key, cells in numbers.items()})
    return graph


def edges_html(caption: str, edges: Columns) -> str:
    shown = (
        edges[key][:_ROWS_IN_A_NOTEBOOK] for key in ("source", "target", "probability", "reverse", "effect")
    )
    rows = [
        (str(source), str(target), f"{probability:.0%}", f"{reverse:.0%}", f"{effect:+.3g}")
        for source, target, probability, reverse, effect in zip(*shown, strict=True)
    ]
    n_left = len(edges["source"]) - len(rows)
    notes = [f"And {counted(n_left, 'more edge')}: see to_frame()."] if n_left else []
    return html_table(caption, ("Source", "Target", "Probability", "Reverse", "Effect"), rows, "<<>>>", notes)

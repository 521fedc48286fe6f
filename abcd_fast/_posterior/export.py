"""A posterior's edges as columns, as a graph, and as a table for a notebook."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.checks import finite_number
from .._base.export import Columns, html_table
from .._base.text import counted

if TYPE_CHECKING:
    from .posterior import Posterior

_ROWS_IN_A_NOTEBOOK = 20


def checked_probability(min_probability: Any) -> float:
    if not 0 <= finite_number(min_probability, "min_probability") <= 1:
        raise ValueError(f"min_probability must be between 0 and 1, not {min_probability}")
    return float(min_probability)


def edge_columns(posterior: Posterior, min_probability: float) -> Columns:
    # Rounded, so that an edge in every DAG has probability 1 however the weights were summed.
    beliefs = posterior.edge_probabilities().round(14)
    sources, targets = np.nonzero((beliefs > 0) & (beliefs >= checked_probability(min_probability)))
    order = np.argsort(-beliefs[sources, targets], kind="stable")
    sources, targets = sources[order], targets[order]
    return {
        "source": [posterior.names[i] for i in sources],
        "target": [posterior.names[j] for j in targets],
        "probability": beliefs[sources, targets],
        "reverse": beliefs[targets, sources],
    }


def edge_graph(posterior: Posterior, min_probability: float) -> Any:
    import networkx as nx

    edges = edge_columns(posterior, min_probability)
    graph = nx.DiGraph()
    graph.add_nodes_from(posterior.names)
    weighted = zip(edges["source"], edges["target"], map(float, edges["probability"]), strict=True)
    graph.add_weighted_edges_from(weighted, weight="probability")
    return graph


def posterior_html(posterior: Posterior) -> str:
    edges = list(zip(*edge_columns(posterior, 0.0).values(), strict=True))
    rows = [
        (str(source), str(target), f"{probability:.0%}", f"{reverse:.0%}")
        for source, target, probability, reverse in edges[:_ROWS_IN_A_NOTEBOOK]
    ]
    n_left = len(edges) - len(rows)
    notes = [f"And {counted(n_left, 'more edge')}: see to_frame()."] if n_left else []
    caption = repr(posterior).strip("<>")
    return html_table(caption, ("Source", "Target", "Probability", "Reverse"), rows, "<<>>", notes)

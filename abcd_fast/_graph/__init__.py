"""DAGs and their equivalence classes: essential graphs; counting, listing and sampling a class."""

from ._compelled import compelled_edges
from .dags import dag_matrix, digraph
from .essential import EssentialGraph, draw_members, essential_graph, trusted_essential_graph
from .targets import target_groups

__all__ = [
    "EssentialGraph",
    "compelled_edges",
    "dag_matrix",
    "digraph",
    "draw_members",
    "essential_graph",
    "target_groups",
    "trusted_essential_graph",
]

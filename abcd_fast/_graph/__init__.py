"""DAGs and their equivalence classes: essential graphs; counting, listing and sampling a class."""

from ._compelled import compelled_edges
from .dags import dag_matrix, digraph
from .essential import EssentialGraph, class_of, draw_members, essential_graph, trusted_essential_graph
from .frames import frame_matrix, is_frame, is_numbering
from .targets import rows_by_intervention, target_groups

__all__ = [
    "EssentialGraph",
    "class_of",
    "compelled_edges",
    "dag_matrix",
    "digraph",
    "draw_members",
    "essential_graph",
    "frame_matrix",
    "is_frame",
    "is_numbering",
    "rows_by_intervention",
    "target_groups",
    "trusted_essential_graph",
]

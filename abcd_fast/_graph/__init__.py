"""DAGs and their equivalence classes: essential graphs; counting, listing and sampling a class."""

from .dags import dag_matrix, digraph

__all__ = ["dag_matrix", "digraph"]

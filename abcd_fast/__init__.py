"""Choose the interventions that teach the most about a causal graph."""

from ._base.warning import AbcdWarning
from ._data import Dataset, read_table
from ._graph import EssentialGraph, essential_graph
from ._learn import gies, log_evidence

__all__ = [
    "AbcdWarning",
    "Dataset",
    "EssentialGraph",
    "essential_graph",
    "gies",
    "log_evidence",
    "read_table",
]

"""Learning from data: the scores of DAGs, and the searches that use them."""

from ._search import gies_search
from .evidence import log_evidence
from .greedy import gies
from .permutation import igsp
from .reorder import improved_dag

__all__ = ["gies", "gies_search", "igsp", "improved_dag", "log_evidence"]

"""Learning from data: the scores of DAGs, and the searches that use them."""

from ._evidence import family_log_evidence
from ._search import gies_search
from .greedy import gies, warn_of_dependence
from .permutation import igsp
from .reorder import improved_dag

__all__ = ["family_log_evidence", "gies", "gies_search", "igsp", "improved_dag", "warn_of_dependence"]

"""Learning from data: the scores of DAGs, and the searches that use them."""

from .evidence import log_evidence
from .greedy import gies
from .permutation import igsp

__all__ = ["gies", "igsp", "log_evidence"]

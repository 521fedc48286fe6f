"""Learning from data: the scores of DAGs, and the searches that use them."""

from .evidence import log_evidence
from .greedy import gies

__all__ = ["gies", "log_evidence"]

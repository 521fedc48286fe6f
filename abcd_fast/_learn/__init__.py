"""Learning from data: the scores of DAGs, and the searches that use them."""

from .evidence import log_evidence

__all__ = ["log_evidence"]

"""Designs on soft data: simulate the soft score on each dispute between DAGs."""

from .gain import settled_share
from .objective import ReagentObjective, settled_by_each
from .plan import Asked

__all__ = ["Asked", "ReagentObjective", "settled_by_each", "settled_share"]

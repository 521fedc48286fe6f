"""Soft interventions: which model the data call for, its score, and the shifts that it finds."""

from .learning import learned
from .prior import ShiftPrior
from .score import SoftFamilies, compiled_model, passed_down, soft_families, with_prior
from .summary import ConditionMeans, Summary, Units, summarise

__all__ = [
    "ConditionMeans",
    "ShiftPrior",
    "SoftFamilies",
    "Summary",
    "Units",
    "compiled_model",
    "learned",
    "passed_down",
    "soft_families",
    "summarise",
    "with_prior",
]

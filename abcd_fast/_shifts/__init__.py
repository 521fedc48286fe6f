"""Soft interventions: which model the data call for, its score, and the shifts that it finds."""

from .choice import HardTests, warn_if_soft
from .learning import learned
from .prior import ShiftPrior
from .result import AveragedShifts, Shifts, averaged_shifts, shifts_from
from .score import SoftFamilies, compiled_model, passed_down, soft_families, with_prior
from .summary import ConditionMeans, Summary, Units, given_covariates, summarise
from .update import with_rows

__all__ = [
    "AveragedShifts",
    "ConditionMeans",
    "HardTests",
    "ShiftPrior",
    "Shifts",
    "SoftFamilies",
    "Summary",
    "Units",
    "averaged_shifts",
    "compiled_model",
    "given_covariates",
    "learned",
    "passed_down",
    "shifts_from",
    "soft_families",
    "summarise",
    "warn_if_soft",
    "with_prior",
    "with_rows",
]

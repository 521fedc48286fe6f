"""A check of whether the linear-Gaussian model with hard interventions suits the data."""

from .check import check_model
from .result import Finding, ModelCheck

__all__ = ["Finding", "ModelCheck", "check_model"]

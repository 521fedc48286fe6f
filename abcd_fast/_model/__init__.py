"""Linear-Gaussian models, and interventions on them."""

from .intervention import Intervention, batch_counts, trusted_intervention
from .linear_gaussian import LinearGaussian, fit

__all__ = ["Intervention", "LinearGaussian", "batch_counts", "fit", "trusted_intervention"]

"""Linear-Gaussian models, and interventions on them."""

from .intervention import Intervention, batch_counts, condition_label, reagents_of, trusted_intervention
from .linear_gaussian import LinearGaussian, fit
from .marginal import marginal_log_likelihoods
from .reagent_world import ReagentWorld

__all__ = [
    "Intervention",
    "LinearGaussian",
    "ReagentWorld",
    "batch_counts",
    "condition_label",
    "fit",
    "marginal_log_likelihoods",
    "reagents_of",
    "trusted_intervention",
]

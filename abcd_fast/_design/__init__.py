"""From a posterior to a batch of interventions."""

from .batch import design_batch, evaluate_design
from .design import Design

__all__ = ["Design", "design_batch", "evaluate_design"]

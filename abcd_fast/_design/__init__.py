"""From a posterior to a batch of interventions."""

from .batch import design_batch, evaluate_design
from .design import Design
from .rehearsal_result import Rehearsal

__all__ = ["Design", "Rehearsal", "design_batch", "evaluate_design"]

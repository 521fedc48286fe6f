"""Choose the interventions that teach the most about a causal graph."""

from ._base.warning import AbcdWarning
from ._data import Dataset, read_table

__all__ = ["AbcdWarning", "Dataset", "read_table"]

"""Tables of measurements, and which cells were set."""

from .dataset import Dataset, aligned, require_dataset, trusted_dataset
from .reader import read_table

__all__ = ["Dataset", "aligned", "read_table", "require_dataset", "trusted_dataset"]

"""Tables of measurements, and which cells were set."""

from .dataset import Dataset, aligned, require_dataset, trusted_dataset

__all__ = ["Dataset", "aligned", "require_dataset", "trusted_dataset"]

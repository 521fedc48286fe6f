"""Tables of measurements, and what was done to each row."""

from .access import (
    aligned,
    at_count_size,
    coded_like,
    conditions_of,
    count_size,
    covariates_of,
    first_levels,
    take_rows,
    trusted_dataset,
    with_covariates,
    with_interventions,
)
from .conditions import Conditions
from .covariates import Covariates
from .dataset import Dataset, require_dataset
from .fitness import require_controls, require_usable_covariates
from .reader import read_table

__all__ = [
    "Conditions",
    "Covariates",
    "Dataset",
    "aligned",
    "at_count_size",
    "coded_like",
    "conditions_of",
    "count_size",
    "covariates_of",
    "first_levels",
    "read_table",
    "require_controls",
    "require_dataset",
    "require_usable_covariates",
    "take_rows",
    "trusted_dataset",
    "with_covariates",
    "with_interventions",
]

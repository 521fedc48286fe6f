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
from .dataset import Dataset, require_dataset
from .edges import edges_against_tiers, listed_edges
from .fitness import require_controls, require_distinct_rows, require_usable_covariates, warn_of_few_rows
from .labels.conditions import Conditions
from .moments import moments_of
from .reader import read_table
from .screen.covariates import Covariates
from .tables.table import name_list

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
    "edges_against_tiers",
    "first_levels",
    "listed_edges",
    "moments_of",
    "name_list",
    "read_table",
    "require_controls",
    "require_dataset",
    "require_distinct_rows",
    "require_usable_covariates",
    "take_rows",
    "trusted_dataset",
    "warn_of_few_rows",
    "with_covariates",
    "with_interventions",
]

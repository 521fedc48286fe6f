"""A Dataset's sufficient statistics under hard interventions."""

from __future__ import annotations

from .._base.checks import Ints
from ..kernels._moments import Moments
from .access import covariates_of
from .dataset import Dataset


def moments_of(data: Dataset, *, row_counts: Ints | None = None, n_threads: int = 1) -> Moments:
    covariates = covariates_of(data).matrix
    return Moments(
        data.values,
        data.intervened,
        data.names,
        covariates=covariates,
        row_counts=row_counts,
        n_threads=n_threads,
    )

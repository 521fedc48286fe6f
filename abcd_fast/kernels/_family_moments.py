"""Each family's own small scatter matrix: all that its parameters' posterior needs of the rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._base.checks import Floats, Ints
from ._dag_set import DagSet, run_starts
from ._views import View


class FamilyMoments(NamedTuple):
    """Over the rows that do not target the child, in standardised units, and given any covariates.

    A family's columns are its parents and then its child. `equal_families` indexes the flat arrays.
    """

    scatters: Floats  # a full square for each family
    means: Floats
    n_rows: Floats  # (p,), by child: one more than the scatter's degrees of freedom


class EqualFamilies(NamedTuple):
    """Some families that all have k parents."""

    families: Ints  # (f,)
    columns: Ints  # (f, k + 1)
    slopes: Ints  # (f, k): places in `DagSet.parents` and `Models.slopes`
    means: Ints  # (f, k + 1): places in `FamilyMoments.means`
    scatters: Ints  # (f, k + 1, k + 1): places in `FamilyMoments.scatters`


def equal_families(dags: DagSet, most: int = 2**14) -> Iterator[EqualFamilies]:
    """Yield every family once, in groups of one size and at most `most`, for NumPy's stacked algebra."""
    sizes = np.diff(dags.parent_start) + 1
    scatter_start = run_starts(sizes**2)
    for size in np.flatnonzero(np.bincount(sizes)).tolist():
        alike, step = np.flatnonzero(sizes == size), max(min(most, 2**21 // size**2), 1)
        for first in range(0, len(alike), step):
            families = alike[first : first + step]
            start = dags.parent_start[families, None]
            slopes = start + np.arange(size - 1)
            yield EqualFamilies(
                families,
                np.column_stack([dags.parents[slopes], dags.child[families]]),
                slopes,
                start + families[:, None] + np.arange(size),
                scatter_start[families, None, None] + np.arange(size * size).reshape(size, size),
            )


def n_scatter_entries(dags: DagSet) -> int:
    return int(((np.diff(dags.parent_start) + 1) ** 2).sum())


def family_moments(dags: DagSet, views: Sequence[View]) -> FamilyMoments:
    scatters, means = np.empty(n_scatter_entries(dags)), np.empty(len(dags.parents) + len(dags.child))
    numbers: dict[int, int] = {}
    first_alike = np.array([numbers.setdefault(id(view), child) for child, view in enumerate(views)])
    for group in equal_families(dags):
        owners = first_alike[group.columns[:, -1]]
        order = np.argsort(owners, kind="stable")
        for alike in np.split(order, np.flatnonzero(np.diff(owners[order])) + 1):
            view, columns = views[owners[alike[0]]], group.columns[alike]
            squares = view.scatter[columns[:, :, None], columns[:, None, :]]
            if view.removed is not None:
                squares -= (removed := view.removed[columns]) @ removed.transpose(0, 2, 1)
            scatters[group.scatters[alike]], means[group.means[alike]] = squares, view.mean[columns]
    return FamilyMoments(scatters, means, np.array([view.n_rows for view in views], float))

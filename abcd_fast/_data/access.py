"""What the rest of the library may ask of a Dataset, and make from one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._base.checks import Bools, Floats, Ints
from .._base.names import Name, Names
from .dataset import Dataset, dataset_from, parts_of, require_dataset
from .labels.conditions import Conditions, conditions_from_mask, storable
from .parts import Parts
from .screen.covariates import Covariate, Covariates, coded_columns, column_names


def trusted_dataset(
    values: Floats,
    intervened: Bools,
    names: Names,
    *,
    conditions: Sequence[Name] | None = None,
    is_control: Bools | None = None,
    interventions: str | None = None,
) -> Dataset:
    """Wrap finite C-ordered arrays that the library made, with no check and no copy.

    `conditions` labels each row; a row labelled None is named after its targets. `is_control` flags the rows,
    and is needed only where a condition has no measured target. Joined to other rows, these stand at their
    average covariates, and on their size.
    """
    labelled = None
    if conditions is not None:
        labels = [label if label is None else storable(label) for label in conditions]
        labelled = conditions_from_mask(intervened, names).relabelled(labels)
        if is_control is not None:
            flags = np.empty(len(labelled.labels), bool)
            flags[labelled.of_row] = is_control
            genes = tuple(
                label if gene is None and not flag else gene
                for label, gene, flag in zip(labelled.labels, labelled.genes, flags, strict=True)
            )
            labelled = labelled._replace(is_control=flags, genes=genes)
    parts = Parts(values, intervened, names, labelled, interventions=interventions, is_simulated=True)
    return dataset_from(parts)


def aligned(data: object, names: Names, owner: str) -> Dataset:
    """Return `data` with its columns in the order of `names`, which belong to `owner`."""
    data = require_dataset(data)
    return data if data.names == names else dataset_from(parts_of(data).reordered(names, "the data", owner))


def conditions_of(data: Dataset) -> Conditions:
    return parts_of(data).all_conditions()


def covariates_of(data: Dataset) -> Covariates:
    """Numbers stand as they are, and a category as an indicator of each level but its first."""
    covariates = parts_of(data).covariates
    names = column_names(covariates)
    return Covariates(names, coded_columns(covariates, names, len(data)))


def first_levels(data: Dataset) -> Names:
    """Return (covariate, level) for each level that has no column in `covariates_of`."""
    return tuple((name, each.levels[0]) for name, each in parts_of(data).covariates.items() if each.levels)


def coded_like(data: Dataset, names: Names, first: Names = ()) -> tuple[Floats, Bools]:
    """Code new rows by an earlier Dataset's columns, and flag those with a level that it did not have.

    Such a level gives zeros. `first` is the earlier Dataset's `first_levels`; without it, those count as new.
    Simulated rows have no covariates, and give NaN: they stand at the earlier rows' average.
    """
    parts = parts_of(data)
    is_new = np.zeros(len(data), bool)
    if parts.joins_any():
        return np.full((len(data), len(names)), np.nan), is_new
    matrix = coded_columns(parts.covariates, names, len(data))
    levels = [name for name in (*names, *first) if isinstance(name, tuple) and name not in parts.covariates]
    for category in parts.covariates.keys() & {name for name, _ in levels}:
        own = tuple(level for level in levels if level[0] == category)
        is_new |= ~coded_columns(parts.covariates, own, len(data)).any(axis=1)
    return matrix, is_new


def take_rows(data: Dataset, rows: Ints | Bools | slice) -> Dataset:
    """Conditions and levels that are left without a row are forgotten."""
    parts = parts_of(data)
    return dataset_from(
        parts._replace(
            values=np.ascontiguousarray(data.values[rows]),
            intervened=np.ascontiguousarray(data.intervened[rows]),
            conditions=parts.conditions and parts.conditions.take(rows),
            covariates={name: covariate.take(rows) for name, covariate in parts.covariates.items()},
            n_dropped=0,
        )
    )


def with_covariates(data: Dataset, names: Sequence[Name], matrix: Floats) -> Dataset:
    """Append numeric covariates that the library made, unchecked."""
    parts = parts_of(data)
    added = {name: Covariate(np.array(column, float)) for name, column in zip(names, matrix.T, strict=True)}
    return dataset_from(parts._replace(covariates={**parts.covariates, **added}))


def with_interventions(data: Dataset, kind: str | None) -> Dataset:
    return dataset_from(parts_of(data)._replace(interventions=kind))


def count_size(data: Dataset) -> float | None:
    """Return the size that counts were brought to, or None if the values were not counts."""
    return parts_of(data).count_size


def at_count_size(data: Dataset, size: float | None) -> Dataset:
    """Bring counts to an earlier Dataset's `count_size`. Refuse if only one of the two held counts."""
    return data if size == count_size(data) else dataset_from(parts_of(data).at_size(size))

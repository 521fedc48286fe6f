"""From a table to the parts of a Dataset: read its labels, choose its variables, and check what stays."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.checks import Bools, Floats, Ints
from .._base.names import Name, Names, listing
from .conditions import Conditions, coded, conditions_from_mask, joint_label, storable
from .counts import LOG_SIZE, normalised, read_sizes, row_totals
from .covariates import Covariate, read_covariate, require_no_copy
from .labels import MISSING_WORDS, folded, label_list
from .matrix import dense_columns
from .options import Options
from .pairing import doubt_unread_labels
from .parts import Parts
from .selection import by_usefulness
from .table import MISSING_REMEDY, Table, require_room
from .targets import Labels, read_labels


def assembled(table: Table, options: Options, mask: Bools | None = None) -> Parts:
    """`mask` says which cells were set, in the table's chosen columns."""
    n_rows, notes = table.matrix.shape[0], table.annotations
    places = list(range(len(table.names)) if table.chosen is None else table.chosen)
    names = tuple(table.names[place] for place in places)
    if not names:
        raise ValueError("the data must have at least one variable")
    for name, column in notes.covariates.items():
        _require_length(column, n_rows, f"the covariate {name!r}")
    sizes = _sizes(table, options)
    stated = None if notes.conditions is None else _condition_labels(notes.conditions, n_rows)
    labels, policy = None, options.unknown_targets
    if notes.targets is not None or (stated is not None and mask is None):
        policy = "keep" if notes.targets is None else policy  # conditions alone need not name variables
        entries = stated if stated and notes.targets is None else label_list(notes.targets, n_rows)
        labels = read_labels(entries, names + table.names + table.left_out, options.controls, policy)

    if options.max_variables is not None and options.max_variables < len(names):
        best = _most_useful(table, places, labels, mask, sizes, options.max_variables)
        if mask is not None:
            labels = read_labels(_mask_labels(mask, names), names, None, policy)
        places, names, mask = [places[j] for j in best], tuple(names[j] for j in best), None
    if table.chosen is None and len(places) == len(table.names):
        values = table.matrix
    else:
        require_room(n_rows, len(places))
        values = dense_columns(table.matrix, places)

    conditions, kept, has_guides = None, np.ones(n_rows, bool), False
    if labels is not None:
        conditions, kept, has_guides = labels.conditions(names, policy, options.max_variables is not None)
    if (faulty := kept & ~np.isfinite(values).all(axis=1)).any():
        raise ValueError(_fault(table, values, places, faulty))
    if labels is None and mask is None:
        doubt_unread_labels(table.unread, table.names + table.left_out)
    rows = np.flatnonzero(kept)
    if len(rows) < n_rows:
        values = values[rows]
    if conditions is not None:
        mask = conditions.targets[conditions.of_row]
    elif mask is None:
        mask = np.zeros(values.shape, bool)
    if stated is not None:
        conditions = (conditions or conditions_from_mask(mask, names)).relabelled([stated[i] for i in rows])
        if labels is None and (options.controls is not None or policy == "keep"):
            conditions = _with_named_controls(conditions, options.controls)

    covariates = {name: read_covariate(name, column, rows) for name, column in notes.covariates.items()}
    if covariates:
        require_no_copy(covariates, values, names, conditions or conditions_from_mask(mask, names))
    count_size = None
    if sizes is not None:
        if LOG_SIZE in covariates:
            raise ValueError(f"counts= makes the covariate {LOG_SIZE!r} itself: leave it out of covariates=")
        values, count_size = normalised(values, sizes[rows], names, rows)
        covariates[LOG_SIZE] = Covariate(np.log(sizes[rows]))
    kind = options.interventions or ("auto" if has_guides or options.describes_a_screen() else None)
    return Parts(values, mask, names, conditions, covariates, kind, count_size, n_dropped=n_rows - len(rows))


def _require_length(column: Any, n_rows: int, argument: str) -> None:
    if not hasattr(column, "__len__") or getattr(column, "ndim", 1) != 1:
        raise TypeError(f"{argument} must be a column's name, or have one entry a row")
    if len(column) != n_rows:
        raise ValueError(f"{argument} has {len(column):,} entries, but there are {n_rows:,} rows")


def _sizes(table: Table, options: Options) -> Floats | None:
    if table.annotations.sizes is None:
        return None if options.counts is None else row_totals(table.matrix)
    _require_length(table.annotations.sizes, table.matrix.shape[0], "counts")
    return read_sizes(table.annotations.sizes)


def _condition_labels(entries: Any, n_rows: int) -> list[Name]:
    def spelled(label: Name) -> Name:
        if isinstance(label, tuple):
            return joint_label(part for part in label if part is not None)
        return None if label is None or folded(label) in MISSING_WORDS else storable(label)

    distinct, codes = coded(label_list(entries, n_rows, "conditions"))
    return np.array([*map(spelled, distinct)], object)[codes].tolist()


def _mask_labels(mask: Bools, names: Names) -> list[Name]:
    sets = conditions_from_mask(mask, names)
    labels = [tuple(names[j] for j in np.flatnonzero(row)) for row in sets.targets]
    return [labels[c] for c in sets.of_row.tolist()]


def _with_named_controls(conditions: Conditions, controls: Any) -> Conditions:
    """Beside a mask, only its label tells a control from a condition whose target is not measured."""
    named = read_labels(conditions.labels, (), controls, "keep").aims()
    genes = tuple(aim if gene is None else gene for gene, aim in zip(conditions.genes, named, strict=True))
    return conditions._replace(genes=genes, is_control=np.array([gene is None for gene in genes], bool))


def _most_useful(
    table: Table,
    places: list[int],
    labels: Labels | None,
    mask: Bools | None,
    sizes: Floats | None,
    most: int,
) -> list[int]:
    """Return which of the chosen columns to keep, in their order: the targets first, then the best others."""
    names = tuple(table.names[place] for place in places)
    groups: Ints = np.zeros(table.matrix.shape[0], np.intp)
    is_target = np.zeros(len(places), bool)
    if labels is not None:
        groups, targets = labels.groups(names)
        is_target = np.array([name in targets for name in names])
    elif mask is not None:
        groups, is_target = conditions_from_mask(mask, names).of_row, np.asarray(mask.any(axis=0))
    rank = np.argsort(by_usefulness(table.matrix, groups, sizes))[places]
    return sorted(np.lexsort((rank, ~is_target))[:most].tolist())


def _fault(table: Table, values: Floats, places: list[int], faulty: Bools) -> str:
    row = int(faulty.argmax())
    column = int(np.isfinite(values[row]).argmin())
    value = values[row, column]
    if table.explain is not None:
        message = table.explain(row, places[column])
    else:
        found = "a missing value (NaN)" if np.isnan(value) else f"the infinite value {value}"
        message = f"column {table.names[places[column]]!r} has {found} in row {row}: {MISSING_REMEDY}"
    if (count := int(faulty.sum())) > 1:
        columns = np.flatnonzero(~np.isfinite(values[faulty]).all(axis=0))
        lacking = listing((table.names[places[j]] for j in columns), 6)
        message += f". In all, {count:,} rows lack a number, in {lacking}"
    return message

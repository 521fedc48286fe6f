"""From a table to the parts of a Dataset: read its labels, choose its variables, and check what stays."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.checks import Bools, Floats, Ints
from .._base.names import Name, Names, listing
from .doubts import doubt_batches, doubt_bookkeeping, doubt_orientation
from .labels.conditions import (
    CONTROL,
    Conditions,
    coded,
    conditions_from_mask,
    default_label,
    joint_label,
    storable,
)
from .labels.targets import Labels, read_labels
from .labels.vocabulary import MISSING_WORDS, folded, label_list
from .parts import Parts
from .screen.counts import LOG_SIZE, normalised, read_sizes, total_counts
from .screen.covariates import Covariate, read_covariate, require_no_copy
from .screen.selection import by_usefulness
from .tables.matrix import dense_columns
from .tables.options import Options
from .tables.pairing import doubt_unread_labels
from .tables.table import MISSING_REMEDY, Table, require_room


def assembled(table: Table, options: Options, mask: Bools | None = None) -> Parts:
    """`mask` says which cells were set, in the table's chosen columns."""
    n_rows, notes = table.matrix.shape[0], table.annotations
    places = list(range(len(table.names)) if table.chosen is None else table.chosen)
    names = table.names if table.chosen is None else tuple(table.names[place] for place in places)
    if not names:
        raise ValueError("the data must have at least one variable")
    if options.columns is None:
        doubt_orientation(table, names)
    sizes = _sizes(table, options)
    stated = None if notes.conditions is None else _condition_labels(notes.conditions, n_rows)
    labels = _labels(table, options, names, stated, mask)
    if options.max_variables is not None and options.max_variables < len(names):
        places = _most_useful(table, places, labels, sizes, options.max_variables)
        names = tuple(table.names[place] for place in places)
    values = table.matrix
    if table.chosen is not None or len(places) < len(table.names):
        require_room(n_rows, len(places))
        values = dense_columns(table.matrix, places)

    conditions, kept, has_guides = None, np.ones(n_rows, bool), False
    if labels is not None:
        conditions, kept, has_guides = labels.conditions(names, options.max_variables is not None)
        mask = conditions.targets[conditions.of_row]
    is_finite = np.isfinite(values)
    if not is_finite.all() and (faulty := kept & ~is_finite.all(axis=1)).any():
        raise ValueError(_fault(table, values, places, faulty))
    if options.columns is None:
        doubt_bookkeeping(names, values, table.is_file)
    if mask is None:
        doubt_unread_labels(table.unread, table.names + table.left_out)
        mask = np.zeros(values.shape, bool)
    rows = np.flatnonzero(kept)
    kind = options.interventions or ("auto" if has_guides or options.describes_a_screen() else None)
    if conditions and kind is None and conditions.labels == tuple(map(default_label, conditions.genes)):
        conditions = None  # they say no more than the mask, and joining is quicker without them
    values = values if len(rows) == n_rows else values[rows]
    parts = Parts(values, mask, names, conditions, interventions=kind, n_dropped=n_rows - len(rows))
    if stated is not None:
        conditions = parts.all_conditions().relabelled([stated[row] for row in rows.tolist()])
        if notes.targets is None and (options.controls is not None or options.unknown_targets == "keep"):
            conditions = _with_named_controls(conditions, options.controls)
        parts = parts._replace(conditions=conditions)
    return _with_covariates(parts, table, rows, sizes)


def _labels(
    table: Table, options: Options, names: Names, stated: list[Name] | None, mask: Bools | None
) -> Labels | None:
    entries, controls, policy = table.annotations.targets, options.controls, options.unknown_targets
    if entries is not None:
        entries = label_list(entries, table.matrix.shape[0])
    elif mask is None and stated is not None:
        entries, policy = stated, "keep"  # conditions alone need not name variables
    elif mask is not None and options.max_variables is not None:  # a target may yet be left out
        entries, controls = _mask_labels(mask, names), ()
    else:
        return None
    return read_labels(entries, names + table.names + table.left_out, controls, policy)


def _with_covariates(parts: Parts, table: Table, rows: Ints, sizes: Floats | None) -> Parts:
    """Add the covariates of the table's `rows`, and normalise counts."""
    covariates = {}
    for name, column in table.annotations.covariates.items():
        _require_length(column, table.matrix.shape[0], f"the covariate {name!r}")
        covariates[name] = read_covariate(name, column, rows)
    if covariates:
        require_no_copy(covariates, parts.values, parts.names, parts.all_conditions())
    if sizes is not None:
        if LOG_SIZE in covariates:
            raise ValueError(f"counts= makes the covariate {LOG_SIZE!r} itself: leave it out of covariates=")
        values, count_size = normalised(parts.values, sizes[rows], parts.names, rows)
        parts = parts._replace(values=values, count_size=count_size)
        covariates[LOG_SIZE] = Covariate(np.log(sizes[rows]))
    unread = () if table.annotations.covariates else table.batches
    if batches := [(name, column) for name, column in unread if name not in parts.names]:
        doubt_batches(batches, rows, parts.values, parts.all_conditions().of_row)
    return parts._replace(covariates=covariates)


def _require_length(column: Any, n_rows: int, argument: str) -> None:
    if not hasattr(column, "__len__") or getattr(column, "ndim", 1) != 1:
        raise TypeError(f"{argument} must be a column's name, or have one entry a row")
    if len(column) != n_rows:
        raise ValueError(f"{argument} has {len(column):,} entries, but there are {n_rows:,} rows")


def _sizes(table: Table, options: Options) -> Floats | None:
    if table.annotations.sizes is None:
        return None if options.counts is None else total_counts(table.matrix, table.names)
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
    named = [None if label == CONTROL else aim for label, aim in zip(conditions.labels, named, strict=True)]
    if None not in named:
        return conditions
    genes = tuple(aim if gene is None else gene for gene, aim in zip(conditions.genes, named, strict=True))
    return conditions._replace(genes=genes, is_control=np.array([gene is None for gene in genes], bool))


def _most_useful(
    table: Table, places: list[int], labels: Labels | None, sizes: Floats | None, most: int
) -> list[int]:
    """Return the places to keep, in their order: first the targets, and then the best of the others."""
    names = tuple(table.names[place] for place in places)
    groups, targets = labels.groups(names) if labels else (np.zeros(table.matrix.shape[0], np.intp), set())
    rank = np.argsort(by_usefulness(table.matrix, groups, sizes))[places]
    best = np.lexsort((rank, np.array([name not in targets for name in names])))[:most]
    return [places[j] for j in sorted(best)]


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

"""Arrays, sparse matrices and data frames as tables. No frame library is imported."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ..._base.checks import Bools, Floats, real_array, require_shape
from ..._base.names import Name, Names, checked_names, matching_order
from ..._base.warning import warn
from ..labels.vocabulary import is_missing, label_list
from .annotated import is_anndata
from .matrix import Part, dense_columns, total_of_counts
from .options import Options, find_sources
from .pairing import require_same_rows
from .table import (
    N_ROW_NAMES,
    Table,
    batch_columns,
    frame_columns,
    frame_header,
    holds_text,
    names_a_column,
    require_distinct,
    require_room,
)


def table_of(values: Any, options: Options, names: Iterable[Name] | None) -> Table:
    header = frame_header(values)
    if header is not None:
        return _frame_table(
            frame_columns(values, header), header, options, names, isinstance(values, Mapping)
        )
    is_sparse = hasattr(values, "toarray")
    if not is_sparse and not isinstance(values, np.ndarray):
        values = _as_array(values)
    if len(values.shape) != 2:
        raise ValueError(f"values must have a row a sample and a column a variable, not shape {values.shape}")
    header = list(checked_names(names, values.shape[1]))
    if names_a_column(options.targets):
        label_list(options.targets, 0)  # refuses it
    sources = find_sources(options, header, values.shape[0])
    if values.dtype.kind in "OUT":
        return _frame_table(list(np.asarray(values).T), header, options, None)
    if hasattr(values, "filled"):
        values = values.astype(np.result_type(values.dtype, float)).filled(np.nan)
    annotations = sources.read(lambda place: dense_columns(values, [place])[:, 0], None)
    if is_sparse or sources.places() or options.columns is not None or options.max_variables is not None:
        own = sources.variables(header, None)
        chosen = np.searchsorted(own, sources.variables(header, options.columns)).tolist()
        matrix = Part(values, slice(None), own) if sources.places() else values
        return Table(matrix, tuple(header[place] for place in own), annotations, chosen)
    require_room(*values.shape)
    with np.errstate(over="ignore"):
        own_copy = np.array(real_array(values, "values"), np.float64, order="C")
    return Table(own_copy, tuple(header), annotations)


def _as_array(values: Any) -> Any:
    if isinstance(values, str) or hasattr(values, "__fspath__"):
        raise TypeError(f"values must be an array or a data frame: to read {values!r}, use read_table")
    if hasattr(values, "collect"):
        raise TypeError("values is a lazy frame: call its collect() first")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError("values must be rectangular, but its rows differ in length") from None
    if array.ndim == 0:
        raise TypeError(f"values must be an array, a data frame or an AnnData, not {type(values).__name__}")
    return np.array(values, object) if array.dtype.kind == "U" else array


def _frame_table(
    columns: list[Any],
    header: list[Name],
    options: Options,
    names: Iterable[Name] | None,
    loose: bool = False,
) -> Table:
    """The columns of a dictionary are `loose`: nothing yet ties their rows together."""
    require_distinct(header, range(len(header)), "in the frame")
    index = next((column.index for column in columns if hasattr(column, "iloc")), None)
    if loose and index is not None:
        for name, column in zip(header, columns, strict=True):
            require_same_rows(index, column, f"column {name!r}")
    sources = find_sources(options, header, len(columns[0]) if columns and not loose else None)
    annotations = sources.read(columns.__getitem__, None if index is None else lambda: index)
    chosen, every = sources.variables(header, options.columns), sources.variables(header, None)
    others = sorted(set(every) - set(chosen))
    own = tuple(header[place] for place in chosen)
    if "Unnamed: 0" in own:
        warn("column 'Unnamed: 0' is read as a variable: if it holds a file's row names, drop it")
    renamed = own if names is None else checked_names(names, len(own))
    known = set(own)
    for old, new in zip(own, renamed, strict=True):
        if new != old and new in known:
            raise ValueError(
                f"names would call the frame's column {old!r} {new!r}, which is another of its columns: "
                "reorder the frame itself, and leave names out"
            )
    values, places = _frame_matrix([columns[place] for place in chosen], own)
    if options.counts is True and others:
        rest = (_column_array(columns[place], header[place]) for place in others)
        totals = sum(total_of_counts(each[:, None]) for each in rest if each.dtype.kind in "iuf")
        annotations = annotations._replace(sizes=np.asarray(values.sum(axis=1)).ravel() + totals)
    left_out = tuple(header[place] for place in others)
    batches = batch_columns(header, every if options.max_variables else others, columns.__getitem__)
    table = Table(values, renamed, annotations, places, left_out, batches=batches)
    if index is None:
        return table
    row_names = index[:N_ROW_NAMES].tolist() if holds_text(index) else ()
    return table._replace(unread=_index_levels(index), row_names=row_names, row_title=index.name)


def _frame_matrix(columns: list[Any], names: Names) -> tuple[Any, range | None]:
    """Return a Table's `matrix` and `chosen`. Pandas' sparse columns stay sparse."""
    if columns and all(getattr(getattr(each, "dtype", None), "fill_value", None) == 0 for each in columns):
        from scipy import sparse

        stored = [each.array for each in columns]
        entries = np.concatenate([each.sp_values for each in stored])
        rows = np.concatenate([each.sp_index.to_int_index().indices for each in stored])
        starts = np.cumsum([0, *(each.npoints for each in stored)])
        return sparse.csc_array((entries, rows, starts), (len(stored[0]), len(stored))), range(len(stored))
    arrays = list(map(_column_array, columns, names))
    n_rows = len(arrays[0]) if arrays else 0
    require_room(n_rows, len(arrays))
    return _stacked(arrays, names, n_rows), None


def _index_levels(index: Any) -> Iterator[tuple[str, Any, str]]:
    for level in range(index.nlevels):
        if holds_text(entries := index.get_level_values(level)):
            yield "the index", entries.unique(), "pass it as targets"


def _column_array(column: Any, name: Name) -> Any:
    if hasattr(column, "cast") and str(getattr(column, "dtype", "")).endswith("Int128"):  # NumPy has none
        column = column.cast(float)
    array = np.asarray(column) if not hasattr(column, "filled") else np.array(column.tolist(), object)
    if array.ndim != 1:
        raise ValueError(f"column {name!r} must hold one number a row, but has shape {array.shape}")
    return array


def _stacked(columns: list[Any], names: Names, n_rows: int) -> Floats:
    values = np.empty((n_rows, len(columns)))
    for name, column in zip(names, columns, strict=True):
        if len(column) != n_rows:
            raise ValueError(f"column {name!r} has {len(column):,} rows, but {names[0]!r} has {n_rows:,}")
    numeric = [_numbers(column, name) for name, column in zip(names, columns, strict=True)]
    # Blocks of rows stay in the cache while they are filled column by column.
    with np.errstate(over="ignore"):
        for start in range(0, n_rows, 4096):
            for place, column in enumerate(numeric):
                values[start : start + 4096, place] = column[start : start + 4096]
    return values


def _numbers(column: Any, name: Name) -> Any:
    if column.dtype.kind in "biuf":
        return column
    if column.dtype.kind not in "OUT":
        raise TypeError(f"column {name!r} holds {column.dtype}, not real numbers: convert it or leave it out")
    cells = column.tolist()
    strays = [row for row, cell in enumerate(cells) if not _is_number(cell) and not is_missing(cell)]
    if strays:
        # One word makes a reader keep a whole column as text, and that word is the one to show.
        row = next((row for row in strays if not _spells_number(cells[row])), strays[0])
        raise ValueError(
            f"column {name!r} holds {cells[row]!r:.60} in row {row}, which is not a number: if the column "
            f"says what was set, pass it as targets={name!r}; otherwise name it in covariates=, convert it "
            "or leave it out"
        )
    try:
        return np.array([np.nan if is_missing(cell) else float(cell) for cell in cells])
    except OverflowError:
        raise ValueError(f"column {name!r} holds a number too large for a float: rescale it") from None


def _is_number(cell: Any) -> bool:
    return isinstance(cell, numbers.Real | np.bool_) or type(cell).__name__ == "Decimal"


def _spells_number(cell: Any) -> bool:
    try:
        float(cell)
    except (TypeError, ValueError):
        return False
    return True


def mask_of(intervened: Any, source: Any, table: Table) -> Bools:
    """Return a copy of the user's mask, with a frame's columns matched by name."""
    header = frame_header(intervened)
    names = table.names if table.chosen is None else tuple(table.names[place] for place in table.chosen)
    if header is not None:
        rows = source.obs if is_anndata(source) else source
        if hasattr(rows, "iloc"):
            require_same_rows(rows.index, intervened, "intervened")
        order = matching_order(header, names, "intervened", "values")
        intervened = table_of(intervened, Options(), None).matrix[:, order]
    mask = real_array(intervened, "intervened")
    require_shape(mask, "intervened", (table.matrix.shape[0], len(names)))
    if mask.dtype != bool and (stray := (mask != 0) & (mask != 1)).any():
        row, column = np.argwhere(stray)[0]
        raise ValueError(
            f"intervened must be True or False, but is {mask[row, column]} for {names[column]!r} in row {row}"
        )
    return np.ascontiguousarray(mask != 0)

"""Arrays, sparse matrices and data frames as tables. No frame library is imported."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from .._base.checks import Bools, Floats, real_array, require_shape
from .._base.names import Name, Names, checked_names, matching_order, plain_name
from .._base.warning import warn
from .annotated import is_anndata
from .labels import is_missing
from .pairing import require_same_rows
from .table import Table, find_columns, names_a_column, require_distinct, require_room


def table_of(values: Any, targets: Any, names: Iterable[Name] | None) -> Table:
    header = _header(values)
    if header is not None:
        return _frame_table(values, header, targets, names)
    if not hasattr(values, "toarray") and not isinstance(values, np.ndarray):
        values = _as_array(values)
    if len(values.shape) != 2:
        raise ValueError(f"values must have a row a sample and a column a variable, not shape {values.shape}")
    require_room(*values.shape)
    checked = checked_names(names, values.shape[1])
    if values.dtype.kind in "OUT":
        columns = [np.asarray(values)[:, place] for place in range(len(checked))]
        return Table(_stacked(columns, checked, len(values)), checked, targets)
    if hasattr(values, "filled"):
        values = values.astype(np.result_type(values.dtype, float)).filled(np.nan)
    with np.errstate(over="ignore"):
        return Table(np.array(real_array(values, "values"), np.float64, order="C"), checked, targets)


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


def _header(frame: Any) -> list[Name] | None:
    """Return the column names of a pandas, Polars or Arrow frame, a record array or a dictionary."""
    if isinstance(frame, np.ndarray):
        header: Any = frame.dtype.names
    elif hasattr(frame, "collect") or hasattr(frame, "toarray"):
        header = None
    elif isinstance(frame, Mapping):
        header = frame
    else:
        header = (
            frame.column_names if hasattr(type(frame), "column_names") else getattr(frame, "columns", None)
        )
    return None if header is None else list(map(plain_name, header))


def _frame_table(frame: Any, header: list[Name], targets: Any, names: Iterable[Name] | None) -> Table:
    require_distinct(header, range(len(header)), "in the frame")
    columns = (
        [column for _, column in frame.items()] if hasattr(frame, "items") else [frame[n] for n in header]
    )
    indexed = [column for column in columns if hasattr(column, "iloc")]
    if isinstance(frame, Mapping):
        for name, column in zip(header, columns, strict=True) if indexed else ():
            require_same_rows(indexed[0].index, column, f"column {name!r}")
    if names_a_column(targets):
        (place,) = find_columns(targets, header, "targets")
        targets = columns.pop(place)
        del header[place]
    elif indexed:
        require_same_rows(indexed[0].index, targets, "targets")
    if "Unnamed: 0" in header:
        warn("column 'Unnamed: 0' is read as a variable: if it holds a file's row names, drop it")
    own = tuple(header)
    renamed = own if names is None else checked_names(names, len(own))
    known = set(own)
    for old, new in zip(own, renamed, strict=True):
        if new != old and new in known:
            raise ValueError(
                f"names would call the frame's column {old!r} {new!r}, which is another of its columns: "
                "reorder the frame itself, and leave names out"
            )
    arrays = [_column_array(column, name) for column, name in zip(columns, own, strict=True)]
    n_rows = len(arrays[0]) if arrays else 0
    require_room(n_rows, len(arrays))
    unread = _index_levels(indexed[0].index) if indexed else ()
    return Table(_stacked(arrays, own, n_rows), renamed, targets, unread=unread)


def _index_levels(index: Any) -> Iterator[tuple[str, Any, str]]:
    for level in range(index.nlevels):
        if (entries := index.get_level_values(level)).dtype.kind == "O":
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
            f"says what was set, pass it as targets={name!r}; otherwise convert it or leave it out"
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
    header = _header(intervened)
    if header is not None:
        rows = source.obs if is_anndata(source) else source
        if hasattr(rows, "iloc"):
            require_same_rows(rows.index, intervened, "intervened")
        order = matching_order(header, table.names, "intervened", "values")
        intervened = _frame_table(intervened, header, None, None).values[:, order]
    mask = real_array(intervened, "intervened")
    require_shape(mask, "intervened", table.values.shape)
    if mask.dtype != bool and (stray := (mask != 0) & (mask != 1)).any():
        row, column = np.argwhere(stray)[0]
        raise ValueError(
            f"intervened must be True or False, but is {mask[row, column]} "
            f"for {table.names[column]!r} in row {row}"
        )
    return np.ascontiguousarray(mask != 0)

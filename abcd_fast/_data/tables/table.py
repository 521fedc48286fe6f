"""What every source of data is turned into, before its labels are read."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base.memory import require_memory
from ..._base.names import Name, Names, listing, plain_name
from ..labels.vocabulary import folded
from .titles import BATCH_TITLE

MISSING_REMEDY = "fill in or remove such rows, or leave the column out"
N_ROW_NAMES = 100


class Annotations(NamedTuple):
    """What is said of the rows. Each is None, or has one entry a row, as the source holds it."""

    targets: Any
    conditions: Any
    sizes: Any
    covariates: dict[Name, Any]


class Table(NamedTuple):
    matrix: Any  # C-ordered floats that are no one else's; or, with `chosen`, what `matrix.blocks` reads
    names: Names
    annotations: Annotations
    chosen: Sequence[int] | None = None  # the columns that are asked for
    left_out: Names = ()
    explain: Callable[[int, int], str] | None = None  # why the cell at (row, column) is not finite
    unread: Iterable[tuple[str, Iterable[Any], str]] = ()  # where labels may stand: see doubt_unread_labels
    batches: Iterable[tuple[Name, Iterable[Any]]] = ()  # columns titled like a batch, which may go unread
    row_names: Sequence[Name] = ()  # of the first rows
    row_title: Name = None
    how_to_transpose: str = "pass its transpose, with a row for each sample"
    is_file: bool = False


def names_a_column(targets: Any) -> bool:
    return targets is not None and (isinstance(targets, str) or not isinstance(targets, Iterable))


def require_room(n_rows: int, p: int) -> None:
    require_memory(10.0 * n_rows * p, f"{n_rows:,} rows of {p:,} variables", "choose fewer columns")


def name_list(wanted: Any, argument: str) -> list[Name]:
    if isinstance(wanted, set | frozenset):
        raise TypeError(f"{argument} must be in a fixed order, so give a list and not a set")
    names = [plain_name(name) for name in ([wanted] if names_a_column(wanted) else wanted)]
    for name in names:
        if not isinstance(name, Hashable) or isinstance(name, bool):
            raise TypeError(f"{argument} must hold the names of columns, not {name!r}")
    return names


def find_columns(wanted: Any, header: Sequence[Name], argument: str) -> list[int]:
    """Return where each wanted name stands: as it is spelled, or else ignoring case and outer spaces."""
    exact: dict[Name, list[int]] = {}
    loose: dict[str, list[int]] = {}
    for place, name in enumerate(header):
        exact.setdefault(name, []).append(place)
        loose.setdefault(folded(name), []).append(place)
    found: dict[int, None] = {}
    names = name_list(wanted, argument)
    for name in names:
        places = exact.get(name) or loose.get(folded(name))
        if not places:
            import difflib

            close = difflib.get_close_matches(folded(name), loose, n=1)
            hint = f"did you mean {header[loose[close[0]][0]]!r}? " if close else ""
            others = [other for other in names if other != name and folded(other) not in loose]
            nor = f" (nor are {listing(others)})" if others else ""
            raise ValueError(
                f"{argument} names {name!r}, which is not a column{nor}: "
                f"{hint}the columns are {listing(header) or 'none'}"
            )
        if len(places) > 1:
            raise ValueError(
                f"in {argument}, {name!r} could be any of the columns "
                f"{listing(place + 1 for place in places)} (counting from 1): rename all but one"
            )
        if places[0] in found:
            raise ValueError(f"{argument} lists {name!r} twice")
        found[places[0]] = None
    return list(found)


def require_distinct(
    header: Sequence[Name], places: Iterable[int], where: str, axis: str = "columns"
) -> None:
    seen: dict[Name, int] = {}
    for place in places:
        if (first := seen.setdefault(header[place], place)) != place:
            raise ValueError(
                f"the name {header[place]!r} is repeated {where}, in {axis} {first + 1} and {place + 1} "
                "(counting from 1): rename or remove one"
            )


def batch_columns(
    header: Sequence[Name], places: Iterable[int], column_at: Callable[[int], Any]
) -> Iterator[tuple[Name, Any]]:
    for place in places:
        if re.fullmatch(BATCH_TITLE, folded(header[place])):
            yield header[place], column_at(place)


def holds_text(column: Any) -> bool:
    return column.dtype.kind in "OUT"


def frame_header(frame: Any) -> list[Name] | None:
    """Return the column names of a pandas, Polars or Arrow frame, a record array or a dictionary."""
    kind = type(frame)  # pandas offers its columns as attributes, so methods are asked of the class
    if isinstance(frame, np.ndarray):
        header: Any = frame.dtype.names
    elif hasattr(kind, "collect") or hasattr(kind, "toarray"):
        header = None
    elif isinstance(frame, Mapping):
        header = frame
    elif hasattr(kind, "column_names"):
        header = frame.column_names
    else:
        header = None if getattr(frame, "ndim", 2) == 1 else getattr(frame, "columns", None)
    return None if header is None else list(map(plain_name, header))


def frame_columns(frame: Any, header: list[Name]) -> list[Any]:
    return [column for _, column in frame.items()] if hasattr(frame, "items") else [frame[n] for n in header]

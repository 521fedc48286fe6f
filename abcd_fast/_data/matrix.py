"""Read a matrix that may be sparse, on disk or lazy, a block at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._base.checks import Floats, Ints, real_array

_BLOCK_ENTRIES = 2**22


class Part:
    """Some rows and columns of a matrix, as a view of an AnnData has them."""

    def __init__(self, whole: Any, rows: Any, columns: Any) -> None:
        self.whole = whole
        self.rows, self.columns = (
            np.arange(length)[picks].ravel()
            for length, picks in zip(whole.shape, (rows, columns), strict=True)
        )
        self.shape = len(self.rows), len(self.columns)


def blocks(matrix: Any) -> Iterator[tuple[Ints, Ints, Any]]:
    """Yield rows, columns and their block, which is an array or a CSR matrix, in the order of storage."""
    if isinstance(matrix, Part):
        for rows, columns, block in blocks(matrix.whole):
            own_rows, own_columns = _within(matrix.rows, rows), _within(matrix.columns, columns)
            block = block[matrix.rows[own_rows] - rows[0]][:, matrix.columns[own_columns] - columns[0]]
            yield own_rows, own_columns, block
        return
    n_rows, p = matrix.shape
    layout = getattr(matrix, "format", None)
    if layout not in (None, "csr", "csc"):
        matrix = matrix.tocsr()
    length, width = (p, n_rows) if layout == "csc" else (n_rows, p)
    step = max(_BLOCK_ENTRIES // max(width, 1), 1)
    for start in range(0, length if width else 0, step):
        stop = min(start + step, length)
        if layout == "csc":
            yield np.arange(n_rows), np.arange(start, stop), _loaded(matrix[:, start:stop])
        else:
            yield np.arange(start, stop), np.arange(p), _loaded(matrix[start:stop])


def _within(places: Ints, span: Ints) -> Ints:
    return np.flatnonzero((span[0] <= places) & (places <= span[-1]))


def _loaded(block: Any) -> Any:
    if hasattr(block, "compute"):
        block = block.compute()
    if not hasattr(block, "tocsr"):
        return real_array(block, "the matrix")
    real_array(np.empty(0, block.dtype), "the matrix")
    return block.tocsr()


def dense_columns(matrix: Any, chosen: Sequence[int] | Ints) -> Floats:
    places, kept = np.array(chosen, np.intp), None
    if isinstance(matrix, Part):
        matrix, places, kept = matrix.whole, matrix.columns[places], matrix.rows
    values = np.empty((matrix.shape[0] if kept is None else len(kept), len(places)))
    with np.errstate(over="ignore"):
        if getattr(matrix, "format", None) == "csc":
            for column, place in enumerate(places.tolist()):
                entries = real_array(matrix[:, place : place + 1], "the matrix")[:, 0]
                values[:, column] = entries if kept is None else entries[kept]
            return values
        for rows, _, block in blocks(matrix):
            part = real_array(block[:, places], "the matrix")
            if kept is None:
                values[rows[0] : rows[-1] + 1] = part
            else:
                inside = _within(kept, rows)
                values[inside] = part[kept[inside] - rows[0]]
    return values

"""Read a matrix that may be sparse, on disk or lazy, a block at a time."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..._base.checks import Bools, Floats, Ints, real_array

_BLOCK_ENTRIES = 2**22
_MISSING_FILTER = r"read data \(.*(plugin|can't open directory|required filter)"


class Part:
    """Some rows and columns of a matrix, as a view of an AnnData has them."""

    def __init__(self, whole: Any, rows: Any, columns: Any) -> None:
        self.whole = whole
        self.rows, self.columns = (
            np.arange(length)[picks].ravel()
            for length, picks in zip(whole.shape, (rows, columns), strict=True)
        )
        self.shape = len(self.rows), len(self.columns)


def blocks(matrix: Any, wanted: Ints | None = None) -> Iterator[tuple[Ints, Ints, Any]]:
    """Yield rows, columns and their block, which is an array or a CSR matrix, in the order of storage.

    Where the storage allows, blocks without a `wanted` column are not read.
    """
    if isinstance(matrix, Part):
        for rows, columns, block in blocks(
            matrix.whole, matrix.columns[slice(None) if wanted is None else wanted]
        ):
            own_rows, own_columns = _within(matrix.rows, rows), _within(matrix.columns, columns)
            if len(own_rows) and len(own_columns):
                block = block[matrix.rows[own_rows] - rows[0]][:, matrix.columns[own_columns] - columns[0]]
                yield own_rows, own_columns, block
        return
    n_rows, p = matrix.shape
    layout = getattr(matrix, "format", None)
    if layout not in (None, "csr", "csc"):
        matrix = matrix.tocsr()
    if hasattr(matrix, "compute"):  # Dask would compute a chunk again for each slice of it
        row_cuts, column_cuts = (np.cumsum([0, *lengths]).tolist() for lengths in matrix.chunks)
    elif layout != "csc":
        row_cuts, column_cuts = _cuts(n_rows, p), [0, p]
    else:
        few = wanted is not None and 10 * len(wanted) < p
        row_cuts, column_cuts = [0, n_rows], _cuts(p, _BLOCK_ENTRIES if few else n_rows)
    for left, right in itertools.pairwise(column_cuts):
        columns = np.arange(left, right)
        if left < right and (wanted is None or len(_within(wanted, columns))):
            for top, bottom in itertools.pairwise(row_cuts):
                if top < bottom:
                    yield (
                        np.arange(top, bottom),
                        columns,
                        _loaded(matrix, slice(top, bottom), slice(left, right)),
                    )


def _cuts(length: int, width: int) -> list[int]:
    return [*range(0, length, max(_BLOCK_ENTRIES // max(width, 1), 1)), length]


def _within(places: Ints, span: Ints) -> Ints:
    return np.flatnonzero((span[0] <= places) & (places <= span[-1]))


@contextlib.contextmanager
def naming_missing_filters() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if not re.search(_MISSING_FILTER, str(error)):
            raise
        raise ValueError(
            "the file is compressed with an HDF5 filter that h5py lacks, such as Zstandard or Blosc: "
            "pip install hdf5plugin, and import it before opening the file with anndata"
        ) from None


@naming_missing_filters()
def _loaded(matrix: Any, *spans: slice) -> Any:
    # A sparse matrix on disk is read quickly only if its other axis is plainly taken whole.
    whole = (span == slice(0, length) for span, length in zip(spans, matrix.shape, strict=True))
    block = matrix[
        tuple(slice(None) if is_whole else span for span, is_whole in zip(spans, whole, strict=True))
    ]
    if hasattr(block, "compute"):
        block = block.compute()
    if not hasattr(block, "tocsr"):
        return real_array(block, "the matrix")
    real_array(np.empty(0, block.dtype), "the matrix")
    return block.tocsr()


def dense_columns(matrix: Any, chosen: Sequence[int]) -> Floats:
    places = np.array(chosen, np.intp)
    if isinstance(matrix, Part):
        matrix, places = Part(matrix.whole, matrix.rows, matrix.columns[places]), np.arange(len(places))
    values = np.empty((matrix.shape[0], len(places)))
    with np.errstate(over="ignore"):
        for rows, columns, block in blocks(matrix, places):
            inside = np.flatnonzero(np.isin(places, columns))
            part = real_array(block[:, np.searchsorted(columns, places[inside])], "the matrix")
            values[rows if len(inside) == len(places) else np.ix_(rows, inside)] = part
    return values


def are_counts(values: Floats) -> Bools:
    return (values >= 0) & (values == np.floor(values))


def total_of_counts(values: Floats) -> Floats:
    """Sum each row over the columns that hold counts, passing over any that hold something else."""
    return values[:, (are_counts(values) & np.isfinite(values)).all(axis=0)].sum(axis=1)

"""Raw counts, as log1p(count x median size / size)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.checks import Floats, Ints, real_array
from ..._base.names import Name
from ..tables.matrix import are_counts, blocks

LOG_SIZE = "log size"


def total_counts(matrix: Any, names: Sequence[Name]) -> Floats:
    """Sum each row over all genes, which must all hold counts. A missing value is left to later checks."""
    totals = np.zeros(matrix.shape[0])
    for rows, columns, block in blocks(matrix):
        stored = block if isinstance(block, np.ndarray) else block.data
        if not (are_counts(stored) | np.isnan(stored)).all():
            _require_counts(np.nan_to_num(real_array(block, "counts")), [names[j] for j in columns], rows)
        totals[rows] += np.asarray(block.astype(float).sum(axis=1)).ravel()
    return totals


def read_sizes(column: Any) -> Floats:
    sizes = np.asarray(column, object if isinstance(column, list) else None)
    for row, size in enumerate(sizes.tolist() if sizes.dtype.kind not in "iuf" else ()):
        try:
            float(size)
        except (TypeError, ValueError):
            raise ValueError(
                f"counts must give a size for each row, but row {row} has {size!r:.60}"
            ) from None
    return sizes.astype(float)


def _require_counts(counts: Floats, names: Sequence[Name], rows: Ints) -> None:
    if not (is_count := are_counts(counts)).all():
        row, column = np.argwhere(~is_count)[0]
        raise ValueError(
            f"counts must be whole numbers of at least 0, but {names[column]!r} has the "
            f"{'negative' if counts[row, column] < 0 else 'fractional'} value {counts[row, column]:g} in row "
            f"{rows[row]}: give the raw counts, or leave counts= out if they are normalised already"
        )


def normalised(
    counts: Floats, sizes: Floats, names: Sequence[Name], rows: Ints
) -> tuple[Floats, float | None]:
    """Return the values, and the size that they stand on. `rows` are the rows' numbers, for messages."""
    _require_counts(counts, names, rows)
    if (faulty := ~((sizes > 0) & np.isfinite(sizes))).any():
        raise ValueError(
            f"row {rows[faulty.argmax()]} has a size of {sizes[faulty.argmax()]:g}, but counts are divided "
            f"by their row's size, which must be above 0: remove such rows ({faulty.sum():,} in all)"
        )
    if not len(sizes):
        return counts, None
    median = float(np.median(sizes))
    return np.log1p(counts * median / sizes[:, None]), median


def rescaled(values: Floats, ratio: float) -> Floats:
    """Move values to a size `ratio` times as large. Only a simulated value is below 0, and it stays."""
    return np.where(values > 0, np.log1p(np.expm1(np.maximum(values, 0)) * ratio), values)

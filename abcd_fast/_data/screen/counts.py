"""Raw counts, as log1p(count x median size / size)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.checks import Floats, Ints, real_array
from ..._base.names import Name
from ..tables.matrix import are_counts

LOG_SIZE = "log size"


def read_sizes(column: Any) -> Floats:
    try:
        return real_array(np.asarray(column, object if isinstance(column, list) else None), "").astype(float)
    except TypeError:
        raise ValueError("counts must be True, or give a number for each row, but it gives text") from None


def normalised(
    counts: Floats, sizes: Floats, names: Sequence[Name], rows: Ints
) -> tuple[Floats, float | None]:
    """Return the values, and the size that they stand on. `rows` are the rows' numbers, for messages."""
    if not (is_count := are_counts(counts)).all():
        row, column = np.argwhere(~is_count)[0]
        raise ValueError(
            f"counts must be whole numbers of at least 0, but {names[column]!r} has the "
            f"{'negative' if counts[row, column] < 0 else 'fractional'} value {counts[row, column]:g} in row "
            f"{rows[row]}: give the raw counts, or leave counts= out if they are normalised already"
        )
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

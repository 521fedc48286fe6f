"""Square matrices held in data frames, whose labels name the variables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._base.checks import real_array
from .._base.names import Names, checked_names, matching_order

if TYPE_CHECKING:
    from numpy.typing import NDArray


def is_frame(value: object) -> bool:
    """Tell a pandas, Polars or Arrow table from a plain matrix."""
    return hasattr(value, "columns")


def frame_matrix(frame: Any, argument: str) -> tuple[NDArray[Any], Names]:
    """Return the entries, with the rows in the order of the columns, and the columns' names."""
    matrix = real_array(frame, argument)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"{argument} must have a row and a column for each variable, but has shape {matrix.shape}"
        )
    is_arrow = hasattr(type(frame), "column_names")
    columns = checked_names(frame.column_names if is_arrow else frame.columns, len(matrix))
    rows = checked_names(frame.index, len(matrix)) if hasattr(type(frame), "loc") else columns
    if is_numbering(rows, columns):
        return matrix, columns
    return matrix[matching_order(rows, columns, f"the rows of {argument}", "its columns")], columns


def is_numbering(labels: Names, names: Names) -> bool:
    """Pandas numbers what it is given without labels. Numbers that are the variables' names are labels."""
    return labels == tuple(range(len(labels))) and set(labels) != set(names)

"""Guards against labels that meet the wrong rows, or are never read."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..._base.names import Names, listing
from ..._base.warning import warn
from ..labels.vocabulary import named_variables

_MOST_ENTRIES = 2000


def require_same_rows(row_names: Iterable[Any], other: Any, argument: str) -> None:
    """Refuse a pandas object whose index puts the table's rows in other places."""
    if not hasattr(other, "iloc") or (hasattr(row_names, "equals") and row_names.equals(other.index)):
        return
    ours, theirs = list(map(str, row_names)), list(map(str, other.index))
    shared = set(ours) & set(theirs)
    if len(ours) != len(theirs):
        return
    # Row numbers that only overlap come from counting anew, as after a filter, and say nothing.
    if set(ours) != set(theirs):
        shared = {name for name in shared if not name.isdecimal()}
    for row, (own, given) in enumerate(zip(ours, theirs, strict=True)):
        if own != given and (own in shared or given in shared):
            raise ValueError(
                f"{argument} has the table's rows in another order (row {row} is {given!r}, not {own!r}): "
                "reorder it with .loc to match rows by name, or call .to_numpy() to match them by position"
            )


def doubt_unread_labels(columns: Iterable[tuple[str, Iterable[Any], str]], variables: Names) -> None:
    """For a table without targets. Each unread column is its description, its entries and the remedy."""
    for description, entries, remedy in columns:
        texts = list(dict.fromkeys(entry for entry in entries if isinstance(entry, str)))
        if found := named_variables(texts[:: 1 + len(texts) // _MOST_ENTRIES], variables):
            warn(
                f"every row is read as an observation, but {description} names variables "
                f"({listing(found, 3)}): if it says what was set, {remedy}"
            )
            return

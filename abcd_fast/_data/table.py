"""What every source of data is turned into, before its labels are read."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

from .._base.checks import Floats
from .._base.memory import require_memory
from .._base.names import Name, Names, listing, plain_name
from .labels import folded

MISSING_REMEDY = "fill in or remove such rows, or leave the column out"


class Table(NamedTuple):
    values: Floats  # C-ordered, and no one else's
    names: Names
    targets: Any  # one entry a row, or None
    left_out: Names = ()
    explain: Callable[[int, int], str] | None = None  # why the cell at (row, column) is not finite
    unread: Iterable[tuple[str, Iterable[Any], str]] = ()  # where labels may stand: see doubt_unread_labels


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


def require_distinct(header: Sequence[Name], places: Iterable[int], where: str) -> None:
    seen: dict[Name, int] = {}
    for place in places:
        if (first := seen.setdefault(header[place], place)) != place:
            raise ValueError(
                f"the name {header[place]!r} is repeated {where}, in columns {first + 1} and {place + 1} "
                "(counting from 1): rename or remove one"
            )

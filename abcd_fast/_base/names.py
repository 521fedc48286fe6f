"""Variable names: checking them, finding them, and listing them in messages."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

Name: TypeAlias = Hashable
Names: TypeAlias = tuple[Hashable, ...]


def plain_name(name: Any) -> Name:
    """Turn NumPy's strings and integers into Python's, which print and serialise cleanly."""
    return name.item() if isinstance(name, np.generic) else name


def checked_names(names: Iterable[Name] | None, p: int) -> Names:
    """Return p distinct names; without any, 0 to p - 1."""
    if names is None:
        return tuple(range(p))
    if isinstance(names, str | bytes | set | frozenset) or not isinstance(names, Iterable):
        raise TypeError(f"names must be a sequence with one name for each variable, not {names!r}")
    result = tuple(map(plain_name, names))
    if len(result) != p:
        raise ValueError(f"names has {len(result)} entries, but there are {p} variables")
    try:
        repeated = [name for name, count in Counter(result).items() if count > 1]
    except TypeError as error:
        raise TypeError(f"names must be hashable, such as strings or integers: {error}") from None
    if repeated:
        raise ValueError(f"each variable needs a name of its own, but these repeat: {listing(repeated)}")
    return result


def positions_by_name(names: Sequence[Name]) -> dict[Name, int]:
    return {name: position for position, name in enumerate(names)}


def position(name: Any, positions: Mapping[Name, int], role: str) -> int:
    """Look a name up, or raise an error that says what it was for and suggests the nearest."""
    try:
        return positions[name]
    except TypeError:
        raise TypeError(f"{role} must be the name of a variable, not {name!r}") from None
    except KeyError:
        import difflib

        by_text = {str(known).casefold(): known for known in positions}
        close = difflib.get_close_matches(str(name).casefold(), by_text, n=1)
        hint = f"did you mean {by_text[close[0]]!r}? " if close else ""
        raise ValueError(
            f"{role} {plain_name(name)!r} is not a variable: {hint}the variables are {listing(positions)}"
        ) from None


def matching_order(names: Sequence[Name], wanted: Sequence[Name], holder: str, other: str) -> list[int]:
    """Return where each of `wanted` stands in `names`. Both must list the same variables."""
    positions = positions_by_name(names)
    wanted_set = set(wanted)
    missing = [name for name in wanted if name not in positions]
    extra = [name for name in names if name not in wanted_set]
    if missing or extra:
        faults = [f"only in {other}: {listing(missing)}"] if missing else []
        faults += [f"only in {holder}: {listing(extra)}"] if extra else []
        raise ValueError(f"{holder} and {other} must have the same variables ({'; '.join(faults)})")
    return [positions[name] for name in wanted]


def listing(names: Iterable[Any], most: int = 12) -> str:
    items = list(names)
    shown = ", ".join(repr(plain_name(name)) for name in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"

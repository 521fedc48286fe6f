"""Names as JSON holds them, and the way to refuse a file."""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import numpy as np

from ..._base.names import Name, Names, plain_name

Layout: TypeAlias = dict[str, tuple[str, tuple[int, ...]]]  # each array's type and shape, in order


class Damaged(Exception):
    pass


def require(holds: Any, fault: str) -> None:
    if not np.all(holds):
        raise Damaged(fault)


def storable(name: Any) -> Any:
    """Subclasses, such as enumerations, are refused: they would come back as something else."""
    name = plain_name(name)
    if type(name) is tuple:
        return [storable(part) for part in name]
    if name is None or type(name) in (str, int, bool) or (type(name) is float and math.isfinite(name)):
        return name
    raise TypeError(
        f"the name {name!r} cannot be saved: name variables with strings, finite numbers or tuples of those"
    )


def restored_names(stored: object) -> Names:
    def restored(name: object) -> Name:
        return tuple(map(restored, name)) if isinstance(name, list) else storable(name)

    if not isinstance(stored, list):
        raise Damaged("its names are not a list")
    return tuple(map(restored, stored))

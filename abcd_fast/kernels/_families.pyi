from typing import Any

from numpy.typing import NDArray

from .._base.checks import Ints

def number_distinct(records: NDArray[Any], start: Ints, tags: Ints) -> tuple[Ints, Ints]: ...
def topological_orders(
    child: Ints, parent_start: Ints, parents: Ints, family_of: Ints
) -> tuple[Ints, int]: ...

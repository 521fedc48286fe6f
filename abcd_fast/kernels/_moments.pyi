from numpy.typing import ArrayLike

from .._base.checks import Bools, Floats
from .._base.names import Names

DENSE_BYTES: int

class Moments:
    names: Names
    location: Floats
    scale: Floats
    n_free: Floats
    flat: Bools
    def __init__(
        self,
        values: Floats,
        intervened: Bools,
        names: Names,
        *,
        row_counts: ArrayLike | None = None,
        n_threads: int = 1,
    ) -> None: ...
    def require_spread(self) -> None: ...

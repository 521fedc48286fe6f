from collections.abc import Sequence

from numpy.typing import ArrayLike

from .._base.checks import Bools, Floats
from .._base.names import Names
from ._models import Models
from ._views import View

DENSE_BYTES: int
MOST_COPIED_ROWS: int
CACHE_BYTES: int

class Moments:
    names: Names
    location: Floats
    scale: Floats
    n_free: Floats
    flat: Bools
    n_rows: float
    views: tuple[View, ...]
    covariate_means: Floats | None
    def __init__(
        self,
        values: Floats,
        intervened: Bools,
        names: Names,
        *,
        covariates: Floats | None = None,
        row_counts: ArrayLike | None = None,
        n_threads: int = 1,
    ) -> None: ...
    def require_spread(self) -> None: ...
    def covariate_slopes(self, models: Models) -> Floats: ...
    @staticmethod
    def from_scatter(
        scatter: Floats,
        n_rows: float,
        names: Names,
        *,
        mean: Floats | None = None,
        location: Floats | None = None,
        scale: Floats | None = None,
    ) -> Moments: ...
    @staticmethod
    def from_views(
        views: Sequence[View], names: Names, *, location: Floats | None = None, scale: Floats | None = None
    ) -> Moments: ...

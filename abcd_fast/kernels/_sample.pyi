from collections.abc import Mapping

from .._base.checks import Floats
from ._models import Models

def empty_rows(n: int, p: int) -> Floats: ...
def sample_rows(
    model: Models, settings: Mapping[int, float], sd: float, seed: int, out: Floats, n_threads: int
) -> None: ...

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Floats, Ints
from .._base.job import Job
from .._base.names import Names
from ._models import Models

GROUP: int

class Candidates:
    def __init__(
        self, models: Models, interventions: list[tuple[Names, tuple[float, ...], float]]
    ) -> None: ...
    def __len__(self) -> int: ...

class Objective:
    def offer(self, candidates: Candidates, *, for_one_look: bool = False) -> None: ...
    def gains(self, rows: Ints) -> Floats: ...
    def commit(self, rows: Ints) -> None: ...
    def allocate(
        self,
        steps: Ints,
        prices: Floats,
        costs: Floats,
        *,
        n_samples: int,
        exact: bool,
        budget: float,
        max_unique: int,
        max_each: int,
        block: int,
        once_each: bool = False,
    ) -> Ints: ...

class Information(Objective):
    def __init__(
        self, job: Job, models: Models, prior: Floats, labels: Ints, n_simulations: int, seed: int
    ) -> None: ...
    def oversample(self, shares: Floats, offset: float) -> None: ...
    def outcomes(self, arms: Candidates, rows: Ints, *, in_double: bool = False) -> NDArray[np.float32]: ...

def steadiest_mean(outcomes: NDArray[np.float32], prior_entropy: float) -> tuple[float, float]: ...

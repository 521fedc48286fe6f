import numpy as np
from numpy.typing import NDArray

from .._base.checks import Ints
from .._base.job import Job
from ..kernels._greedy import Objective
from ..kernels._models import Models
from .disputes import Disputes

SETTLING_SPEED: float

class Edges(Objective):
    rates: NDArray[np.float32]
    def __init__(self, job: Job, models: Models, disputes: Disputes, speed: float = ...) -> None: ...
    def settled(self, rows: Ints) -> float: ...

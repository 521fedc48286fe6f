import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Floats, Ints
from ..._base.job import Job
from ...kernels._greedy import Candidates, Objective
from ..reagents import Treatments
from .plan import Links, Trials

MOST_SIZES: int

def trial_rates(
    job: Job, trials: Trials, links: Links, treatments: Treatments, sizes: Floats
) -> NDArray[np.float32]: ...
def trial_evidence(job: Job, trials: Trials, treatments: Treatments, rows: Floats) -> Floats: ...

class Settling(Objective):
    def __init__(
        self, job: Job, weights: Floats, row_rates: Floats, baseline_rows: float, most_controls: float
    ) -> None: ...
    def use(
        self,
        candidates: Candidates,
        rates: NDArray[np.float32],
        sizes: Floats,
        old_rows: Floats,
        most_rows: Ints,
        is_control: NDArray[np.uint8],
    ) -> None: ...
    def settled(self, rows: Ints) -> float: ...

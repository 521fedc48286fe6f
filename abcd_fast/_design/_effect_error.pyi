from .._base.checks import Ints
from .._base.job import Job
from ..kernels._greedy import Objective
from .effect_slopes import Slopes

class EffectError(Objective):
    def __init__(
        self, job: Job, graphs: Objective | None, slopes: Slopes | None, graph_share: float
    ) -> None: ...
    def settled(self, rows: Ints) -> float: ...

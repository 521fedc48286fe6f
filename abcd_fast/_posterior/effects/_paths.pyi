from ..._base.checks import Floats, Ints
from ..._base.job import Job
from ...kernels._models import Models

def pass_along(job: Job, models: Models, dags: Ints, values: Floats, *, upstream: bool = False) -> Floats: ...

from .._base.checks import Floats, Ints
from ..kernels._moments import Moments

def family_log_evidence(moments: Moments, child: Ints, parent_start: Ints, parents: Ints) -> Floats: ...

from .._base.checks import Bools, Ints
from ..kernels._moments import Moments

def gies_search(moments: Moments, groups: Ints) -> tuple[Bools, float, Bools]: ...

from ..._base.checks import Ints
from ..._base.progress import Bar
from ...kernels._moments import Moments
from .distribution import Distribution
from .guide import Guide
from .plan import Plan

MOST_EXACT_VARIABLES: int

def flat_parents(moments: Moments) -> Ints: ...
def exact_parent_sets(
    distribution: Distribution, n_draws: int, seed: int, n_threads: int, bar: Bar
) -> Ints: ...
def run_chain(
    distribution: Distribution, plan: Plan, guide: Guide, start: Ints, seed: int
) -> tuple[Ints, Ints, float, int]: ...

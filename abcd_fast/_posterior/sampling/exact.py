"""Exact, independent draws."""

import numpy as np

from ..._base.checks import Ints
from ..._base.memory import require_memory
from ..._base.progress import progress_bar
from ._sampler import MOST_EXACT_VARIABLES, exact_parent_sets
from .distribution import Distribution

# For each variable and each set of the others: a choice of parents, and a sum over subsets.
_BYTES_PER_FAMILY = 40


def exact_edges(distribution: Distribution, n_dags: int, seed: int, n_threads: int, progress: bool) -> Ints:
    """Return (E, 3) rows of draw, parent and child."""
    p = distribution.p
    if p > MOST_EXACT_VARIABLES:
        raise ValueError(
            f"method='exact' takes at most {MOST_EXACT_VARIABLES} variables, but the data have {p}: "
            "use method='mcmc'"
        )
    require_memory(
        _BYTES_PER_FAMILY * (p + 1) * 2 ** (p - 1), f"exact draws on {p} variables", "use method='mcmc'"
    )
    with progress_bar(progress, "Drawing DAGs", n_dags) as bar:
        parent_sets = exact_parent_sets(distribution, n_dags, seed, n_threads, bar)
    octets = parent_sets.astype("<u4").view(np.uint8).reshape(n_dags, p, 4)
    return np.argwhere(np.unpackbits(octets, axis=2, count=p, bitorder="little"))[:, [0, 2, 1]]

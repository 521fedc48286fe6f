"""The four kernels in NumPy alone, with the signatures of `abcd_fast.kernels`.

They share only the checks of arguments with the compiled ones. They ignore `n_threads`, and draw from
NumPy's own streams, so random results agree in distribution and not in value.
"""

from ._greedy import greedy
from ._models import fit, log_likelihoods, sample

__all__ = ["fit", "greedy", "log_likelihoods", "sample"]

"""The four compiled kernels on plain arrays, for pipelines that want no objects."""

from .._base.job import instruction_sets
from ._arrays import fit, greedy, log_likelihoods, sample

__all__ = ["fit", "greedy", "instruction_sets", "log_likelihoods", "sample"]

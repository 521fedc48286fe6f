"""Choose the interventions that teach the most about a causal graph."""

import typing as _typing

from . import baselines, kernels, reference
from ._base.warning import AbcdWarning
from ._check import Finding, ModelCheck, check_model
from ._data import Dataset, read_table
from ._design import Design, design_batch, evaluate_design
from ._graph import EssentialGraph, essential_graph
from ._learn import gies, igsp, log_evidence
from ._model import Intervention, LinearGaussian, fit
from ._posterior import (
    Ancestors,
    Children,
    Descendants,
    HasEdge,
    HasPath,
    Parents,
    Posterior,
    Separately,
    bootstrap_posterior,
    sample_posterior,
)
from ._study import Simulation, compare_strategies, random_world, simulate

if _typing.TYPE_CHECKING:
    from . import plot
else:

    def __getattr__(name: str) -> object:
        """Import `plot` at its first use."""
        if name != "plot":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        import abcd_fast.plot

        return abcd_fast.plot


__all__ = [
    "AbcdWarning",
    "Ancestors",
    "Children",
    "Dataset",
    "Descendants",
    "Design",
    "EssentialGraph",
    "Finding",
    "HasEdge",
    "HasPath",
    "Intervention",
    "LinearGaussian",
    "ModelCheck",
    "Parents",
    "Posterior",
    "Separately",
    "Simulation",
    "baselines",
    "bootstrap_posterior",
    "check_model",
    "compare_strategies",
    "design_batch",
    "essential_graph",
    "evaluate_design",
    "fit",
    "gies",
    "igsp",
    "kernels",
    "log_evidence",
    "plot",
    "random_world",
    "read_table",
    "reference",
    "sample_posterior",
    "simulate",
]

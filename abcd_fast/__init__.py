"""Choose the interventions that teach the most about a causal graph."""

import typing as _typing

from . import kernels
from ._base.version import __version__ as __version__
from ._base.warning import AbcdWarning
from ._check import Finding, ModelCheck, check_model
from ._data import Dataset, read_table
from ._design import Design, Rehearsal, design_batch, evaluate_design
from ._graph import EssentialGraph, essential_graph
from ._hidden import HiddenCauses
from ._learn import gies, igsp
from ._model import Intervention, LinearGaussian, ReagentWorld, fit
from ._posterior import (
    Ancestors,
    Children,
    Descendants,
    Effect,
    Effects,
    EffectsOf,
    EffectsOn,
    HasEdge,
    HasPath,
    Parents,
    Posterior,
    Prediction,
    Separately,
    bootstrap_posterior,
    log_evidence,
    sample_posterior,
)
from ._shifts import Shifts
from ._study import Simulation, compare_strategies, random_world, samples_saved, simulate

if _typing.TYPE_CHECKING:
    from . import baselines, plot, reference
else:

    def __getattr__(name: str) -> object:
        """Import the modules that few calls need at their first use."""
        if name not in ("baselines", "plot", "reference"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        import importlib

        return importlib.import_module(f"{__name__}.{name}")


__all__ = [
    "AbcdWarning",
    "Ancestors",
    "Children",
    "Dataset",
    "Descendants",
    "Design",
    "Effect",
    "Effects",
    "EffectsOf",
    "EffectsOn",
    "EssentialGraph",
    "Finding",
    "HasEdge",
    "HasPath",
    "HiddenCauses",
    "Intervention",
    "LinearGaussian",
    "ModelCheck",
    "Parents",
    "Posterior",
    "Prediction",
    "ReagentWorld",
    "Rehearsal",
    "Separately",
    "Shifts",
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
    "samples_saved",
    "simulate",
]

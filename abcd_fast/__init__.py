"""Choose the interventions that teach the most about a causal graph."""

import typing as _typing

from ._base.version import __version__ as __version__

if _typing.TYPE_CHECKING:
    from . import baselines, kernels, plot, reference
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
else:
    # Lower layers first, so that a name is found before any package above its own is imported.
    _PACKAGES = (
        *("_base.warning", "_data", "_graph", "_shifts", "_model", "_learn", "_hidden"),
        *("_posterior", "_design", "_check", "_study"),
    )

    def __getattr__(name: str) -> object:
        """Import each name at its first use, so that a program pays only for the layers that it calls."""
        from importlib import import_module

        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        if name in ("baselines", "kernels", "plot", "reference"):
            return import_module(f"{__name__}.{name}")
        packages = (import_module(f"{__name__}.{package}") for package in _PACKAGES)
        globals()[name] = next(getattr(package, name) for package in packages if hasattr(package, name))
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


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

"""Choose the interventions that teach the most about a causal graph."""

from . import kernels, reference
from ._base.warning import AbcdWarning
from ._data import Dataset, read_table
from ._graph import EssentialGraph, essential_graph
from ._learn import gies, log_evidence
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
    sample_posterior,
)

__all__ = [
    "AbcdWarning",
    "Ancestors",
    "Children",
    "Dataset",
    "Descendants",
    "EssentialGraph",
    "HasEdge",
    "HasPath",
    "Intervention",
    "LinearGaussian",
    "Parents",
    "Posterior",
    "Separately",
    "essential_graph",
    "fit",
    "gies",
    "kernels",
    "log_evidence",
    "read_table",
    "reference",
    "sample_posterior",
]

"""Choose the interventions that teach the most about a causal graph."""

from . import kernels, reference
from ._base.warning import AbcdWarning
from ._data import Dataset, read_table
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
    "bootstrap_posterior",
    "essential_graph",
    "fit",
    "gies",
    "igsp",
    "kernels",
    "log_evidence",
    "read_table",
    "reference",
    "sample_posterior",
]

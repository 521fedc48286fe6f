"""Beliefs about the graph: how to form them, and what to ask of them."""

from .bootstrap import bootstrap_posterior
from .posterior import Posterior
from .queries import Ancestors, Children, Descendants, HasEdge, HasPath, Parents, Separately
from .sampling import sample_posterior

__all__ = [
    "Ancestors",
    "Children",
    "Descendants",
    "HasEdge",
    "HasPath",
    "Parents",
    "Posterior",
    "Separately",
    "bootstrap_posterior",
    "sample_posterior",
]

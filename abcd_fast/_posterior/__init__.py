"""Beliefs about the graph: how to form them, and what to ask of them."""

from .basis import Basis
from .bootstrap import bootstrap_posterior
from .choice import CONTRADICTED, chosen_model
from .effect_queries import Effect, EffectsOf, EffectsOn
from .effects import Effects, Prediction
from .one_dag import log_evidence
from .posterior import Posterior, basis_of, ensemble_of
from .queries import Ancestors, Children, Descendants, HasEdge, HasPath, Parents, Separately
from .sample import Sampler, sample_posterior, with_edge_prior
from .sampling.known_edges import with_known_edges
from .settings import Settings, checked_settings

__all__ = [
    "CONTRADICTED",
    "Ancestors",
    "Basis",
    "Children",
    "Descendants",
    "Effect",
    "Effects",
    "EffectsOf",
    "EffectsOn",
    "HasEdge",
    "HasPath",
    "Parents",
    "Posterior",
    "Prediction",
    "Sampler",
    "Separately",
    "Settings",
    "basis_of",
    "bootstrap_posterior",
    "checked_settings",
    "chosen_model",
    "ensemble_of",
    "log_evidence",
    "sample_posterior",
    "with_edge_prior",
    "with_known_edges",
]

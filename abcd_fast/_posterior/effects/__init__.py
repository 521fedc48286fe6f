"""How large effects are, over a posterior's graphs and their parameters."""

from ._paths import pass_along
from .ensemble import OVER_GRAPHS_ALONE, Ensemble
from .errors import EffectErrors, wanted_effects
from .parameters import Draws, Parameters, drawn_dags, parameters_of
from .prediction import predicted
from .results import Effects, Prediction, checked_probability, interval_title, largest_first
from .totals import effects_in

__all__ = [
    "OVER_GRAPHS_ALONE",
    "Draws",
    "EffectErrors",
    "Effects",
    "Ensemble",
    "Parameters",
    "Prediction",
    "checked_probability",
    "drawn_dags",
    "effects_in",
    "interval_title",
    "largest_first",
    "parameters_of",
    "pass_along",
    "predicted",
    "wanted_effects",
]

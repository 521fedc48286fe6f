"""How large effects are, over a posterior's graphs and their parameters."""

from .parameters import Draws, Parameters, drawn_dags, parameters_of

__all__ = ["Draws", "Parameters", "drawn_dags", "parameters_of"]

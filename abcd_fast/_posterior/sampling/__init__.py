"""Draws from the posterior over DAGs: exact for few variables, and by Markov chains for many."""

from .distribution import Distribution, prior_log_odds
from .draws import drawn_edges, pilot_edges

__all__ = ["Distribution", "drawn_edges", "pilot_edges", "prior_log_odds"]

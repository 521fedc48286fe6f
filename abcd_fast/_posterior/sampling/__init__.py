"""Draws from the posterior over DAGs: exact for few variables, and by Markov chains for many."""

from .sample import sample_posterior

__all__ = ["sample_posterior"]

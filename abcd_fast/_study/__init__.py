"""Strategies on trial: the closed loop, its worlds and its replicates."""

from .compare import compare_strategies
from .loop import simulate
from .result import Simulation
from .worlds import random_world

__all__ = ["Simulation", "compare_strategies", "random_world", "simulate"]

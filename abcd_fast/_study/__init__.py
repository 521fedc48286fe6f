"""Strategies on trial: the closed loop, its worlds and its replicates."""

from .compare import compare_strategies
from .loop import simulate
from .result import Simulation
from .savings import samples_saved
from .worlds import random_world

__all__ = ["Simulation", "compare_strategies", "random_world", "samples_saved", "simulate"]

"""The paper's experiments. Each module holds the trials of some, their figures and their claims."""

from .chains import BISECTION, BOX_PLOTS
from .dream4 import dream4_experiment
from .experiment import Claim, run_experiments
from .random_graphs import CLASS_SIZES, ONE_CLASS, SEVERAL_CLASSES
from .theory import COUNTEREXAMPLE, GREEDY

SIMULATED = (BISECTION, BOX_PLOTS, CLASS_SIZES, ONE_CLASS, SEVERAL_CLASSES, COUNTEREXAMPLE, GREEDY)

__all__ = ["SIMULATED", "Claim", "dream4_experiment", "run_experiments"]

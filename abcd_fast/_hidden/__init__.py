"""Hidden common causes: how many there are, what they move, and their values in each row."""

from .factors import Factors, checked_n_hidden, find_factors, signs_of_causes
from .result import HiddenCauses, hidden_causes

__all__ = ["Factors", "HiddenCauses", "checked_n_hidden", "find_factors", "hidden_causes", "signs_of_causes"]

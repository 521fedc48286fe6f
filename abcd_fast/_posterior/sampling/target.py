from .distribution import Distribution as Target
from .distribution import prior_log_odds

__all__ = ["Target", "prior_log_odds"]

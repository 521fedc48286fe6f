"""How likely a condition is to shift a variable, and how far."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.checks import Floats
from .summary import ConditionMeans

SHIFT_VARIANCE = 0.5  # as in csrc/vector/shifts.h
# Not 0, so that one bad control guide cannot buy many edges.
CONTROL_RATE = 1e-4
# A restless variable, such as a drifting sensor, shifts in most conditions whatever they aim at.
RESTLESS_SHARE, RESTLESS_RATE = 0.05, 0.8


class ShiftPrior(NamedTuple):
    """The chances of a shift, by how the variable stands to the condition. These are first guesses."""

    off_target: float = 0.03
    unmeasured: float = 0.1  # where the condition's target is not a variable
    child: float = 0.5  # where it is a parent: a noisy reading of it understates its effects
    target: float = 0.8
    slack: float = 0.0  # the variance of a still mean however many rows it has, over that of the noise

    def rates(self, conditions: ConditionMeans) -> Floats:
        """Return each condition's chance of shifting a variable that is no target, and no child of one."""
        treated = np.where(conditions.is_unmeasured, self.unmeasured, self.off_target)
        return np.where(conditions.is_control, CONTROL_RATE, treated)

    def errors(self, conditions: ConditionMeans) -> Floats:
        """Return the variance of each still mean, over that of the noise, if the slopes were known."""
        return conditions.errors + ~conditions.is_control / conditions.baseline_rows + self.slack


def restless_rates(conditions: ConditionMeans) -> Floats:
    return np.where(conditions.is_control, 0, RESTLESS_RATE)


def densities(squares: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """Return the density of residual means if still and if shifted, in units of the noise's deviation.

    The second is Cauchy, with the error added to its scale in place of a convolution.
    """
    wide = errors + SHIFT_VARIANCE
    still = np.exp(np.maximum(squares / errors / -2, -90 * np.log(2))) / np.sqrt(2 * np.pi * errors)
    return still, np.sqrt(wide) / (np.pi * (wide + squares))

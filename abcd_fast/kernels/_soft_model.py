"""What the compiled score for soft interventions reads. csrc/posterior/soft_model.h gives the layout."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._base.checks import Floats, Ints

if TYPE_CHECKING:
    from numpy.typing import NDArray

OWN_WIDTH_MULTIPLE = 4
CONDITION_MULTIPLE = 32


class SoftModel(NamedTuple):
    scatter: Floats
    degrees: float
    own_factors: Floats
    own_start: Ints
    own_degrees: Floats
    n_conditions: int
    means: NDArray[np.float32]
    errors: NDArray[np.float32]
    rates: NDArray[np.float32]
    restless_rates: NDArray[np.float32]
    aimed_start: Ints
    aimed: Ints
    target_rate: float
    child_rate: float
    restless_share: float

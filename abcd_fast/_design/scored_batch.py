"""What a Design holds. Reports and exports need no more of it than this."""

from __future__ import annotations

import math
from collections.abc import Mapping

from .._base.frozen import Frozen
from .._model import Intervention
from .._posterior import Posterior
from .effect_question import squared_error
from .problem import NO_ENTROPY, Problem

# Past this share of the entropy, the gain is held down by the number of DAGs.
SATURATED_SHARE = 0.9


class ScoredBatch(Frozen):
    counts: Mapping[Intervention, int]
    gain: float
    gain_se: float
    prior_entropy: float
    cost: float
    objective: str | None
    posterior: Posterior
    _problem: Problem

    @property
    def model(self) -> str:
        """How the interventions in the data were taken: "hard" or "soft"."""
        return self.posterior.model

    @property
    def n_samples(self) -> int:
        """The size of the batch."""
        return sum(self.counts.values())

    @property
    def error_before(self) -> float | None:
        """For a query on effects, the root of their summed expected squared errors, in the data's units."""
        return math.sqrt(squared_error(self._problem.effects)) if self._problem.effects else None

    @property
    def error_after(self) -> float | None:
        """The same after the batch. Both are None for a query on the graph."""
        return None if self.error_before is None else self.error_before * math.sqrt(1 - self.gain)

    @property
    def saturated(self) -> bool:
        """Whether the gain has reached what these DAGs can show, and so is a lower bound.

        That is taken to be 90% of `prior_entropy`. A gain on effects has no such ceiling.
        """
        return not self._problem.effects and self.gain >= SATURATED_SHARE * self.prior_entropy - NO_ENTROPY

"""The expected squared error of some total effects, and how far each edge bears on it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.checks import Floats, Ints
from ..._base.job import Job
from ...kernels._models import Models
from ..effect_queries import Wanted
from ._paths import pass_along
from .ensemble import Ensemble
from .parameters import drawn_dags
from .totals import total_effects

_LEAST_DRAWS, _MOST_DRAWS, _USUAL_FAMILIES = 200, 1000, 50_000
_GAPS_AT_ONCE = 2**18


@dataclass(frozen=True)
class EffectErrors:
    """All is in the data's units. The two squared errors add up to that of the posterior mean."""

    ensemble: Ensemble
    wanted: Wanted

    @cached_property
    def mean(self) -> Floats:
        return np.einsum("t,tk->k", self.ensemble.weights, self._by_dag)

    @cached_property
    def from_graph(self) -> float:
        gaps = self._by_dag - self._by_dag[self.ensemble.weights.argmax()]  # exactly 0 where all agree
        with np.errstate(over="ignore", invalid="ignore"):
            gaps -= np.einsum("t,tk->k", self.ensemble.weights, gaps)
            return float(np.einsum("t,tk,tk->", self.ensemble.weights, gaps, gaps))

    @cached_property
    def from_slopes(self) -> float:
        """Given the graph. The seed is fixed, so that every design for one query starts from one error."""
        parameters, rng = self.ensemble.parameters, np.random.default_rng(0)
        if parameters.spread is None:
            return 0.0
        n = min(max(_USUAL_FAMILIES // len(parameters.mean.scale), _LEAST_DRAWS), _MOST_DRAWS)
        dags = drawn_dags(self.ensemble.weights, n, rng)
        gaps = wanted_effects(parameters.draw(dags, rng).models, self.wanted) - self._by_dag[dags]
        return float(np.einsum("tk,tk->", gaps, gaps)) / n

    @cached_property
    def reach(self) -> Floats:
        """Return (2, T, p): the squared effects of the sources on each variable, and of it on the targets.

        An error in the slope of i -> j is multiplied by the first at i and the second at j. Parallel paths
        are taken as independent, which needs only one pass over each DAG.
        """
        mean, (sources, targets) = self.ensemble.parameters.mean, self.wanted
        squared = Models._from_fields(**{**vars(mean), "slopes": mean.slopes**2})
        reach, dags = np.zeros((2, *mean.dags.family_of.shape, 1)), np.arange(len(mean.dags))
        unit = mean.scale[
            sources if len(sources) == 1 else targets
        ]  # cancels, and keeps the squares in range
        reach[0][:, sources, 0] = (unit / mean.scale[sources]) ** 2
        reach[1][:, targets, 0] = (mean.scale[targets] / unit) ** 2
        with Job() as job:
            pass_along(job, squared, dags, reach[0])
            pass_along(job, squared, dags, reach[1], upstream=True)
        return reach[..., 0]

    def squared_gaps(self, one: Ints, other: Ints) -> Floats:
        """Return the squared distance between the effects of each pair of DAGs."""
        step, squares = max(_GAPS_AT_ONCE // max(self._by_dag.shape[1], 1), 1), np.empty(len(one))
        for at in (slice(first, first + step) for first in range(0, len(one), step)):
            gaps = self._by_dag[one[at]] - self._by_dag[other[at]]
            squares[at] = np.einsum("nk,nk->n", gaps, gaps)
        return squares

    @cached_property
    def _by_dag(self) -> Floats:
        return wanted_effects(self.ensemble.parameters.mean, self.wanted)


def wanted_effects(models: Models, wanted: Wanted) -> Floats:
    """Return (T, k): the wanted effects in each model, in the data's units."""
    (sources, targets), dags = wanted, np.arange(len(models.dags))
    upstream = len(sources) != 1
    start: Ints = targets if upstream else sources
    with Job() as job, np.errstate(over="ignore", invalid="ignore"):
        totals = total_effects(job, models, dags, start, upstream=upstream)[
            :, sources if upstream else targets, 0
        ]
        return totals * (models.scale[targets] / models.scale[sources])

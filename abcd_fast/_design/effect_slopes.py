"""How fast each candidate narrows the doubt about the slopes that make up the wanted effects.

Every row that spares an equation adds to what its slopes rest on. A candidate that moves a parent's mean adds
more, unless it shifts that equation too.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.checks import Bools, Floats
from .._base.job import Job
from .._base.names import positions_by_name
from .._model import Intervention
from .._posterior import Posterior, basis_of, ensemble_of
from .._posterior.effects import drawn_dags, pass_along
from ..kernels._dag_set import gather_runs
from .effect_question import EffectQuestion
from .reagents import reagents_in

_FEWEST_DAGS, _MOST_DAGS, _USUAL_MEANS = 4, 32, 2**20
_MOST_SLOPES = 2048
# A shift within this many deviations of the slack leaves an equation as good as still.
_STILL = 3.0


class Rates(NamedTuple):
    """As in csrc/design/effect_error.h."""

    within: Floats
    between: Floats
    first_rows: Floats


class Slopes:
    """The weightiest slopes of a few DAGs. `weights` are their shares of the error that slopes cause."""

    def __init__(
        self,
        posterior: Posterior,
        questions: Sequence[EffectQuestion],
        n_candidates: int,
        rng: np.random.Generator,
    ) -> None:
        self._posterior, self._rng = posterior, rng
        basis, parameters = basis_of(posterior), ensemble_of(posterior).parameters
        assert basis.moments is not None  # or slopes would cause no error
        n = min(max(_USUAL_MEANS // (n_candidates * len(posterior.names)), _FEWEST_DAGS), _MOST_DAGS)
        dags = drawn_dags(posterior.weights, n, rng)
        self._models, families = parameters._replace(spread=None).draw(dags, rng)
        draw, parent, child, _ = self._models.dags.edges()
        places = gather_runs(parameters.mean.dags.parent_start, families.ravel())[1]
        weights = parameters.slope_variances()[places] * sum(
            above[dags[draw], parent] * below[dags[draw], child]
            for above, below in (question.errors.reach for question in questions)
        )
        kept = np.argsort(-weights, kind="stable")[: min(_MOST_SLOPES, np.count_nonzero(weights))]
        self.weights = weights[kept] / weights[kept].sum()
        self._draw, self._parent, self._child = draw[kept], parent[kept], child[kept]
        self._directions = parameters.telling_directions(places[kept])
        self._n_rows = basis.moments.n_rows[self._child]
        if basis.soft is None:
            self.least_error = 1 / float(basis.moments.n_rows.max())
        else:
            self.least_error = 1 / basis.soft.conditions.baseline_rows + basis.soft.prior.slack

    def rates(self, arms: Sequence[Intervention], job: Job) -> Rates:
        shifts, is_target, is_set, first_rows = self._treated(arms)
        models, (starts, parents, factors, centres) = self._models, self._directions
        each, levels = np.arange(len(models.dags)), shifts.copy()
        # A new reagent's side effects can spoil an equation, but a design must not count on their help.
        shifts *= is_target | (first_rows > 0)
        shifts += models.intercepts[models.dags.family_of][:, :, None]
        # Each pass brings at least one more of a candidate's set variables to its level.
        for _ in range(is_set.sum(axis=0).max()):
            shifts += is_set * (levels - pass_along(job, models, each, shifts.copy()))
        means = pass_along(job, models, each, shifts)[np.repeat(self._draw, np.diff(starts)), parents]
        leverages = np.add.reduceat((means - centres[:, None]) * factors[:, None], starts[:-1]) ** 2
        is_spared, soft = ~is_target[self._child], basis_of(self._posterior).soft
        if soft is not None:
            noise = models.variances[models.dags.family_of[self._draw, self._child], None]
            leverages *= levels[self._draw, self._child] ** 2 <= _STILL**2 * soft.prior.slack * noise + 1e-12
        within = (is_spared & ~is_set[self._parent]) / self._n_rows[:, None]
        return Rates(within.T, (leverages * is_spared).T, first_rows)

    def _treated(self, arms: Sequence[Intervention]) -> tuple[Floats, Bools, Bools, Floats]:
        """Return (n, p, C) shifts, or levels where a variable is set; both masks (p, C); and rows so far."""
        if (reagents := reagents_in(self._posterior)) is not None:
            known = reagents.treatments(arms)
            shifts = reagents.drawn_shifts(known, self._models, self._rng).transpose(0, 2, 1)
            return shifts.copy(), known.is_target.T, known.is_set.T, known.rows
        models, positions = self._models, positions_by_name(self._posterior.names)
        untreated = basis_of(self._posterior).untreated_means(self._posterior.weights)
        shifts, (is_target, is_set) = (
            np.zeros((len(positions), len(arms))),
            np.zeros((2, len(positions), len(arms)), bool),
        )
        for c, arm in enumerate(arms):
            for name, value in zip(arm.targets, arm.values, strict=True):
                j = positions[name]
                shifts[j, c] = (value - models.location[j]) / models.scale[j] - arm.soft * untreated[j]
                is_target[j, c], is_set[j, c] = True, not arm.soft
        return np.tile(shifts, (len(models.dags), 1, 1)), is_target, is_set, np.zeros(len(arms))

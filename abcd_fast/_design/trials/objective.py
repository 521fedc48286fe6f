"""The objective that knows what one reagent can prove."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Floats
from ..._base.job import Job
from ..._model import Intervention
from ...kernels._greedy import Candidates
from .._edges import SETTLING_SPEED
from ..allocation import trial_batch
from ..candidates import NamedCandidates, Pool
from ..limits import Limits
from ..reagents import Treatments
from ._kernel import Settling, trial_rates
from .plan import Asked, Links, evidence_within, links_of, planned_trials

_MOST_SIZES, _FEWEST_ROWS = 8, 4
_GROWTH = 2.5  # from each size to the next, unless that takes too many
_USUAL_RATES, _FEWEST_LINKS, _MOST_LINKS = 2**24, 512, 4096


class ReagentObjective(Settling):
    """Minimises the sum over links of their doubt, times the share of it that each candidate leaves."""

    def __init__(
        self, asked: Asked, singles: Pool, limits: Limits, job: Job, rng: np.random.Generator
    ) -> None:
        self._reagents, self._job, n = asked.reagents, job, len(singles.costs)
        affordable = limits.affordable(singles.costs)
        self._most = max(min(int(affordable.max()), limits.most_each), 1)
        self._one_look = trial_batch(singles.costs, limits)[1]
        self._seen: dict[Intervention, NDArray[np.float32]] = {}
        self._n_sizes = min(max(math.ceil(math.log(self._most, _GROWTH)) + 1, 2), _MOST_SIZES)
        is_control = [self._reagents.is_control(arm) for arm in singles.interventions]
        self._more_controls = float(self._most * any(is_control))
        self._trials = planned_trials(asked, n, self._n_sizes, self._more_controls, rng)
        n_links = min(max(_USUAL_RATES // (n * self._n_sizes), _FEWEST_LINKS), _MOST_LINKS)
        self._links = links_of(self._trials.disputes, len(asked.posterior.names), n_links)

        # Any batch settles some doubts by its size alone. Under a budget that size is part of the choice.
        size = limits.n_samples or max(min(int(np.median(affordable)), limits.most_each * n), 1)
        within = evidence_within(asked, self._trials.disputes, size, job)
        left = np.maximum(self._links.mean(np.exp(-SETTLING_SPEED * within)), 1e-6)
        weights, row_rates = self._links.weight * left, np.zeros(len(left))
        if limits.n_samples is None:
            weights, row_rates = self._links.weight * np.sqrt(left), -np.log(left) / (2 * size)
        baseline_rows = self._reagents.soft.conditions.baseline_rows
        super().__init__(job, weights, row_rates, baseline_rows, self._more_controls)

    def offer(self, candidates: Candidates, *, for_one_look: bool = False) -> None:
        assert isinstance(candidates, NamedCandidates)
        arms = candidates.interventions
        treatments = self._reagents.treatments(arms)
        most = self._one_look if for_one_look else self._most
        tops = treatments.rows + most - self._worth(treatments.rows)
        if for_one_look:
            sizes = tops[:, None]
            rates = self._looked_at(arms, treatments, sizes)
        else:
            first = max(min(_FEWEST_ROWS, most / _GROWTH ** (self._n_sizes - 1)), 0.5)
            sizes = np.geomspace(np.full(len(arms), first), tops, self._n_sizes, axis=1).copy()
            rates = self._rates(treatments, sizes)
        self.use(
            candidates,
            rates,
            sizes,
            treatments.rows,
            np.full(len(arms), most),
            treatments.is_control.view(np.uint8),
        )

    def _worth(self, rows: Floats) -> Floats:
        """See csrc/design/reagents.h."""
        baseline_rows = self._reagents.soft.conditions.baseline_rows
        return rows / (1 + rows * (1 / baseline_rows - 1 / (baseline_rows + self._more_controls)))

    def _rates(self, treatments: Treatments, sizes: Floats) -> NDArray[np.float32]:
        treatments = treatments._replace(rows=self._worth(treatments.rows))
        return trial_rates(self._job, self._trials, self._links, treatments, sizes)

    def _looked_at(
        self, arms: Sequence[Intervention], treatments: Treatments, sizes: Floats
    ) -> NDArray[np.float32]:
        """The search for combinations comes back to the same ones in every round."""
        if len(self._seen) * len(self._links.weight) > _USUAL_RATES:
            self._seen.clear()
        if new := [c for c, arm in enumerate(arms) if arm not in self._seen]:
            rates = self._rates(Treatments._make(each[new] for each in treatments), sizes[new])
            self._seen.update(zip((arms[c] for c in new), rates, strict=True))
        return np.stack([self._seen[arm] for arm in arms])


def settled_by_each(
    asked: Asked, counts: Mapping[Intervention, int], job: Job, rng: np.random.Generator
) -> tuple[Links, Floats]:
    """Return the links, and (C, links): the share of each one's doubt that an intervention settles alone."""
    trials = planned_trials(asked, max(len(counts), 1), 1, 0, rng)
    links = links_of(trials.disputes, len(asked.posterior.names), _MOST_LINKS)
    treatments, rows = asked.reagents.treatments(list(counts)), np.array(list(counts.values()), float)
    rates = trial_rates(job, trials, links, treatments, (rows * ~treatments.is_control)[:, None])
    return links, -np.expm1(-rates[:, 0].astype(float))

"""What a design is for: a posterior, a question, and the means to weigh batches against them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._base.checks import Floats, draw_seed, whole_number
from .._base.job import Job
from .._base.names import positions_by_name
from .._model import Intervention
from .._posterior import Posterior
from .._posterior.queries import Query
from .._posterior.questions import Question, ask
from ..kernels._arguments import MAX_SIMULATIONS
from ..kernels._greedy import Candidates, Information

# Less entropy than this is rounding: nothing is left to learn.
NO_ENTROPY = 1e-9
# Below this many bits the doubt lies with DAGs too light to get their share of simulations.
LITTLE_ENTROPY = 0.25
# The most weight that is lent to such DAGs while a batch is chosen.
MOST_LENT = 0.02


class Goal(NamedTuple):
    """What to learn, and how many simulations measure it."""

    query: Query
    n_simulations: int

    def problem(self, posterior: Posterior) -> Problem:
        return Problem(posterior, ask(self.query, posterior._models.dags), self.n_simulations)


def checked_goal(query: Query, n_simulations: object) -> Goal:
    return Goal(query, whole_number(n_simulations, "n_simulations", 1, MAX_SIMULATIONS))


@dataclass(frozen=True)
class Problem:
    """Every pickled Design holds one: the class stays in this module, and a new field needs a default."""

    posterior: Posterior
    questions: tuple[Question, ...]
    n_simulations: int

    @cached_property
    def entropy(self) -> float:
        return sum(question.entropy(self.posterior.weights) for question in self.questions)

    def compiled(self, interventions: Sequence[Intervention]) -> Candidates:
        positions = positions_by_name(self.posterior.names)
        settings = [intervention._by_column(positions) for intervention in interventions]
        return Candidates(self.posterior._models, settings, [each.sd for each in interventions])

    def objective(self, job: Job, seed: int) -> Information:
        """Return the information to choose by. Doubts too slight to simulate are magnified alike."""
        weights = self.posterior.weights
        if NO_ENTROPY <= self.entropy < LITTLE_ENTROPY:
            weights = self._lent_to_rare_answers(MOST_LENT * (1 - self.entropy / LITTLE_ENTROPY))
        return self._information(weights, job, seed)

    def _information(self, weights: Floats, job: Job, seed: int) -> Information:
        open_ones = [question.labels for question in self.questions if question.labels.any()]
        labels = np.array(open_ones or [self.questions[0].labels], np.int64)
        return Information(job, self.posterior._models, weights, labels, self.n_simulations, seed)

    def gain(
        self, counts: Mapping[Intervention, int], job: Job, rng: np.random.Generator
    ) -> tuple[float, float]:
        """Return a batch's information in bits, and its standard error, from fresh draws."""
        arms, entropy = self.compiled(list(counts)), self.entropy
        if not counts or entropy < NO_ENTROPY:
            return 0.0, 0.0
        rows = np.array(list(counts.values()), np.int64)
        seed = draw_seed(rng)
        simulation = self._information(self.posterior.weights, job, seed)
        if entropy < LITTLE_ENTROPY:
            simulation.oversample(self._lent_to_rare_answers(0.5), (seed >> 11) / 2**53)
        divergences, entropies = simulation.outcomes(arms, rows)
        gain, error = _steadiest_mean(divergences, entropy - entropies)
        return min(max(gain, 0.0), entropy), error

    def _lent_to_rare_answers(self, share: float) -> Floats:
        """Return the weights, with `share` of them dealt out by each DAG's part in the entropy."""
        weights = self.posterior.weights
        chances = [np.bincount(question.labels, weights)[question.labels] for question in self.questions]
        parts = -weights * np.log2(np.clip(chances, 1e-300, 1)).sum(0)
        return (1 - share) * weights + share * parts / parts.sum()


def _steadiest_mean(divergences: Floats, drops: Floats) -> tuple[float, float]:
    """Return the mean of the blend that varies least, and its standard error.

    Both have the information as their mean: the divergence varies less for a weak batch, and the drop in
    entropy for a decisive one. Each DAG has its fixed share of the data sets, side by side, so only the
    differences between neighbours are chance.
    """
    gaps, n = drops - divergences, len(drops)
    steps, gap_steps = divergences[1:] - divergences[:-1], gaps[1:] - gaps[:-1]
    spread = (gap_steps * gap_steps).sum()
    share = min(max(-(gap_steps * steps).sum() / spread, 0.0), 1.0) if spread > 0 else 0.0
    steps += share * gap_steps
    mean = (divergences.sum() + share * gaps.sum()) / n
    return float(mean), math.sqrt((steps * steps).sum() / (2 * (n - 1) * n))

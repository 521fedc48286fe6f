"""What a design is for: a posterior, a question, and the means to weigh batches against them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from .._base.checks import Floats, draw_seed, whole_number
from .._base.job import Job
from .._base.names import Name, Names, positions_by_name
from .._base.warning import warn
from .._model import Intervention
from .._posterior import Posterior, basis_of
from .._posterior.effect_queries import effect_parts
from .._posterior.effects import OVER_GRAPHS_ALONE
from .._posterior.queries import Query
from .._posterior.questions import Question, ask
from ..kernels._arguments import MAX_SIMULATIONS
from ..kernels._greedy import Candidates, Information, steadiest_mean
from ..kernels._models import Models
from ._edges import SETTLING_SPEED, Edges
from ._effect_error import EffectError
from .added_parents import ShiftOf, with_added_parents
from .candidates import NamedCandidates, Pool
from .disputes import find_disputes
from .effect_objective import SPEED_FOR_EFFECTS, effect_objective, share_removed
from .effect_question import EffectQuestion, effect_questions, squared_error
from .limits import Limits
from .reagents import reagents_in
from .trials import Asked, ReagentObjective, settled_share

# Less entropy than this is rounding: nothing is left to learn.
NO_ENTROPY = 1e-9
# Below this many bits the doubt lies with DAGs too light to get their share of simulations.
LITTLE_ENTROPY = 0.25
# The most weight that is moved to such DAGs while a batch is chosen.
MOST_MOVED = 0.02


class Goal(NamedTuple):
    """What to learn, and how many simulations measure it."""

    query: Query
    n_simulations: int

    def problem(
        self, posterior: Posterior, offered: Sequence[Intervention], choice: tuple[Pool, Limits] | None = None
    ) -> Problem:
        shifted = tuple(dict.fromkeys(name for arm in offered if arm.soft for name in arm.targets))
        questions: tuple[Question, ...] = effect_questions(self.query, posterior)
        if questions and basis_of(posterior).moments is None:
            warn(OVER_GRAPHS_ALONE)
        questions = questions or ask(self.query, basis_of(posterior).models.dags)
        return Problem(posterior, questions, self.n_simulations, shifted, self.query, choice)


def checked_goal(query: Query, n_simulations: object) -> Goal:
    effect_parts(query)
    return Goal(query, whole_number(n_simulations, "n_simulations", 1, MAX_SIMULATIONS))


@dataclass(frozen=True)
class Problem:
    """Every pickled Design holds one: the class stays in this module, and a new field needs a default."""

    posterior: Posterior
    questions: tuple[Question, ...]
    n_simulations: int
    shifted: Names = ()  # the targets of the soft interventions on offer
    query: Query = None  # a pickle leaves it out, since it may be any function
    choice: tuple[Pool, Limits] | None = None  # what the batch was chosen from

    @cached_property
    def effects(self) -> tuple[EffectQuestion, ...]:
        """The questions, if they are about effects."""
        return tuple(each for each in self.questions if isinstance(each, EffectQuestion))

    @cached_property
    def entropy(self) -> float:
        """In bits. Gains on effects are shares of their squared error, so there it is 1 if any is left."""
        if self.effects:
            return float(squared_error(self.effects) > 0)
        return sum(question.entropy(self.posterior.weights) for question in self.questions)

    @cached_property
    def models(self) -> Models:
        """The posterior's, on which each soft intervention on offer can be run as a hard one."""
        models = basis_of(self.posterior).models
        if not self.shifted:
            return models
        positions = positions_by_name(self.posterior.names)
        return with_added_parents(models, [positions[name] for name in self.shifted])

    @cached_property
    def _untreated(self) -> dict[Name, float]:
        basis = basis_of(self.posterior)
        means = basis.models.location + basis.models.scale * basis.untreated_means(self.posterior.weights)
        return dict(zip(self.posterior.names, means.tolist(), strict=True))

    @property
    def soft(self) -> Asked | None:
        """What trials of reagents need. None under the hard model."""
        reagents = reagents_in(self.posterior)
        return (
            None if reagents is None else Asked(self.posterior, reagents, self.questions, self.n_simulations)
        )

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self) if field.name != "query"}

    def compiled(self, interventions: Sequence[Intervention]) -> Candidates:
        settings = [self._as_hard(x) if x.soft else (x.targets, x.values, x.sd) for x in interventions]
        candidates = NamedCandidates(self.models, settings)
        candidates.interventions = interventions
        return candidates

    def _as_hard(self, arm: Intervention) -> tuple[Names, tuple[float, ...], float]:
        shifts = (value - self._untreated[name] for name, value in zip(arm.targets, arm.values, strict=True))
        return tuple(map(ShiftOf, arm.targets)), tuple(shifts), arm.sd

    def objective(self, job: Job, seed: int) -> Information:
        """Return the information to choose by. Doubts too slight to simulate are magnified alike."""
        weights = self.posterior.weights
        if NO_ENTROPY <= self.entropy < LITTLE_ENTROPY:
            weights = self._tilted_to_rare_answers(MOST_MOVED * (1 - self.entropy / LITTLE_ENTROPY))
        return self._information(weights, job, seed)

    def edges_objective(self, n_candidates: int, job: Job, rng: np.random.Generator) -> Edges:
        dags, weights = basis_of(self.posterior).models.dags, self.posterior.weights
        disputes = find_disputes(dags, weights, self.questions, n_candidates, rng)
        return Edges(job, self.models, disputes, SPEED_FOR_EFFECTS if self.effects else SETTLING_SPEED)

    def dispute_objective(
        self, pool: Pool, limits: Limits, job: Job, rng: np.random.Generator
    ) -> Edges | ReagentObjective:
        """Return the one that suits the model."""
        if (asked := self.soft) is None:
            return self.edges_objective(len(pool.costs), job, rng)
        return ReagentObjective(asked, pool, limits, job, rng)

    def effect_objective(self, pool: Pool, limits: Limits, job: Job, rng: np.random.Generator) -> EffectError:
        graphs = partial(self.dispute_objective, pool, limits, job, rng)
        return effect_objective(self.effects, graphs, len(pool.costs), job, rng)

    def _information(self, weights: Floats, job: Job, seed: int) -> Information:
        labels = [question.labels for question in self.questions]
        if len(labels) > 1:
            labels = [each for each in labels if each.any()] or labels[:1]
        return Information(job, self.models, weights, np.array(labels, np.int64), self.n_simulations, seed)

    def gain(
        self, counts: Mapping[Intervention, int], job: Job, rng: np.random.Generator
    ) -> tuple[float, float]:
        """Return a batch's information in bits, and its standard error, from fresh draws."""
        if (asked := self.soft) is None and not self.effects:
            return self.information(counts, job, rng)
        arms, rows = self.compiled(list(counts)), np.array(list(counts.values()), np.int64)
        if not counts or self.entropy < NO_ENTROPY:
            return 0.0, 0.0
        if self.effects or asked is None:
            batch = (
                Pool(list(counts), np.ones(len(rows))),
                Limits(int(rows.sum()), None, None, int(rows.max()), 1),
            )
            return share_removed(partial(self.effect_objective, *batch, job, rng), arms, rows)
        share, error = settled_share(asked, counts, job, rng)
        return share * self.entropy, error * self.entropy

    def information(
        self, counts: Mapping[Intervention, int], job: Job, rng: np.random.Generator
    ) -> tuple[float, float]:
        """Return the mutual information with the answer, if every dose were known, and its standard error."""
        arms, entropy = self.compiled(list(counts)), self.entropy
        if not counts or entropy < NO_ENTROPY:
            return 0.0, 0.0
        rows = np.array(list(counts.values()), np.int64)
        seed = draw_seed(rng)
        simulation = self._information(self.posterior.weights, job, seed)
        if entropy < LITTLE_ENTROPY:
            simulation.oversample(self._tilted_to_rare_answers(0.5), (seed >> 11) / 2**53)
        gain, error = steadiest_mean(simulation.outcomes(arms, rows), entropy)
        return min(max(gain, 0.0), entropy), error

    def _tilted_to_rare_answers(self, share: float) -> Floats:
        """Return the weights, with `share` of them dealt out by each DAG's part in the entropy."""
        weights = self.posterior.weights
        chances = [np.bincount(question.labels, weights)[question.labels] for question in self.questions]
        parts = -weights * np.log2(np.clip(chances, 1e-300, 1)).sum(0)
        return (1 - share) * weights + share * parts / parts.sum()

"""The objectives that a batch can be chosen by, and which of them "auto" takes."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._base.checks import Ints, draw_seed
from .._base.job import Job
from .._posterior import basis_of
from ..kernels._greedy import Objective
from ._edges import Edges
from .candidates import Pool
from .disputes import find_disputes
from .problem import Problem


class Criterion(NamedTuple):
    objective: Objective  # scores the greedy loop's steps
    worth: Callable[[Pool, Ints], float]  # of a whole batch, where several runs of the loop disagree


def _information(problem: Problem, singles: Pool, job: Job, rng: np.random.Generator) -> Criterion:
    seed = draw_seed(rng)

    def worth(pool: Pool, rows: Ints) -> float:  # on other draws than the loop's, but the same for each batch
        return problem.gain(pool.counts(rows), job, np.random.default_rng(seed))[0]

    return Criterion(problem.objective(job, seed), worth)


def _edges(problem: Problem, singles: Pool, job: Job, rng: np.random.Generator) -> Criterion:
    dags, weights = basis_of(problem.posterior).models.dags, problem.posterior.weights
    disputes = find_disputes(dags, weights, problem.questions, len(singles.interventions), rng)
    objective = Edges(job, problem.models, disputes)
    return Criterion(objective, lambda pool, rows: objective.settled(rows))


CRITERIA = {"information": _information, "edges": _edges}
OBJECTIVES = ("auto", *CRITERIA)


def objectives_to_try(objective: str, is_small_batch: bool) -> tuple[str, ...]:
    """The first whose design `suits` it is kept, or else the last. So the likelier one comes first."""
    if objective != "auto":
        return (objective,)
    return ("information", "edges") if is_small_batch else ("edges", "information")


def suits(objective: str, is_saturated: bool) -> bool:
    return is_saturated == (objective == "edges")

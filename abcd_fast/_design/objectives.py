"""The objectives that a batch can be chosen by, and which of them "auto" takes."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._base.checks import Ints, draw_seed, one_of
from .._base.job import Job
from .._posterior.effect_queries import effect_parts
from .._posterior.queries import Query
from ..kernels._greedy import Objective
from .candidates import Pool
from .limits import Limits
from .problem import Problem


class Criterion(NamedTuple):
    objective: Objective  # scores the greedy loop's steps
    worth: Callable[[Pool, Ints], float]  # of a whole batch, where several runs of the loop disagree


def _information(
    problem: Problem, singles: Pool, limits: Limits, job: Job, rng: np.random.Generator
) -> Criterion:
    seed = draw_seed(rng)

    def worth(pool: Pool, rows: Ints) -> float:  # on other draws than the loop's, but the same for each batch
        return problem.information(pool.counts(rows), job, np.random.default_rng(seed))[0]

    return Criterion(problem.objective(job, seed), worth)


def _edges(problem: Problem, singles: Pool, limits: Limits, job: Job, rng: np.random.Generator) -> Criterion:
    objective = problem.edges_objective(len(singles.interventions), job, rng)
    return Criterion(objective, lambda pool, rows: objective.settled(rows))


def _effects(
    problem: Problem, singles: Pool, limits: Limits, job: Job, rng: np.random.Generator
) -> Criterion:
    objective = problem.effect_objective(singles, limits, job, rng)
    return Criterion(objective, lambda pool, rows: objective.settled(rows))


def _reagents(
    problem: Problem, singles: Pool, limits: Limits, job: Job, rng: np.random.Generator
) -> Criterion:
    if problem.soft is None:
        raise ValueError('objective="reagents" needs the soft model: read the data with interventions="soft"')
    objective = problem.dispute_objective(singles, limits, job, rng)
    return Criterion(objective, lambda pool, rows: objective.settled(rows))


CRITERIA = {"information": _information, "edges": _edges, "reagents": _reagents, "effects": _effects}
OBJECTIVES = ("auto", *CRITERIA)


def checked_objective(objective: object, query: Query) -> str:
    objective, on_effects = one_of(objective, "objective", OBJECTIVES), bool(effect_parts(query))
    if objective != "auto" and on_effects != (objective == "effects"):
        subject = "effects" if on_effects else "the graph"
        raise ValueError(f"objective={objective!r} cannot serve a query on {subject}: leave it out")
    return "effects" if on_effects else objective


def objectives_to_try(objective: str, model: str, is_small_batch: bool) -> tuple[str, ...]:
    """The first whose design `suits` it is kept, or else the last. So the likelier one comes first."""
    if objective != "auto":
        return (objective,)
    if model == "soft":
        return ("reagents",)
    return ("information", "edges") if is_small_batch else ("edges", "information")


def suits(objective: str, is_saturated: bool) -> bool:
    return is_saturated == (objective == "edges")

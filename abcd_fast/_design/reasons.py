"""Why an intervention is in a design."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base.job import Job
from .._base.names import Name
from .._model import Intervention
from .._posterior import basis_of
from ._edges import Edges
from .disputes import find_disputes
from .problem import NO_ENTROPY, Problem

LEAST_SHARE = 0.02


class Reason(NamedTuple):
    """Something that an intervention should settle: see `Design.explain`."""

    description: str
    edge: tuple[Name, Name] | None
    settled: float


def find_reasons(
    problem: Problem, counts: Mapping[Intervention, int], top: int, n_threads: int
) -> dict[Intervention, tuple[Reason, ...]]:
    rng = np.random.default_rng(0)  # a design prints the same every time
    with Job(n_threads) as job:
        edges = edge_reasons(problem, counts, top, job)
        return {arm: (*_answers(problem, arm, n, job, rng)[:top], *edges[arm]) for arm, n in counts.items()}


def _answers(problem: Problem, arm: Intervention, n: int, job: Job, rng: np.random.Generator) -> list[Reason]:
    found = []
    for question in problem.questions:
        alone = replace(problem, questions=(question,))
        if not question.is_whole_graph and (entropy := alone.entropy) > NO_ENTROPY:
            gain = alone.gain({arm: n}, job, rng)[0]
            found.append((gain, Reason(question.description, None, gain / entropy)))
    return [reason for _, reason in sorted(found, key=lambda item: -item[0]) if reason.settled >= LEAST_SHARE]


def edge_reasons(
    problem: Problem, counts: Mapping[Intervention, int], top: int, job: Job
) -> dict[Intervention, list[Reason]]:
    """Edges are judged by their own disputes.

    Simulation would credit an intervention with every edge of the DAG that it happens to single out.
    """
    posterior, p = problem.posterior, len(problem.posterior.names)
    dags, rng = basis_of(posterior).models.dags, np.random.default_rng(0)
    disputes = find_disputes(dags, posterior.weights, problem.questions, len(counts), rng)
    objective = Edges(job, problem.models, disputes)
    objective.offer(problem.compiled(list(counts)))
    ends = np.sort([disputes.parent, disputes.child], axis=0)
    pairs, pair_of_edge = np.unique(ends[0] * p + ends[1], return_inverse=True)
    doubt, probabilities = np.bincount(pair_of_edge, disputes.stake), posterior.edge_probabilities()
    result: dict[Intervention, list[Reason]] = {}
    for rates, (arm, n) in zip(objective.rates, counts.items(), strict=True):
        removed = np.bincount(pair_of_edge, disputes.stake * -np.expm1(-rates * n)[disputes.dispute_of_edge])
        removed = np.where(removed >= LEAST_SHARE * np.maximum(doubt, doubt.max(initial=0) / 100), removed, 0)
        result[arm] = []
        for k in np.argsort(-removed, kind="stable")[: min(top, np.count_nonzero(removed))]:
            i, j = divmod(int(pairs[k]), p)
            i, j = (i, j) if probabilities[i, j] >= probabilities[j, i] else (j, i)
            a, b = posterior.names[i], posterior.names[j]
            absent = 1 - probabilities[i, j] - probabilities[j, i]
            description = (
                f"{a} -> {b} or the reverse" if probabilities[j, i] > absent else f"whether {a} -> {b}"
            )
            result[arm].append(Reason(description, (a, b), min(float(removed[k] / doubt[k]), 1.0)))
    return result

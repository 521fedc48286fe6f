"""Why an intervention is in a design."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base.checks import Floats, Ints
from .._base.job import Job
from .._base.names import Name
from .._model import Intervention
from .._posterior import basis_of
from ._edges import Edges
from .disputes import find_disputes
from .problem import NO_ENTROPY, Problem
from .trials import settled_by_each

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
    found: dict[Intervention, list[tuple[float, Reason]]] = {arm: [] for arm in counts}
    with Job(n_threads) as job:
        edges = edge_reasons(problem, counts, top, job)
        for question in problem.questions:
            alone = replace(problem, questions=(question,))
            if not question.is_whole_graph and (entropy := alone.entropy) > NO_ENTROPY:
                for arm, share in zip(counts, _shares_settled(alone, counts, job, rng), strict=True):
                    if share >= LEAST_SHARE:
                        found[arm].append((share * entropy, Reason(question.description, None, share)))
    answers = {
        arm: [reason for _, reason in sorted(x, key=lambda item: -item[0])] for arm, x in found.items()
    }
    return {arm: (*answers[arm][:top], *edges[arm]) for arm in counts}


def _shares_settled(
    problem: Problem, counts: Mapping[Intervention, int], job: Job, rng: np.random.Generator
) -> list[float]:
    if (asked := problem.soft) is None:
        return [problem.gain({arm: n}, job, rng)[0] / problem.entropy for arm, n in counts.items()]
    links, shares = settled_by_each(asked, counts, job, rng)
    return (shares @ links.weight).tolist()


def _doubt_removed(
    problem: Problem, counts: Mapping[Intervention, int], job: Job
) -> tuple[Ints, Floats, Iterable[Floats]]:
    """Return (k, 2) pairs of variables, the doubt about each, and what each intervention removes of it."""
    posterior, p, rng = problem.posterior, len(problem.posterior.names), np.random.default_rng(0)
    if (asked := problem.soft) is not None:
        links, shares = settled_by_each(asked, counts, job, rng)
        weights = links.weight[: len(links.pairs)]
        return links.pairs, weights, shares[:, : len(weights)] * weights
    dags = basis_of(posterior).models.dags
    disputes = find_disputes(dags, posterior.weights, problem.questions, len(counts), rng)
    objective = Edges(job, problem.models, disputes)
    objective.offer(problem.compiled(list(counts)))
    ends = np.sort([disputes.parent, disputes.child], axis=0)
    pairs, pair_of_edge = np.unique(ends[0] * p + ends[1], return_inverse=True)

    def by_pair(stakes: Floats) -> Floats:
        return np.bincount(pair_of_edge, stakes).astype(float)

    removed = (
        by_pair(disputes.stake * -np.expm1(-rates * n)[disputes.dispute_of_edge])
        for rates, n in zip(objective.rates, counts.values(), strict=True)
    )
    return np.column_stack(np.divmod(pairs, p)), by_pair(disputes.stake), removed


def edge_reasons(
    problem: Problem, counts: Mapping[Intervention, int], top: int, job: Job
) -> dict[Intervention, list[Reason]]:
    """Edges are judged by their own disputes.

    Simulation would credit an intervention with every edge of the DAG that it happens to single out.
    """
    posterior, probabilities = problem.posterior, problem.posterior.edge_probabilities()
    pairs, doubt, removals = _doubt_removed(problem, counts, job)
    result: dict[Intervention, list[Reason]] = {}
    for arm, removed in zip(counts, removals, strict=True):
        removed = np.where(removed >= LEAST_SHARE * np.maximum(doubt, doubt.max(initial=0) / 100), removed, 0)
        result[arm] = []
        for k in np.argsort(-removed, kind="stable")[: min(top, np.count_nonzero(removed))]:
            i, j = pairs[k].tolist()
            i, j = (i, j) if probabilities[i, j] >= probabilities[j, i] else (j, i)
            a, b = posterior.names[i], posterior.names[j]
            absent = 1 - probabilities[i, j] - probabilities[j, i]
            description = (
                f"{a} -> {b} or the reverse" if probabilities[j, i] > absent else f"whether {a} -> {b}"
            )
            result[arm].append(Reason(description, (a, b), min(float(removed[k] / doubt[k]), 1.0)))
    return result

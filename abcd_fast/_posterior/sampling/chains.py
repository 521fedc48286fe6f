"""The chains' states between rounds, and the tasks that advance them."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._base.checks import Ints, draw_seed
from ..._base.memory import require_memory
from ..._base.progress import progress_bar
from ..._base.tasks import run_tasks
from ._sampler import run_chain
from .agreement import Agreement
from .distribution import Distribution
from .guide import Guide
from .plan import N_CHAINS, Plan

if TYPE_CHECKING:
    from concurrent.futures import Executor

# In a running chain, mostly for its cache of scores.
_BYTES_PER_VARIABLE = 8000


class _Record(NamedTuple):
    draws: Ints
    tallies: Ints
    mean_score: float
    work: int
    final_edges: Ints


class Chains:
    """Chains that share a guide to their moves but never a state, so that their agreement is evidence."""

    def __init__(
        self,
        distribution: Distribution,
        rng: np.random.Generator,
        executor: Executor | None,
        n_threads: int,
        progress: bool,
    ) -> None:
        p = distribution.p
        require_memory(
            min(n_threads, N_CHAINS) * _BYTES_PER_VARIABLE * p,
            f"chains on {p:,} variables",
            "lower n_threads",
        )
        self.distribution, self._series = distribution, os.urandom(16).hex()
        self.work = 0.0  # so far, for the average chain
        self._rng, self._executor, self._n_threads, self._progress = rng, executor, n_threads, progress
        self._states = [distribution.required_edges] * N_CHAINS
        self._records: list[_Record] = []

    def advance(self, plans: Sequence[Plan], guide: Guide, description: str) -> Agreement:
        self._records = self._run(plans, guide, self._states, description)
        self._states = [record.final_edges for record in self._records]
        n_spans, n_kept = plans[0].n_spans, plans[0].n_kept
        return Agreement(
            [record.tallies for record in self._records], self.distribution.p, n_spans, n_kept // n_spans
        )

    def laggards(self, margin: float = 1) -> list[int]:
        """Return the chains whose scores lay further below the best than chance explains."""
        scores = np.array([record.mean_score for record in self._records])
        return np.flatnonzero(scores < scores.max() - margin * (10 + math.sqrt(self.distribution.p))).tolist()

    def restart_laggards(self, plan: Plan) -> None:
        """Share out fresh starts among them. Each moves to the best of its own, if that is any better."""
        if not (laggards := self.laggards()):
            return
        starts = [self.distribution.required_edges] * N_CHAINS
        fresh = self._run([plan] * N_CHAINS, Guide(self.distribution.p), starts, "Restarting stuck chains")
        for turn, chain in enumerate(laggards):
            choices = [self._records[chain], *fresh[turn :: len(laggards)]]
            self._states[chain] = max(choices, key=lambda record: record.mean_score).final_edges

    def edges(self, n_dags: int) -> Ints:
        """Return the last round's draws as rows of draw, parent and child, taking the chains in turn."""
        draws = [record.draws for record in self._records]
        edges = np.concatenate(draws)
        edges[:, 0] = np.concatenate([rows[:, 0] * N_CHAINS + chain for chain, rows in enumerate(draws)])
        return edges[edges[:, 0] < n_dags]

    def _run(
        self, plans: Sequence[Plan], guide: Guide, starts: Sequence[Ints], description: str
    ) -> list[_Record]:
        tasks = [
            (plan, guide, start, draw_seed(self._rng)) for plan, start in zip(plans, starts, strict=True)
        ]
        with progress_bar(self._progress, description, len(tasks)) as bar:
            records = run_tasks(
                _run_task,
                self.distribution,
                tasks,
                executor=self._executor,
                n_threads=self._n_threads,
                bar=bar,
                series=self._series,
            )
        self.work += sum(record.work for record in records) / N_CHAINS
        return records


def _run_task(distribution: Distribution, task: tuple[Plan, Guide, Ints, int]) -> _Record:
    draws, tallies, mean_score, work = run_chain(distribution, *task)
    final_edges = np.ascontiguousarray(draws[draws[:, 0] == task[0].n_draws - 1, 1:])
    return _Record(draws, tallies, mean_score, work, final_edges)

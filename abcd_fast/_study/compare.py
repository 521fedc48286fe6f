"""Many runs of the closed loop, for several strategies."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.checks import Rng, draw_seed, generator, thread_count, whole_number
from .._base.memory import require_memory
from .._base.names import Names
from .._base.progress import progress_bar
from .._base.tasks import run_tasks
from .._base.warning import expecting
from .._data import Dataset
from .calls import reusable
from .loop import checked_sizes, simulate
from .replay import RAN_OUT, warn_of_running_out

if TYPE_CHECKING:
    from concurrent.futures import Executor


def compare_strategies(
    worlds: Any,
    data: Dataset | int,
    batch_sizes: Iterable[int],
    strategies: Mapping[str, Callable[..., Any]],
    *,
    n_replicates: int = 1,
    executor: Executor | None = None,
    rng: Rng = None,
    n_threads: int | None = None,
    progress: bool = False,
    **options: Any,
) -> dict[str, Any]:
    """Run `simulate` for each strategy in each world, and return one tidy table.

    Within a replicate all strategies start from the same rows and posterior, so their results are paired.

    Parameters
    ----------
    worlds : a world, or a list of them
    data : Dataset or int
        The rows at the start, or how many controls to draw afresh in each replicate.
    batch_sizes : iterable of int
    strategies : mapping from a name to a strategy
    n_replicates : int
        Runs of each strategy in each world.
    executor : concurrent.futures.Executor, optional
        Takes the runs, with the same result as without it.
    rng : seed or numpy.random.Generator, optional
    n_threads : int, optional
        Without an executor, how many runs go at once. Give 1 if a function of yours is not thread-safe.
    progress : bool
    **options
        For `simulate`, and through it for every strategy.

    Returns
    -------
    dict from str to array
        The columns ``strategy``, ``world`` (its place in `worlds`) and ``replicate``, and then those of
        `Simulation.table`.
    """
    listed = list(worlds) if isinstance(worlds, Iterable) and not hasattr(worlds, "columns") else [worlds]
    if not isinstance(strategies, Mapping) or not all(map(callable, strategies.values())):
        raise TypeError('strategies must map names to functions, as in {"random": baselines.random}')
    if not listed or not strategies:
        raise ValueError(f"{'strategies' if listed else 'worlds'} is empty")
    if "strategy" in options:
        raise TypeError("strategy is not an option here: put it in strategies")
    sizes, n_replicates = checked_sizes(batch_sizes), whole_number(n_replicates, "n_replicates", 1)
    n_runs = len(listed) * n_replicates * len(strategies)
    require_memory(n_runs * (1500 + 200 * len(sizes)), f"{n_runs:,} runs", "lower n_replicates")
    rng, n_threads = generator(rng), thread_count(n_threads)
    seeds = {key: draw_seed(rng) for key in itertools.product(range(len(listed)), range(n_replicates))}
    runs = [(name, *key, seed) for key, seed in seeds.items() for name in strategies]
    study = _Study(listed, data, sizes, dict(strategies), reusable(options))
    with progress_bar(progress, "runs", n_runs) as bar:
        results = run_tasks(_Study.run, study, runs, executor=executor, n_threads=n_threads, bar=bar)
    tables = [table for table, _ in results]
    warn_of_running_out(dict.fromkeys(label for _, labels in results for label in labels))
    return {column: np.concatenate([table[column] for table in tables]) for column in tables[0]}


@dataclass(frozen=True)
class _Study:
    worlds: list[Any]
    data: Dataset | int
    sizes: list[int]
    strategies: dict[str, Callable[..., Any]]
    options: dict[str, Any]

    def run(self, task: tuple[str, int, int, int]) -> tuple[dict[str, Any], Names]:
        name, world, replicate, seed = task
        settings = {"strategy": self.strategies[name], "rng": seed, "n_threads": 1, **self.options}
        with expecting(RAN_OUT):
            result = simulate(self.worlds[world], self.data, self.sizes, **settings)
        table = result.table()
        keys = {"strategy": str(name), "world": world, "replicate": replicate}
        labels = {column: np.full(len(table["batch"]), key) for column, key in keys.items()}
        return labels | table, result.ran_out

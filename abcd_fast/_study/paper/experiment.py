"""What an experiment is, and how a set of them is run."""

from __future__ import annotations

import multiprocessing
import signal
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._base.checks import Floats
from ..._base.job import cancellation
from ..._base.progress import progress_bar
from ..._base.tasks import run_tasks
from ..._base.warning import expecting
from ..._design.candidates import FAR_DOSE
from ..calls import EXPECTED_IN_A_LOOP

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, Any]

_MOST_WORKERS = 16
# In a worker process: the event by which its parent ends the trials.
_stop_signal: list[Any] = []


class Claim(NamedTuple):
    statement: str
    result: str
    agrees: bool | np.bool_


@dataclass(frozen=True)
class Results:
    """The rows of all trials of one experiment, in the order of the trials."""

    rows: list[Row]

    def __call__(self, column: str, **where: Any) -> Floats:
        return np.array([row[column] for row in self.rows if where.items() <= row.items()])

    def levels(self, column: str) -> list[Any]:
        return list(dict.fromkeys(row[column] for row in self.rows))


@dataclass(frozen=True)
class Experiment:
    name: str
    n_trials: int
    trial: Callable[[np.random.Generator], Iterable[Row]]
    claims: Callable[[Results], Iterator[Claim]]
    draw: Callable[[Results, Figure], None] | None = None


def run_experiments(
    experiments: Sequence[Experiment], seed: int, most_trials: int | None, n_workers: int, progress: bool
) -> list[Results]:
    # Interleaved, so that the bar's estimate of the time left is fair.
    tasks = [(each, number) for each in experiments for number in range(each.n_trials)[:most_trials]]
    tasks.sort(key=lambda task: task[1] / task[0].n_trials)
    with _processes(n_workers) as executor, progress_bar(progress, "trials", len(tasks)) as bar:
        found = run_tasks(_run_trial, seed, tasks, executor=executor, n_threads=1, bar=bar)
    by_name: dict[str, list[Row]] = {each.name: [] for each in experiments}
    for (experiment, _), rows in zip(tasks, found, strict=True):
        by_name[experiment.name] += rows
    return [Results(rows) for rows in by_name.values()]


def _run_trial(seed: int, task: tuple[Experiment, int]) -> list[Row]:
    """A trial's stream depends on the seed, the experiment's name and its own number, and nothing else."""
    experiment, number = task
    rng = np.random.default_rng([seed, zlib.crc32(experiment.name.encode()), number])
    if _stop_signal:
        cancellation.set(_stop_signal[0])
    with expecting(*EXPECTED_IN_A_LOOP, FAR_DOSE):
        # DREAM4's knockouts lie far from its 16 observations, in every run.
        return [{"trial": number, **row} for row in experiment.trial(rng)]


@contextmanager
def _processes(n_workers: int) -> Iterator[Executor | None]:
    """The trials are small and mostly Python, so threads would only wait for each other."""
    if n_workers == 1:
        yield None
        return
    context = multiprocessing.get_context("spawn")
    stop = context.Event()
    with ProcessPoolExecutor(min(n_workers, _MOST_WORKERS), context, _start_worker, (stop,)) as pool:
        try:
            yield pool
        finally:
            stop.set()


def _start_worker(stop: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    _stop_signal.append(stop)


def mean_and_error(values: Floats) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values)))

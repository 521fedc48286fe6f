"""Run independent tasks on threads, or on the caller's executor, with the same results."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextvars import copy_context
from typing import TYPE_CHECKING, Any, TypeVar

from .job import cancellation
from .progress import NO_BAR, Bar
from .waiting import arrivals, stop_if_cancelled

if TYPE_CHECKING:
    from concurrent.futures import Executor
    from threading import Thread

_Shared = TypeVar("_Shared")
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def run_tasks(
    function: Callable[[_Shared, _Task], _Result],
    shared: _Shared,
    tasks: Sequence[_Task],
    *,
    executor: Executor | None,
    n_threads: int,
    bar: Bar = NO_BAR,
    series: str | None = None,
) -> list[_Result]:
    """Return ``[function(shared, task) for task in tasks]``, and advance `bar` by one for each.

    Without an executor they run on `n_threads` threads that end with the call. An exception in a task, or
    Ctrl-C, stops the others at their next `stop_if_cancelled` or compiled poll. For worker processes all
    three arguments must be picklable. Calls with the same `function` and `shared` may name one unique
    `series`, so that a worker receives those once for them all.
    """
    results: list[Any] = [None] * len(tasks)

    def keep(index: int, result: _Result) -> None:
        results[index] = result
        bar.update(1)

    if executor is None:
        _on_threads(lambda index: function(shared, tasks[index]), len(tasks), n_threads, keep)
    else:
        from .remote import on_executor

        on_executor(function, shared, tasks, executor, keep, series)
    return results


def _on_threads(
    run: Callable[[int], Any], n_tasks: int, n_threads: int, keep: Callable[[int, Any], None]
) -> None:
    # Not a ThreadPoolExecutor, which gives up when the system refuses it a thread.
    from queue import SimpleQueue
    from threading import Event, Lock, Thread

    waiting, taking = iter(range(n_tasks)), Lock()
    inbox: SimpleQueue[tuple[int, Any] | BaseException] = SimpleQueue()
    cancelled = Event()

    def work() -> None:
        cancellation.set(cancelled)
        try:
            while not cancelled.is_set():
                with taking:
                    index = next(waiting, None)
                if index is None:
                    return
                inbox.put((index, run(index)))
        except BaseException as error:
            inbox.put(error)

    n_threads = min(n_threads, n_tasks)
    threads = [Thread(target=copy_context().run, args=[work]) for _ in range(n_threads) if n_threads > 1]
    try:
        if not any([_started(thread) for thread in threads]):
            for index in waiting:
                stop_if_cancelled()
                keep(index, run(index))
            return
        outcomes = filter(None, arrivals(inbox))
        for _ in range(n_tasks):
            if isinstance(outcome := next(outcomes), BaseException):
                raise outcome
            keep(*outcome)
    finally:
        cancelled.set()
        for thread in threads:
            if thread.is_alive():
                thread.join()


def _started(thread: Thread) -> bool:
    try:
        thread.start()
    except RuntimeError:
        return False
    return True

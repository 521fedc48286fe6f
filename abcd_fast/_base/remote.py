"""Tasks on any `concurrent.futures.Executor`, without sending the shared data along with each.

An executor cannot address a worker, or even say how many it has. So tasks travel bare, and a worker that
lacks the data says so. The task is then sent again with the data, which whoever takes it keeps. That also
serves a worker that joins late, or replaces a lost one.
"""

from __future__ import annotations

import math
import os
import platform
import time
import traceback
import uuid
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from contextvars import copy_context
from itertools import count
from queue import SimpleQueue
from threading import Event
from typing import Any

from .job import cancellation
from .waiting import POLL_SECONDS, arrivals

_MOST_RETRIES = 3  # of one task, as Dask allows for workers that it kills
_Work = tuple[Callable[[Any, Any], Any], Any]  # the function, and what its tasks share
_Worker = tuple[str, int]

# The calls under way in this process, for executors whose workers are its threads.
_own_calls: dict[str, tuple[_Work, Event]] = {}
# In a worker process: the latest calls' work. No message can be relied on to say that a call is over.
_received: deque[tuple[str, _Work]] = deque(maxlen=2)


class _Request:
    """A plain class, since Dask takes tuples and dataclasses apart. `number` defeats its cache of results."""

    def __init__(self, call: str, number: int, task: Any, work: _Work | None) -> None:
        self.call, self.number, self.task, self.work = call, number, task, work


def _serve(request: _Request) -> tuple[_Worker | None, Any]:
    """Return None and the result, or the name of this worker if it lacks the data."""
    work, cancelled = _own_calls.get(request.call, (None, None))
    work = work or dict(_received.copy()).get(request.call)
    if work is None:
        if request.work is None:
            return (platform.node(), os.getpid()), None
        work = request.work
        _received.append((request.call, work))
    context = copy_context()
    context.run(cancellation.set, cancelled)
    return None, context.run(work[0], work[1], request.task)


def _was_dropped_by_dask(future: Future[Any]) -> bool:
    """If a worker dies while its result is fetched, Dask's executor fails in its own code."""
    error = None if future.cancelled() else future.exception()
    if not isinstance(error, ValueError) or not str(error).startswith("not enough values to unpack"):
        return False
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    return bool(frames) and frames[-1].f_globals.get("__name__") == "distributed.cfexecutor"


def on_executor(
    function: Callable[[Any, Any], Any],
    shared: Any,
    tasks: Sequence[Any],
    executor: Executor,
    keep: Callable[[int, Any], None],
    series: str | None,
) -> None:
    """Hand `keep` the index and result of each task as it finishes. An exception cancels the rest."""
    if not isinstance(executor, Executor):
        hint = ": pass client.get_executor()" if hasattr(executor, "get_executor") else ""
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}{hint}"
        )
    call, numbers, cancelled = series or uuid.uuid4().hex, count(uuid.uuid4().int), Event()
    inbox: SimpleQueue[Future[Any]] = SimpleQueue()
    pending: dict[Future[Any], tuple[int, int, _Worker | None]] = {}
    # By worker: requests numbered below this left before its data arrived, so their misses are stale.
    supplied_at: dict[_Worker, float] = {}
    n_dropped = [count() for _ in tasks]

    def submit(index: int, with_data_for: _Worker | None = None) -> None:
        request = _Request(call, next(numbers), tasks[index], (function, shared) if with_data_for else None)
        future = executor.submit(_serve, request)
        pending[future] = index, request.number, with_data_for
        future.add_done_callback(inbox.put)

    _own_calls[call] = (function, shared), cancelled
    try:
        to_send, send_at, finished = list(range(len(tasks))), 0.0, arrivals(inbox)
        while pending or to_send:
            if not pending or time.monotonic() >= send_at:
                while to_send:
                    submit(to_send.pop(0))
                send_at = time.monotonic() + POLL_SECONDS
            if (future := next(finished)) is None:
                continue
            index, number, supplied = pending.pop(future)
            if _was_dropped_by_dask(future) and next(n_dropped[index]) < _MOST_RETRIES:
                submit(index, with_data_for=supplied)
                continue
            lacking, result = future.result()
            if supplied:
                supplied_at[supplied] = next(numbers)
            if lacking is None:
                keep(index, result)
            elif number > supplied_at.get(lacking, -1):
                supplied_at[lacking] = math.inf
                submit(index, with_data_for=lacking)
            else:
                to_send.append(index)
    finally:
        cancelled.set()
        del _own_calls[call]
        for future in pending:
            future.cancel()

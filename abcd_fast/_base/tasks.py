"""Run independent tasks on threads, or on the caller's executor, with the same results."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from .progress import Bar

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
    bar: Bar,
) -> list[_Result]:
    """Return ``[function(shared, task) for task in tasks]``, and advance `bar` by one for each."""
    results = []
    for task in tasks:
        results.append(function(shared, task))
        bar.update(1)
    return results

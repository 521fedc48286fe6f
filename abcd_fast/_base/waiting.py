"""Wait for other threads, and still notice a caller that has given up."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeVar

from .job import Cancelled, cancellation

if TYPE_CHECKING:
    from queue import SimpleQueue

_Item = TypeVar("_Item")

POLL_SECONDS = 0.05


def stop_if_cancelled() -> None:
    """End the current task if its caller has given up. Signals reach the main thread alone."""
    if (cancelled := cancellation.get()) is not None and cancelled.is_set():
        raise Cancelled


def arrivals(inbox: SimpleQueue[_Item]) -> Iterator[_Item | None]:
    """Yield what other threads put in `inbox`, and None after each short wait in vain."""
    from queue import Empty

    while True:
        stop_if_cancelled()
        try:
            item = inbox.get(timeout=POLL_SECONDS)
        except Empty:
            item = None
        yield item

"""The library's one kind of warning."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

# Unlike Python's own filters, this belongs to one thread.
_expected: ContextVar[tuple[str, ...]] = ContextVar("expected", default=())


class AbcdWarning(UserWarning):
    """A doubt about the data or a result, which does not stop the call."""

    __module__ = "abcd_fast"


@contextmanager
def expecting(*openings: str) -> Iterator[None]:
    """Hold back the warnings that open with any of these words."""
    token = _expected.set((*_expected.get(), *openings))
    try:
        yield
    finally:
        _expected.reset(token)


def warn(message: str) -> None:
    """Warn at the user's line, however deep inside the library the doubt arose."""
    if message.startswith(_expected.get()):
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "abcd_fast":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AbcdWarning, stacklevel=level)

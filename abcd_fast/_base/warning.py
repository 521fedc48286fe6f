"""The library's one kind of warning."""

import sys
import warnings
from types import FrameType


class AbcdWarning(UserWarning):
    """A doubt about the data or a result, which does not stop the call."""

    __module__ = "abcd_fast"


def warn(message: str) -> None:
    """Warn at the user's line, however deep inside the library the doubt arose."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "abcd_fast":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AbcdWarning, stacklevel=level)

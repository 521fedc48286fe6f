"""Calling the user's functions from inside a loop."""

from __future__ import annotations

import inspect
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from .._base.warning import AbcdWarning

# A loop is meant to end with one DAG holding the weight, and nothing left to learn.
_EXPECTED = r"nothing is left to learn|a few of the \S+ DAGs hold nearly all the weight"


def wanted_by(function: Callable[..., Any], **offers: Any) -> dict[str, Any]:
    """Return the offers that `function` has room for, and that `functools.partial` has not settled."""
    parameters = _parameters(function)
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    return {
        name: value
        for name, value in offers.items()
        if (takes_any or name in parameters) and name not in settled_in(function)
    }


def settled_in(function: Callable[..., Any]) -> dict[str, Any]:
    return function.keywords if isinstance(function, partial) else {}


def _parameters(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    try:
        return dict(inspect.signature(function).parameters)
    except ValueError:  # some compiled functions have no signature
        return {}


@contextmanager
def without_expected_warnings() -> Iterator[None]:
    """The filters belong to the whole process, so only the main thread touches them."""
    in_force = any(getattr(each[1], "pattern", None) == _EXPECTED for each in warnings.filters)
    if in_force or threading.current_thread() is not threading.main_thread():
        yield
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", _EXPECTED, AbcdWarning)
        yield

"""Calling the user's functions from inside a loop."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from .._design.batch import NOTHING_LEFT
from .._design.report import COLLAPSED

# A loop is meant to end with one DAG holding the weight, and nothing left to learn.
EXPECTED_IN_A_LOOP = (NOTHING_LEFT, COLLAPSED)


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


def reusable(options: dict[str, Any]) -> dict[str, Any]:
    """An iterator, such as one of candidates, would be used up by the first batch."""
    return {name: list(value) if isinstance(value, Iterator) else value for name, value in options.items()}


def _parameters(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    try:
        return dict(inspect.signature(function).parameters)
    except ValueError:  # some compiled functions have no signature
        return {}

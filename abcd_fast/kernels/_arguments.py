"""Checks of plain arrays, shared by the kernels and their NumPy twins."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._base.checks import (
    Bools,
    Floats,
    Ints,
    finite_array,
    finite_number,
    real_array,
    require_shape,
    whole_number,
)

MAX_ROWS = 10**12
MAX_SAMPLES = 10**9
MAX_SIMULATIONS = 10**8


def parameters(
    coefficients: Any, intercepts: Any, variances: Any, ndim: int
) -> tuple[Floats, Floats, Floats]:
    """Check one model (`ndim` 2) or a stack of them (3). Intercepts and variances are broadcast."""
    matrices = finite_array(coefficients, "coefficients")
    require_square(matrices, "coefficients", ndim)
    intercepts, variances = (
        _for_each_variable(value, argument, matrices.shape[:-1])
        for value, argument in [(intercepts, "intercepts"), (variances, "variances")]
    )
    if not variances.min() > 0:
        place = [int(i) for i in np.argwhere(variances <= 0)[0]]
        raise ValueError(f"variances{place} is {variances[tuple(place)]}, but must be positive")
    return matrices, intercepts, variances


def require_square(matrices: Any, argument: str, ndim: int) -> None:
    if matrices.ndim != ndim or matrices.shape[-1] != matrices.shape[-2] or matrices.size == 0:
        wanted = "(p, p)" if ndim == 2 else "(T, p, p)"
        raise ValueError(f"{argument} must have shape {wanted} and not be empty, but has {matrices.shape}")


def _for_each_variable(value: Any, argument: str, shape: tuple[int, ...]) -> Floats:
    array = finite_array(value, argument)
    if array.shape not in (shape, shape[-1:], ()):
        raise ValueError(f"{argument} must be a number or have shape {shape}, not {array.shape}")
    return np.broadcast_to(array, shape).copy()


def dag_stack(dags: Any) -> Bools:
    if isinstance(dags, list | tuple):
        dags = [_as_matrix(dag, f"dags[{t}]") for t, dag in enumerate(dags)]
    array = real_array(dags, "dags")
    require_square(array, "dags", 3)
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        finite_array(array, "dags")
    return array if array.dtype == bool else array != 0


def _as_matrix(dag: Any, argument: str) -> Any:
    if not hasattr(dag, "nodes"):
        return real_array(dag, argument)
    if not dag.is_directed() or set(dag) != set(range(len(dag))):
        raise ValueError(f"{argument} must be a directed graph on the columns 0 to p - 1: or use a Posterior")
    import networkx as nx

    return nx.to_numpy_array(dag, range(len(dag)), weight=None)


def rows(values: Any, intervened: Any, p: int) -> tuple[Floats, Bools]:
    array = finite_array(values, "values", (None, p))
    if intervened is None:
        return array, np.zeros(array.shape, bool)
    mask = real_array(intervened, "intervened")
    require_shape(mask, "intervened", array.shape)
    if mask.dtype != bool and not ((mask == 0) | (mask == 1)).all():
        raise ValueError("intervened must hold booleans, or only 0 and 1")
    return array, np.ascontiguousarray(mask, bool)


def settings(intervention: Any, p: int, argument: str) -> dict[int, float]:
    if not isinstance(intervention, Mapping):
        raise TypeError(f"{argument} must map columns to values, as in {{0: 2.0}}, not {intervention!r}")
    return {
        whole_number(column, f"a column in {argument}", 0, p - 1): finite_number(
            value, f"{argument}[{column}]"
        )
        for column, value in intervention.items()
    }


def candidate_settings(candidates: Any, p: int) -> list[dict[int, float]]:
    if not isinstance(candidates, Sequence) or isinstance(candidates, str):
        raise TypeError(f"candidates must be a list of {{column: value}} mappings, not {candidates!r}")
    if not candidates:
        raise ValueError("candidates is empty")
    return [settings(candidate, p, f"candidates[{c}]") for c, candidate in enumerate(candidates)]


def spread(sd: Any) -> float:
    if finite_number(sd, "sd") < 0:
        raise ValueError(f"sd must not be negative, but is {sd}")
    return float(sd)


def probabilities(weights: Any, n_dags: int, argument: str) -> Floats:
    array = finite_array(weights, argument, (n_dags,))
    if array.min() < 0 or array.max() == 0:
        raise ValueError(f"{argument} must be non-negative and not all zero")
    array = array / array.max()
    return array / array.sum()


def class_labels(labels: Any, n_dags: int) -> Ints:
    """Number the answers from 0; without any, each DAG is its own."""
    if labels is None:
        return np.arange(n_dags)
    numbers: dict[Any, int] = {}
    try:
        result = np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.int64)
    except TypeError as error:
        raise TypeError(f"labels must hold one hashable answer for each DAG: {error}") from None
    require_shape(result, "labels", (n_dags,))
    return result


def samples_per_step(n_samples: Any, n_candidates: int) -> Any:
    """A large batch is allocated in a few hundred steps of several samples each."""
    return -(-n_samples // max(256, 2 * n_candidates))

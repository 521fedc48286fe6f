"""Sampling, fitting and likelihoods, one model and one variable at a time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from .._base.checks import Floats, Rng, generator, whole_number
from .._base.cycles import describe_cycle
from ..kernels import _arguments as checked

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def sample(
    coefficients: ArrayLike,
    intercepts: ArrayLike,
    variances: ArrayLike,
    n: int,
    intervention: Mapping[int, float] | None = None,
    *,
    sd: float = 0.0,
    rng: Rng = None,
    n_threads: int | None = None,
) -> Floats:
    """Draw rows from one model: see `abcd_fast.kernels.sample`."""
    model = checked.parameters(coefficients, intercepts, variances, 2)
    p = len(model[0])
    settings = checked.settings({} if intervention is None else intervention, p, "intervention")
    noise = generator(rng).standard_normal((whole_number(n, "n", 0, checked.MAX_ROWS), p))
    return rows_from_noise(*model, noise, settings, checked.spread(sd))


def rows_from_noise(
    coefficients: Floats,
    intercepts: Floats,
    variances: Floats,
    noise: Floats,
    settings: Mapping[int, float],
    sd: float,
) -> Floats:
    rows = np.zeros(noise.shape)
    for layer in layers(coefficients, "coefficients"):
        rows[:, layer] = intercepts[layer] + rows @ coefficients[:, layer]
        rows[:, layer] += noise[:, layer] * np.sqrt(variances[layer])
        for j in settings.keys() & set(layer):
            rows[:, j] = settings[j] + sd * noise[:, j]
    return rows


def layers(dag: ArrayLike, argument: str) -> list[list[int]]:
    """Peel off the variables that have no parent left, until none remains."""
    edges = np.asarray(dag) != 0
    waiting, result = np.ones(len(edges), bool), []
    while waiting.any():
        ready = waiting & ~edges[waiting].any(0)
        if not ready.any():
            parents, children = np.nonzero(edges)
            raise ValueError(
                f"{argument} has a cycle: {describe_cycle(parents, children, range(len(edges)))}"
            )
        result.append(np.flatnonzero(ready).tolist())
        waiting &= ~ready
    return result


def fit(
    dags: ArrayLike, values: ArrayLike, intervened: ArrayLike | None = None, *, n_threads: int | None = None
) -> tuple[Floats, Floats, Floats]:
    """Fit many DAGs by least squares on the rows themselves: see `abcd_fast.kernels.fit`."""
    stack = checked.dag_stack(dags)
    data, is_set = checked.rows(values, intervened, stack.shape[1])
    coefficients, intercepts, variances = np.zeros(stack.shape), *np.empty((2, *stack.shape[:2]))
    fitted: dict[tuple[int, bytes], tuple[Floats, float, float]] = {}
    for t, dag in enumerate(stack):
        layers(dag, f"dags[{t}]")
        for j, is_parent in enumerate(dag.T):
            key = j, is_parent.tobytes()
            if key not in fitted:
                fitted[key] = _regress(data[~is_set[:, j]], j, np.flatnonzero(is_parent).tolist())
            coefficients[t, is_parent, j], intercepts[t, j], variances[t, j] = fitted[key]
    return coefficients, intercepts, variances


def _regress(rows: Floats, child: int, parents: list[int]) -> tuple[Floats, float, float]:
    family = rows[:, [*parents, child]]
    singular = ValueError(f"the family of {child}, with parents {parents}, is constant or singular")
    if len(rows) < len(parents) + 2 or not np.ptp(family, axis=0).all():
        raise singular
    mean, deviation = family.mean(0), family.std(0)
    standard = (family - mean) / deviation
    if np.linalg.svd(standard, compute_uv=False)[-1] ** 2 < 1e-13 * len(rows):
        raise singular
    slopes = np.linalg.lstsq(standard[:, :-1], standard[:, -1], rcond=None)[0]
    variance = np.var(standard[:, -1] - standard[:, :-1] @ slopes) * deviation[-1] ** 2
    slopes = slopes * deviation[-1] / deviation[:-1]
    return slopes, mean[-1] - slopes @ mean[:-1], variance


def log_likelihoods(
    coefficients: ArrayLike,
    intercepts: ArrayLike,
    variances: ArrayLike,
    values: ArrayLike,
    intervened: ArrayLike | None = None,
    *,
    n_threads: int | None = None,
) -> Floats:
    """Return (T, n) log densities: see `abcd_fast.kernels.log_likelihoods`."""
    models = acyclic_models(coefficients, intercepts, variances)
    data, is_set = checked.rows(values, intervened, models[1].shape[1])
    return log_densities(models, data, ~is_set)


def acyclic_models(
    coefficients: ArrayLike, intercepts: ArrayLike, variances: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    models = checked.parameters(coefficients, intercepts, variances, 3)
    for t, matrix in enumerate(models[0]):
        layers(matrix, f"coefficients[{t}]")
    return models


def log_densities(models: tuple[Floats, Floats, Floats], rows: Floats, is_free: ArrayLike) -> Floats:
    result = np.empty((len(models[0]), len(rows)))
    for t, (coefficients, intercepts, variances) in enumerate(zip(*models, strict=True)):
        residuals = rows - rows @ coefficients - intercepts
        result[t] = -0.5 * ((residuals**2 / variances + np.log(2 * np.pi * variances)) * is_free).sum(1)
    return result

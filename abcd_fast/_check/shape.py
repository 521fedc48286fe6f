"""Tests of the noise itself: that it is normal, and tells nothing of any other variable's."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from .._base.checks import Floats, Ints
from .equation import LEAST_CURVED_SHARE, Departure

if TYPE_CHECKING:
    from numpy.typing import NDArray

LEAST_ZERO_SHARE, LEAST_EXCESS_KURTOSIS, LEAST_SKEWNESS = 0.1, 1.5, 0.75
_LEAST_ROWS, _LEAST_TIES = 20, 5


def zeros(n_zeros: int, n_rows: int) -> Iterator[Departure]:
    """The model allows no ties at all, so their p-value is zero."""
    if n_zeros >= max(_LEAST_TIES, LEAST_ZERO_SHARE * n_rows):
        yield Departure(None, n_zeros / n_rows, 0.0)


def tails(noise: Floats, level: float) -> Iterator[Departure]:
    """The one-sided test of kurtosis by Anscombe and Glynn (1983)."""
    n = len(noise)
    squares = noise * noise
    kurtosis = n * (squares @ squares) / squares.sum() ** 2
    if n < _LEAST_ROWS or kurtosis - 3 < LEAST_EXCESS_KURTOSIS:
        return
    variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    score = (kurtosis - 3 * (n - 1) / (n + 1)) / math.sqrt(variance)
    skew = 6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9))
    skew *= math.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
    a = 6 + 8 / skew * (2 / skew + math.sqrt(1 + 4 / skew**2))
    root = ((1 - 2 / a) / (1 + score * math.sqrt(2 / (a - 4)))) ** (1 / 3)
    if (p_value := special.ndtr((root - 1 + 2 / (9 * a)) / math.sqrt(2 / (9 * a)))) <= level:
        yield Departure(None, kurtosis - 3, p_value)


def skew(noise: Floats, level: float) -> Iterator[Departure]:
    """The two-sided test of skewness by D'Agostino (1970)."""
    n = len(noise)
    squares = noise * noise
    skewness = math.sqrt(n) * (squares @ noise) / squares.sum() ** 1.5
    if n < _LEAST_ROWS or abs(skewness) < LEAST_SKEWNESS:
        return
    score = abs(skewness) * math.sqrt((n + 1) * (n + 3) / (6 * (n - 2)))
    kurtosis = 3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    w_squared = math.sqrt(2 * (kurtosis - 1)) - 1
    z = math.asinh(score * math.sqrt((w_squared - 1) / 2)) / math.sqrt(math.log(w_squared) / 2)
    if (p_value := 2 * special.ndtr(-z)) <= level:
        yield Departure(None, skewness, p_value)


def hidden_curvature(
    noise: NDArray[np.float32], n_free: Ints, level: float
) -> Iterator[tuple[int, Departure]]:
    """Find variables whose noise follows the square of another's: a U-shaped effect leaves no edge to test.

    `noise` is (p, n), of unit variance, and zero where a variable was set. `level` is for one variable.
    """
    p = len(noise)
    best = np.zeros(p)
    for start in range(0, p, 256):
        block = noise[start : start + 256]
        squares = block * block - (block != 0)
        lengths = np.sqrt(np.maximum(np.einsum("ij,ij->i", squares, squares), 1))
        scores = np.abs(noise @ squares.T) / lengths
        np.fill_diagonal(scores[start:], 0)
        best = np.maximum(best, scores.max(axis=1))
    p_values, shares = 2 * p * special.ndtr(-best), best**2 / np.maximum(n_free, 1)
    for variable in np.flatnonzero((p_values <= level) & (shares >= LEAST_CURVED_SHARE)).tolist():
        yield variable, Departure(None, min(shares[variable], 1), p_values[variable])

"""How far apart two beliefs about a graph are."""

from __future__ import annotations

from .._base.checks import Bools, Floats


def expected_distance(first: Floats, second: Floats | Bools) -> float:
    """Return the mean structural Hamming distance between independent DAGs with these edge probabilities."""
    either = first.sum() + second.sum() - (first * second).sum() - (first * second.T).sum()
    return max(float(either - (first * second).sum()), 0.0)

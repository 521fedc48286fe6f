"""Hidden common causes, estimated once so that they can then act as covariates."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

import numpy as np

from .._base.checks import Floats, whole_number
from .._base.memory import require_memory
from .._base.text import counted
from .._data import Dataset
from .search import Search
from .table import HardTable, SoftTable

# Unasked, the search stops here, and gives each hidden cause at least so many rows.
_MOST_FOUND, _ROWS_FOR_EACH = 30, 8
# A user who names a number vouches for the causes, so they need less evidence.
_DISCOUNT = 0.5


class Factors(NamedTuple):
    scores: Floats  # (n, K), uncorrelated and of unit variance
    loadings: Floats  # (K, p): total effects, in the data's units, the strongest cause first


def checked_n_hidden(n_hidden: object) -> int | Literal["auto"]:
    if not isinstance(n_hidden, str):
        return whole_number(n_hidden, 'n_hidden, unless it is "auto",')
    if n_hidden != "auto":
        raise ValueError(f'n_hidden must be a whole number or "auto", not {n_hidden!r}')
    return "auto"


def find_factors(
    data: Dataset, n_hidden: int | str, *, soft: bool, trusted_rows: float = math.inf, n_threads: int = 1
) -> Factors:
    """Estimate so many hidden causes, or as many as the data show. The result owes nothing to any seed.

    On soft data the scores have mean 0 in every condition, and so take none of a condition's mean away.
    """
    n_hidden, (n, p) = checked_n_hidden(n_hidden), data.values.shape
    none = Factors(np.zeros((n, 0)), np.zeros((0, p)))
    if n_hidden == 0:
        return none
    require_memory(4.0 * data.values.nbytes + 64.0 * p * p, "the search for hidden causes", "pass n_hidden=0")
    table = SoftTable(data, trusted_rows) if soft else HardTable(data, n_threads)
    most = min(_most_for_variables(p), table.degrees // _ROWS_FOR_EACH, _MOST_FOUND)
    if n_hidden != "auto":
        _require_identifiable(n_hidden, p, table.degrees)
        fit = Search(table.sample, max(most, n_hidden), _DISCOUNT).best_with(n_hidden)
    elif most < 1 or not (fit := Search(table.sample, most).best()).n_hidden:
        return none

    # Any rotation fits as well. This one puts the strongest cause first, and makes each mainly positive.
    total = fit.total_loadings()
    rotation = np.linalg.eigh(total.T @ total)[1][:, ::-1]
    rotated = total @ rotation
    rotation *= np.where(rotated.max(0) >= -rotated.min(0), 1, -1)
    return Factors(table.scores(fit) @ rotation, (total @ rotation).T * table.sample.moments.scale)


def _most_for_variables(p: int) -> int:
    """Ledermann's bound: past it, the loadings and the noise outnumber the covariances."""
    return max(k for k in range(p) if (p - k) ** 2 >= p + k)


def _require_identifiable(n_hidden: int, p: int, degrees: int) -> None:
    by_variables, by_rows = _most_for_variables(p), max(degrees - 1, 0) // 2
    if n_hidden > (most := min(by_variables, by_rows)):
        scarce = counted(p, "variable") if most == by_variables else "so few rows"
        raise ValueError(
            f"n_hidden is {n_hidden:,}, but {scarce} can identify at most {counted(most, 'hidden cause')}: "
            f'pass n_hidden={most}{" or fewer" if most else ""}, or "auto"'
        )

"""Hidden common causes, estimated once so that they can then act as covariates."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

import numpy as np

from .._base.checks import Floats, whole_number
from .._base.memory import require_memory
from .._base.names import Name
from .._base.text import counted
from .._data import Dataset
from .equations import Fit
from .regulators import Blend, as_fitted, unmoved_causes
from .search import Search
from .table import HardTable, SoftTable, Table

# Unasked, the search stops here, and gives each hidden cause at least so many rows.
_MOST_FOUND, _ROWS_FOR_EACH = 30, 8


class Factors(NamedTuple):
    scores: Floats  # (n, K), uncorrelated and of unit variance
    loadings: Floats  # (K, p): total effects, in the data's units, the strongest cause first


class Sign(NamedTuple):
    variable: Name  # the one that the cause moves most
    share: float  # of that variable's variance
    p_value: float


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
    if (found := _fitted(data, checked_n_hidden(n_hidden), soft, trusted_rows, n_threads)) is None:
        return Factors(np.zeros((len(data), 0)), np.zeros((0, len(data.names))))
    table, fit, causes = found
    total = fit.along_all_paths(causes.loadings(fit))
    return Factors(causes.scores(fit, table.rows, table.scores(fit)), total.T * table.sample.moments.scale)


def signs_of_causes(data: Dataset, *, soft: bool, trusted_rows: float, n_threads: int) -> list[Sign]:
    """Describe each hidden cause that "auto" finds, the surest first.

    The p-value is Davidson and Szarek's bound on the largest singular value of independent normal noise.
    """
    if (found := _fitted(data, "auto", soft, trusted_rows, n_threads)) is None:
        return []
    table, fit, causes = found
    direct, n = causes.loadings(fit), table.sample.n_free.mean()
    loadings = direct / np.sqrt(fit.variances)[:, None]
    strengths, directions = np.linalg.eigh(loadings.T @ loadings)
    excess = np.maximum(np.sqrt(n * (1 + strengths)) - np.sqrt(n) - np.sqrt(len(loadings)), 0)
    shares = np.minimum((fit.along_all_paths(direct) @ directions) ** 2, 1)
    return [
        Sign(data.names[share.argmax()], float(share.max()), math.exp(-(beyond**2) / 2))
        for share, beyond in zip(shares.T[::-1], excess[::-1], strict=True)
    ]


def _fitted(
    data: Dataset, n_hidden: int | Literal["auto"], soft: bool, trusted_rows: float, n_threads: int
) -> tuple[Table, Fit, Blend] | None:
    """Return the table, the fit, and its causes as they are to be reported."""
    p = len(data.names)
    if n_hidden == 0 or (n_hidden == "auto" and (p < 3 or len(data) <= _ROWS_FOR_EACH)):
        return None
    require_memory(4.0 * data.values.nbytes + 64.0 * p * p, "the search for hidden causes", "pass n_hidden=0")
    table = SoftTable(data, trusted_rows) if soft else HardTable(data, n_threads)
    most = min(_most_for_variables(p), table.degrees // _ROWS_FOR_EACH, _MOST_FOUND)

    def unmoved(fit: Fit, least_kept: int) -> Blend:
        return unmoved_causes(data, table.sample.moments.scale, fit, least_kept) if soft else as_fitted(fit)

    if n_hidden == "auto":
        if most < 1 or not (fit := Search(table.sample, most).best()).n_hidden:
            return None
        causes = unmoved(fit, 0)
        return (table, fit, _strongest(fit, causes, fit.n_hidden)) if causes.basis.size else None
    identifiable = _require_identifiable(n_hidden, p, table.degrees)
    search, n_fitted = Search(table.sample, max(most, n_hidden)), n_hidden
    while True:  # each regulator that took a cause's place calls for one cause more
        fit = search.best_with(n_fitted)
        causes = unmoved(fit, n_hidden if n_fitted == identifiable else 0)
        if causes.basis.shape[1] >= n_hidden:
            return table, fit, _strongest(fit, causes, n_hidden)
        n_fitted += 1


def _strongest(fit: Fit, causes: Blend, how_many: int) -> Blend:
    """Any rotation fits as well. This one orders the causes by strength, and makes each mainly positive."""
    total = fit.along_all_paths(causes.loadings(fit))
    rotation = np.linalg.eigh(total.T @ total)[1][:, ::-1][:, :how_many]
    rotated = total @ rotation
    return causes._replace(basis=causes.basis @ rotation * np.where(rotated.max(0) >= -rotated.min(0), 1, -1))


def _most_for_variables(p: int) -> int:
    """Ledermann's bound: past it, the loadings and the noise outnumber the covariances."""
    return max(k for k in range(p) if (p - k) ** 2 >= p + k)


def _require_identifiable(n_hidden: int, p: int, degrees: int) -> int:
    """Return the most that the data can identify."""
    by_variables, by_rows = _most_for_variables(p), max(degrees - 1, 0) // 2
    if n_hidden > (most := min(by_variables, by_rows)):
        scarce = counted(p, "variable") if most == by_variables else "so few rows"
        raise ValueError(
            f"n_hidden is {n_hidden:,}, but {scarce} can identify at most {counted(most, 'hidden cause')}: "
            f'pass n_hidden={most}{" or fewer" if most else ""}, or "auto"'
        )
    return most

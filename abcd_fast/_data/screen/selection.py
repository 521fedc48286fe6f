"""Choose the most useful variables of a wide matrix, in one pass and without making it dense."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._base.checks import Floats, Ints
from ..tables.matrix import blocks

# The mean of a few rows, or of a gene that is nearly always 0, is too far from normal for the test.
_LEAST_GROUP, _LEAST_SHARE_DETECTED = 10, 0.1
_CHANCE_OF_A_FALSE_RESPONSE = 0.01
_MOST_SUMS = 2**24


def by_usefulness(matrix: Any, groups: Ints, sizes: Floats | None) -> Ints:
    """Return the columns, best first. `groups` numbers each row's target, and is -1 for a row to ignore.

    First come those whose mean differs between the groups by more than chance allows in any column, in the
    order of the share of their variance that the groups explain. Labels that say nothing thus choose
    nothing. The rest follow by their mean, if the matrix holds counts, and otherwise by their variance.
    """
    p = matrix.shape[1]
    scale = None
    if sizes is not None:
        groups = np.where((sizes > 0) & np.isfinite(sizes), groups, -1)
        if (groups >= 0).any():
            scale = np.median(sizes[groups >= 0]) / np.where(groups >= 0, sizes, np.inf)
    rows = np.flatnonzero(groups >= 0)
    if len(rows) < 2:
        return np.arange(p)
    counts = np.bincount(groups[rows])
    largest = np.argsort(-counts, kind="stable")[: min((counts >= _LEAST_GROUP).sum(), _MOST_SUMS // p + 2)]
    place = np.full(len(counts), len(largest))  # the small groups count as one
    place[largest] = np.arange(len(largest))
    members = place[groups[rows]]
    with np.errstate(all="ignore"):
        sums, squares, detected, origin = _sums(matrix, rows, members, scale)
        mean = sums.sum(axis=0) / len(rows)
        variance = squares / len(rows) - mean**2
        n_members = np.bincount(members)[:, None]
        tested = n_members[:, 0] >= _LEAST_GROUP
        response = ((sums - n_members * mean) ** 2 / n_members)[tested].sum(axis=0) / variance
    by_chance = chance_bound(max(tested.sum() - 1, 1), p)
    varies = np.isfinite(variance) & (variance > 1e-12 * mean**2)
    responds = varies & (response > by_chance) & (detected >= _LEAST_SHARE_DETECTED * len(rows))
    merit = np.where(responds, response, variance if sizes is None else mean + origin)
    return np.lexsort((-np.where(varies, merit, -np.inf), ~responds))


def chance_bound(freedom: int, n_tests: int) -> float:
    """Return a level that none of so many chi-squared variables is likely to pass (Laurent and Massart)."""
    surprise = math.log(n_tests / _CHANCE_OF_A_FALSE_RESPONSE)
    return freedom + 2 * math.sqrt(freedom * surprise) + 2 * surprise


def _sums(matrix: Any, rows: Ints, members: Ints, scale: Floats | None) -> tuple[Floats, ...]:
    """Return each column's sums by group and sum of squares, about its origin; and its count of non-zeros."""
    from scipy import sparse

    n_rows, p = matrix.shape
    membership = sparse.csc_array((np.ones(len(rows)), (members, rows)), shape=(members.max() + 1, n_rows))
    is_used = np.zeros(n_rows, bool)
    is_used[rows] = True
    sums, squares, detected = np.zeros((membership.shape[0], p)), np.zeros(p), np.zeros(p)
    origin = np.full(p, np.nan)
    for span, columns, whole in blocks(matrix):
        used = span[is_used[span]]
        if not len(used) or not len(columns):
            continue
        block = whole[np.flatnonzero(is_used[span])].astype(float)
        if sparse.issparse(block):
            block.sum_duplicates()
            if scale is not None:
                block.data = np.log1p(np.abs(block.data) * np.repeat(scale[used], np.diff(block.indptr)))
            detected[columns] += np.bincount(block.indices, block.data != 0, block.shape[1])
            squares[columns] += np.bincount(block.indices, block.data**2, block.shape[1])
            part = (membership[:, used] @ block).tocoo()
            sums[part.row, columns[part.col]] += part.data
        else:
            if scale is not None:
                block = np.log1p(np.abs(block) * scale[used, None])
            detected[columns] += np.count_nonzero(block, axis=0)
            if np.isnan(origin[columns]).all():  # about 0, a large mean would swamp the variance
                origin[columns] = block[0]
            block -= origin[columns]
            squares[columns] += np.einsum("ij,ij->j", block, block)
            sums[:, columns] += membership[:, used] @ block
    return sums, squares, detected, np.nan_to_num(origin)

"""A second search for the graph, over orders of the variables.

GIES often stops with a few edges the wrong way round. An intervention then seems to shift a variable that it
does not reach, or a hidden cause seems to be needed. Moving one variable at a time to its best place in the
order (Andrews et al., NeurIPS 2023) escapes most of those optima.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._base.checks import Bools, Floats, Ints
from ..kernels._moments import Moments

_MOST_PASSES = 8
_TIE, _NO_NOISE = 1e-6, 1e-9


class _Family(NamedTuple):
    parents: frozenset[int]
    score: float
    changes: list[int]  # the variables whose joining or leaving would raise the score, the best first


class _Scores:
    """The BIC of families, as GIES has it."""

    def __init__(self, moments: Moments) -> None:
        self._views, self._penalty = moments.views, math.log(moments.n_rows) / 2
        self._diagonals: dict[int, Floats] = {}
        self._families: dict[tuple[int, frozenset[int]], _Family] = {}

    def family(self, child: int, parents: frozenset[int]) -> _Family:
        if (child, parents) not in self._families:
            self._families[child, parents] = self._fit(child, parents)
        return self._families[child, parents]

    def _fit(self, child: int, parents: frozenset[int]) -> _Family:
        view, given = self._views[child], sorted(parents)
        if child not in self._diagonals:
            self._diagonals[child] = view.diagonal()
        n, squares, scatter = view.n_rows, self._diagonals[child], view.scatter[[*given, child]]
        if view.removed is not None:
            scatter -= view.removed[[*given, child]] @ view.removed.T
        inverse = np.linalg.inv(scatter[:-1, given] + _NO_NOISE * np.eye(len(given)))
        slopes = inverse @ scatter[:-1]
        covariances = scatter[-1] - scatter[:-1, child] @ slopes
        variances = squares - np.einsum("ij,ij->j", slopes, scatter[:-1])
        rss = max(covariances[child], _NO_NOISE * n)
        after = rss - covariances**2 / np.maximum(variances, _NO_NOISE * n)
        # No parent may join that is a copy of the others, or that would use up the noise or the rows.
        barred = (variances <= _NO_NOISE * n) | (after <= _NO_NOISE * n) | (len(given) >= n / 4)
        after[barred] = rss
        after[given] = rss + slopes[:, child] ** 2 / np.abs(inverse.diagonal())
        gains = n / 2 * np.log(rss / after) - self._penalty
        gains[given] += 2 * self._penalty
        better = np.flatnonzero(gains > _TIE)
        score = -n / 2 * math.log(rss / n) - self._penalty * len(given)
        return _Family(parents, score, better[np.argsort(-gains[better], kind="stable")].tolist())

    def climb(self, child: int, parents: frozenset[int], allowed: set[int]) -> _Family:
        """Add and remove parents among `allowed` while the score rises."""
        family = self.family(child, parents)
        while (change := next((each for each in family.changes if each in allowed), None)) is not None:
            changed = self.family(child, family.parents ^ {change})
            if changed.score <= family.score:
                break
            family = changed
        return family


def _move(scores: _Scores, order: list[int], families: list[_Family], variable: int) -> float:
    """Put `variable` at its best place in `order`, update `families`, and return the gain."""
    place = order.index(variable)
    others = order[:place] + order[place + 1 :]
    # Each other variable's family while it stands before `variable`, and while it stands after.
    before, after = [], []
    own = [scores.family(variable, frozenset())]
    earlier: set[int] = set()
    for index, other in enumerate(others):
        present = families[other]
        if index < place:
            before.append(present)
            earlier.add(variable)
            after.append(scores.climb(other, present.parents, earlier))
            earlier.remove(variable)
        else:
            before.append(scores.climb(other, present.parents - {variable}, earlier))
            after.append(present)
        earlier.add(other)
        own.append(scores.climb(variable, own[-1].parents, earlier))
    passed = np.cumsum([0] + [one.score - other.score for one, other in zip(before, after, strict=True)])
    totals = passed + [family.score for family in own]
    best = int(totals.argmax())
    gain = float(totals[best] - passed[place] - families[variable].score)
    if gain <= _TIE:
        return 0
    order[:] = [*others[:best], variable, *others[best:]]
    families[variable] = own[best]
    for index, other in enumerate(others):
        families[other] = before[index] if index < best else after[index]
    return gain


def _depths(dag: Bools) -> Ints:
    depths, waiting = np.zeros(len(dag), np.intp), np.ones(len(dag), bool)
    while waiting.any():
        waiting[:] = dag[waiting].any(axis=0)
        depths += waiting
    return depths


def improved_dag(moments: Moments, dag: Bools, suspects: list[int], most_moved: int = 32) -> Bools:
    """Return a DAG of no lower BIC, from moving the `suspects` and the variables nearest to them."""
    moved = list(dict.fromkeys(suspects))
    for variable in moved:
        if len(moved) < most_moved:
            moved += [
                each
                for each in np.flatnonzero(dag[variable] | dag[:, variable]).tolist()
                if each not in moved
            ]
    scores = _Scores(moments)
    order = np.argsort(_depths(dag), kind="stable").tolist()
    families = [scores.family(j, frozenset(np.flatnonzero(dag[:, j]).tolist())) for j in range(len(dag))]
    for _ in range(_MOST_PASSES):
        if not sum(_move(scores, order, families, variable) for variable in moved[:most_moved]):
            break
    result = np.zeros_like(dag)
    for child, family in enumerate(families):
        result[list(family.parents), child] = True
    return result

"""Whether data contradict hard interventions, which set their targets and nothing else.

Ideal data must keep their model, so every test holds for any doses, and at a very low level.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._base.checks import Bools, Floats, Ints
from .._base.warning import warn
from .._data import Dataset, conditions_of, count_size, covariates_of
from ..kernels._models import Models
from .summary import given_covariates

_LEVEL = 1e-6  # of each kind of test, over all conditions and variables
_LEAST_ROWS = 8
# A target is held if its rows keep less than this share of its variance.
_HELD_SHARE = 0.25
_LEAST_ROWS_UNMOVED, _UNMOVED_DEVIATIONS = 25, 0.5


class _Group(NamedTuple):
    label: object
    rows: Ints
    targets: Ints


class HardTests:
    def __init__(self, data: Dataset) -> None:
        self._data = data

    def contradiction(self) -> str | None:
        """Describe a contradiction that shows without any graph."""
        varied = [group for group in self._groups if len(group.rows) >= _LEAST_ROWS and self._varies(group)]
        if not varied or len(self._controls) < _LEAST_ROWS:
            return None
        with np.errstate(all="ignore"):
            found = next(filter(None, map(self._off_the_line, varied)), None)
            return found or self._mutual_dependence(varied) or self._unmoved(varied)

    def shows_hard(self) -> bool:
        """Whether there is evidence for the hard model, and none against it. The soft one is the safer."""
        conditions = conditions_of(self._data)
        if (conditions.is_control | conditions.targets.any(axis=1)).sum() < len(conditions.labels):
            return False
        if not self._groups:
            return True
        # A count is never set, only lowered. Without controls nothing can be shown.
        if count_size(self._data) is not None or not conditions.is_control.any():
            return False
        telling = [group for group in self._groups if len(group.rows) > 1]
        with np.errstate(all="ignore"):
            return bool(telling) and all(map(self._is_set, telling)) and self.contradiction() is None

    def side_effect(self, models: Models, dag: int) -> str | None:
        """Describe a shift that a DAG, learned under the hard model, leaves unexplained."""
        groups = [group for group in self._groups if len(group.rows) >= _LEAST_ROWS]
        if not groups or len(self._controls) < _LEAST_ROWS:
            return None
        _, parent, child, places = models.dags.take(np.array([dag])).edges()
        slopes = models.slopes[places] * models.scale[child] / models.scale[parent]
        noise = models.variances[models.dags.family_of[dag]] * models.scale**2
        origin, n_tests = self._control_mean, len(groups) * len(noise)
        for group in groups:
            n, gaps = len(group.rows), self._values[group.rows].mean(axis=0) - origin
            residuals = gaps - np.bincount(child, slopes * gaps[parent], len(gaps))
            residuals[group.targets] = 0
            # A dose far out magnifies the error of a slope.
            leverage = np.bincount(child, gaps[parent] ** 2 / noise[parent], len(gaps)) / len(self._controls)
            errors = 1 / n + 1 / len(self._controls) + leverage
            j = int(np.argmax(residuals**2 / noise / errors))
            if residuals[j] ** 2 < 25 * noise[j] * errors[j]:
                continue
            own = self._values[group.rows]
            spread = np.var(own[:, j] - own[:, parent[child == j]] @ slopes[child == j], ddof=1)
            freedom = min(n, len(self._controls)) - 1
            if _is_beyond_chance(residuals[j] ** 2 / max(spread, noise[j]) / errors[j], freedom, n_tests):
                return (
                    f"under {group.label!r}, {self._data.names[j]!r} shifts beyond what its parents explain"
                )
        return None

    @cached_property
    def _groups(self) -> list[_Group]:
        if not self._data.intervened.any():
            return []
        conditions = conditions_of(self._data)
        order = np.argsort(conditions.of_row, kind="stable")
        rows = np.split(order, np.cumsum(np.bincount(conditions.of_row))[:-1])
        return [
            _Group(conditions.labels[c], rows[c], np.flatnonzero(conditions.targets[c]))
            for c in np.flatnonzero(conditions.targets.any(axis=1))
        ]

    @cached_property
    def _values(self) -> Floats:
        return given_covariates(self._data) if covariates_of(self._data).names else self._data.values

    @cached_property
    def _controls(self) -> Floats:
        conditions = conditions_of(self._data)
        return self._values[conditions.is_control[conditions.of_row]]

    @cached_property
    def _control_mean(self) -> Floats:
        return self._controls.mean(axis=0)

    @cached_property
    def _control_deviation(self) -> Floats:
        return self._controls.std(axis=0)

    @cached_property
    def _standard_controls(self) -> Floats:
        return (self._controls - self._control_mean) / self._control_deviation

    def _standardised(self, group: _Group) -> Floats:
        return (self._values[group.rows] - self._control_mean) / self._control_deviation

    def _varies(self, group: _Group) -> bool:
        own = self._data.values[group.rows[:, None], group.targets]
        return bool((own != own[0]).any(axis=0).all())

    def _off_the_line(self, group: _Group) -> str | None:
        """Whatever values targets are set to, a regression on them passes through the untreated means."""
        rows, (n_controls, p) = self._standardised(group), self._controls.shape
        n, k = len(rows), len(group.targets)
        if n < 2 * k + _LEAST_ROWS or not np.isfinite(rows[:, group.targets]).all():
            return None
        terms = np.column_stack([np.ones(n), rows[:, group.targets]])
        if np.linalg.cond(terms) > 1e6:
            return None
        weights = np.linalg.pinv(terms)
        fitted = weights @ rows
        noise = ((rows - terms @ fitted) ** 2).sum(axis=0) / (n - k - 1)
        # The controls' own error enters through the variable and through its targets.
        errors = noise * (weights[0] @ weights[0]) + (1 + np.abs(fitted[1:]).sum(axis=0)) ** 2 / n_controls
        squares = np.nan_to_num(fitted[0] ** 2 / errors, nan=0, posinf=0)
        j = int(squares.argmax())
        if not _is_beyond_chance(squares[j], min(n - k, n_controls) - 1, p * len(self._groups)):
            return None
        return f"under {group.label!r}, {self._data.names[j]!r} is not where the target's level would put it"

    def _mutual_dependence(self, groups: list[_Group]) -> str | None:
        """A set variable moves only with its descendants, and two cannot descend from each other."""
        singles = [group for group in groups if len(group.targets) == 1]
        follows: dict[int, Bools] = {}
        for group in singles:
            j, n = int(group.targets[0]), len(group.rows)
            shares = _correlations(self._standardised(group), j) ** 2
            linked = shares * (n - 2) > _critical_square(n - 2, len(singles), 1e-3) * (1 - shares)
            follows[j] = linked | follows.get(j, False)
        for j, linked in follows.items():
            for i in np.flatnonzero(linked[:j]).tolist():
                if i in follows and follows[i][j]:
                    one, other = self._data.names[i], self._data.names[j]
                    return f"{one!r} and {other!r} go on following each other, whichever is the target"
        return None

    def _unmoved(self, groups: list[_Group]) -> str | None:
        """A root could be set to just its natural values, but not if no target at all looks set."""
        if len(groups) < len(self._groups) or any(map(self._is_set, groups)):
            return None
        for group in groups:
            own = self._standardised(group)[:, group.targets]
            is_like_controls = abs(own.mean(axis=0)) < _UNMOVED_DEVIATIONS
            is_like_controls &= abs(np.log(own.std(axis=0))) < 3 / math.sqrt(2 * len(own))
            if len(own) >= _LEAST_ROWS_UNMOVED and is_like_controls.all():
                return f"under {group.label!r}, the target hardly differs from the controls"
        return None

    def _is_set(self, group: _Group) -> bool:
        return all(self._signs_of_setting(group))

    def _signs_of_setting(self, group: _Group) -> Iterator[bool]:
        """Yield for each target whether it is held, or has lost a link that it has in the controls."""
        rows, n = self._standardised(group), len(group.rows)
        for j in group.targets.tolist():
            is_held = bool(rows[:, j].var(ddof=1) < _HELD_SHARE ** (1 + 8 / (n - 1)))  # few rows vary by luck
            if is_held or n < _LEAST_ROWS:
                yield is_held
                continue
            before = np.arctanh(_correlations(self._standard_controls, j))
            after = np.arctanh(_correlations(rows, j))
            error = math.sqrt(1 / (n - 3) + 1 / max(len(self._controls) - 3, 1))
            is_lost = (abs(after - before) > 4 * error) & (abs(after) < np.minimum(abs(before), 3 * error))
            yield bool(is_lost.any())


def warn_if_soft(data: Dataset, method: str) -> None:
    """For the paper's methods, which know hard interventions alone."""
    if data.interventions in (None, "hard") or conditions_of(data).is_control.all():
        return
    if data.interventions == "soft" or not HardTests(data).shows_hard():
        warn(
            f"{method} takes every intervention as hard, but these data are soft, so it may reverse and add "
            'edges: use sample_posterior, or read the data with interventions="hard"'
        )


def _correlations(rows: Floats, j: int) -> Floats:
    centred = rows - rows.mean(axis=0)
    squares = np.einsum("ij,ij->j", centred, centred)
    correlations = np.nan_to_num(centred[:, j] @ centred / np.sqrt(squares * squares[j]))
    correlations[j] = 0
    return np.clip(correlations, -1 + 1e-12, 1 - 1e-12)


def _critical_square(freedom: int, n_tests: int, level: float = _LEVEL) -> float:
    """Return a t² that n tests pass with less than this chance. It inverts a bound on Student's tail."""
    return freedom * math.expm1(min(2 * math.log(n_tests / level) / max(freedom - 1, 1), 600))


def _is_beyond_chance(square: float, freedom: int, n_tests: int) -> bool:
    return square > _critical_square(freedom, n_tests)

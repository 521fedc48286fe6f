"""Every test of every variable under one graph, with the chance of a false alarm shared out among them."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from .._base.checks import Bools
from .._base.names import Names
from . import shape
from .conditions import Conditions
from .equation import Departure, Equation
from .result import KINDS, Finding

# Each kind's share of alpha. They sum to less than one, which leaves room for errors of a learned graph.
SHARES = {
    "hidden": 0.1,
    "shift": 0.25,
    "spread": 0.1,
    "unmoved": 0.1,
    "nonlinear": 0.1,
    "tails": 0.025,
    "skew": 0.025,
}


class Survey:
    """Under a second graph, it tests again only the variables whose parents differ."""

    def __init__(self, conditions: Conditions, names: Names, alpha: float, soft: bool) -> None:
        self._conditions, self._names, self._alpha, self._soft = conditions, names, alpha, soft
        p = len(names)
        n_set = int(conditions.targets.sum())
        n_free = int((~conditions.is_control).sum()) * p - n_set
        n_tests = {"shift": n_free, "spread": n_free, "unmoved": n_set, "nonlinear": 2 * p}
        self._levels = {kind: alpha * share / max(n_tests.get(kind, p), 1) for kind, share in SHARES.items()}
        self._n_rows = conditions.counts @ ~conditions.targets
        self._dag = np.ones((p, p), bool)  # no DAG shares a column with it
        self._findings: list[list[Finding]] = [[] for _ in names]
        self._untested = np.zeros(p, bool)
        self._noise = np.zeros((p, conditions.counts.sum()), np.float32)

    def under(self, dag: Bools) -> list[Finding]:
        for variable in np.flatnonzero((dag != self._dag).any(axis=0)).tolist():
            self._findings[variable] = self._test(variable, dag)
        self._dag = dag
        findings = [finding for own in self._findings for finding in own]
        for variable, departure in shape.hidden_curvature(
            self._noise, self._n_rows, self._levels["nonlinear"]
        ):
            if all(finding.kind != "nonlinear" for finding in self._findings[variable]):
                findings += self._as_findings("nonlinear", variable, [departure])
        return sorted(findings, key=_rank)

    @property
    def untested(self) -> Names:
        return tuple(self._names[variable] for variable in np.flatnonzero(self._untested))

    def _test(self, variable: int, dag: Bools) -> list[Finding]:
        levels = self._levels
        equation = Equation(self._conditions, variable, np.flatnonzero(dag[:, variable]), self._soft)
        found = {
            "zeros": list(shape.zeros(self._conditions.n_zeros[variable], self._n_rows[variable])),
            "shift": [] if self._soft else list(equation.shifts(levels["shift"])),
        }
        self._untested[variable], self._noise[variable] = not equation.testable, 0
        if equation.testable:
            found["spread"] = list(equation.spreads(levels["spread"]))
            found["unmoved"] = [] if self._soft else list(equation.unmoved(levels["unmoved"]))
            found["nonlinear"] = list(equation.curvature(levels["nonlinear"]))
            self._noise[variable][equation.rows] = noise = equation.scaled_residuals()
            # Zeros, tails and skew often come together, and one remedy serves: the first is reported.
            if not found["zeros"]:
                found["tails"] = list(shape.tails(noise, levels["tails"]))
                found["skew"] = [] if found["tails"] else list(shape.skew(noise, levels["skew"]))
        return [each for kind in found for each in self._as_findings(kind, variable, found[kind])]

    def _as_findings(self, kind: str, variable: int, departures: Iterable[Departure]) -> list[Finding]:
        adjustment = self._alpha / self._levels.get(kind, self._alpha)
        return [
            Finding(
                kind,
                self._names[variable],
                None if condition is None else self._conditions.titles[condition],
                float(size),
                float(p_value * adjustment),
                KINDS[kind].remedy,
            )
            for condition, size, p_value in departures
        ]


def _rank(finding: Finding) -> tuple[int, float]:
    size = math.log(max(finding.size, 1e-300)) if finding.kind == "spread" else finding.size
    return list(KINDS).index(finding.kind), abs(size) if finding.kind == "unmoved" else -abs(size)

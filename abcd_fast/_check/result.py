"""What a check of the model found."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from .._base.frozen import Frozen
from .._base.names import Name, Names, listing

_MOST_SHOWN = 12


class _Kind(NamedTuple):
    heading: str
    size: str
    remedy: str


KINDS = {
    "unmoved": _Kind(
        "targets that did not move",
        "{:+.2f} sd",
        "Check the labels, and that the intervention worked. If it acts on activity and not on the measured "
        "level, the model does not describe it.",
    ),
    "shift": _Kind(
        "shifts beyond what parents explain",
        "{:+.2f} sd",
        "Look for an off-target or batch effect, which the model can explain only with false edges. List the "
        "variable as a further target, or centre each condition on its own mean.",
    ),
    "spread": _Kind(
        "changes in spread",
        "sd x {:.2f}",
        "Look for an off-target effect, or an intervention that worked in only some samples. If spread grows "
        "with level, take logarithms.",
    ),
    "nonlinear": _Kind(
        "non-linear relations",
        "{:.0%} of the noise",
        "Transform the variables (logarithms often help), and keep interventions near the observed range.",
    ),
    "zeros": _Kind(
        "variables with many zeros",
        "{:.0%} of rows",
        "For raw counts, normalise by depth and take log(1 + x). If zeros remain common, average groups of "
        "like cells, or leave the variable out.",
    ),
    "tails": _Kind(
        "heavy tails",
        "excess kurtosis {:.1f}",
        "Look for outliers. For counts or intensities take logarithms; otherwise use normal scores of the "
        "ranks.",
    ),
    "skew": _Kind(
        "skewed variables",
        "skewness {:+.1f}",
        "For counts or intensities take logarithms; otherwise use normal scores of the ranks.",
    ),
}


class Finding(NamedTuple):
    """One way in which the data depart from the model.

    Attributes
    ----------
    kind : {"unmoved", "shift", "spread", "nonlinear", "zeros", "tails", "skew"}
    variable : name
    intervention : tuple of names, or None
        The targets of the rows concerned. None where the finding concerns all rows.
    size : float
        By kind: a distance in standard deviations of the variable's noise (the first two), a ratio of
        standard deviations, a share of the noise variance, a share of rows, excess kurtosis, skewness.
    p_value : float
        Adjusted for all the tests of the check, so that it compares directly with ``alpha``.
    remedy : str
    """

    kind: str
    variable: Name
    intervention: Names | None
    size: float
    p_value: float
    remedy: str

    def __str__(self) -> str:
        where = f" when setting {'+'.join(map(str, self.intervention))}" if self.intervention else ""
        chance = f"p = {self.p_value:.1g}" if self.p_value >= 1e-12 else "p < 1e-12"
        return f"{self.variable}{where}: {KINDS[self.kind].size.format(self.size)} ({chance})"


Finding.__module__ = "abcd_fast"


class ModelCheck(Frozen):
    """The result of `check_model`. Print it for a report.

    Attributes
    ----------
    findings : tuple of Finding
        By kind, and the largest first.
    untested : tuple of names
        Variables whose equation could not be tested: they have too few rows, or no noise of their own.
    """

    __module__ = "abcd_fast"

    findings: tuple[Finding, ...]
    untested: Names

    def __init__(self, findings: tuple[Finding, ...], untested: Names = ()) -> None:
        self._set(findings=tuple(findings), untested=tuple(untested))

    @property
    def passed(self) -> bool:
        """Whether nothing was found. With few rows, that is weak evidence for the model."""
        return not self.findings

    @property
    def summary(self) -> str:
        """The result in one line."""
        counts = Counter(finding.kind for finding in self.findings)
        found = ", ".join(f"{KINDS[kind].heading} ({count:,})" for kind, count in counts.items())
        verdict = f"The model check failed: {found}." if found else "The model check found nothing amiss."
        return verdict + (f" It could not test {listing(self.untested, 4)}." if self.untested else "")

    def __str__(self) -> str:
        from textwrap import fill

        lines = [fill(self.summary, 100)]
        for kind, (heading, _, remedy) in KINDS.items():
            if found := [finding for finding in self.findings if finding.kind == kind]:
                lines += ["", f"{heading.capitalize()}:", *(f"  {each}" for each in found[:_MOST_SHOWN])]
                if len(found) > _MOST_SHOWN:
                    lines.append(f"  and {len(found) - _MOST_SHOWN:,} smaller")
                lines.append(fill(f"Remedy: {remedy}", 100, initial_indent="  ", subsequent_indent="  "))
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<ModelCheck: {self.summary}>"

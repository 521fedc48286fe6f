"""What a check of the model found."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from .._base.frozen import Frozen
from .._base.names import Name, Names, listing
from .._base.text import counted

_MOST_SHOWN = 12


class _Kind(NamedTuple):
    heading: str
    size: str
    remedy: str


KINDS = {
    "hidden": _Kind(
        "signs of hidden causes",
        "one explains {:.0%} of its variance",
        'Something unmeasured moves many variables at once, and buys false edges. Pass n_hidden="auto" '
        "(--n-hidden auto). If you know what it is, such as batch or cell size, name it in covariates=.",
    ),
    "unmoved": _Kind(
        "targets that did not move",
        "{:+.2f} sd",
        'Check the labels. If reagents may be weak or dead, read the data with interventions="soft" '
        "(--interventions soft).",
    ),
    "shift": _Kind(
        "shifts beyond what parents explain",
        "{:+.2f} sd",
        "Look for an off-target or batch effect, which the hard model can explain only with false edges. "
        'Read the data with interventions="soft" (--interventions soft), and name the batch in covariates=.',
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
        "Read raw counts with counts= (--counts), which normalises them and takes logarithms. If zeros "
        "remain common, average groups of like cells, or leave the variable out.",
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
    kind : {"hidden", "unmoved", "shift", "spread", "nonlinear", "zeros", "tails", "skew"}
    variable : name
        For a hidden cause, the one that it moves most.
    intervention : tuple of names, or None
        The targets of the rows concerned, or their condition's label where targets do not single it out.
        None where the finding concerns all rows.
    size : float
        By kind: a share of the variance, a distance in standard deviations of the variable's noise (the next
        two), a ratio of standard deviations, a share of the noise variance, a share of rows, excess
        kurtosis, skewness.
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
    model : {"hard", "soft"}
        The model of interventions that was judged.
    covariates : tuple of names
    n_hidden : int
        The covariates, and the number of hidden causes, that it allowed for.
    """

    __module__ = "abcd_fast"

    findings: tuple[Finding, ...]
    untested: Names
    # Older pickles lack these three.
    model: str = "hard"
    covariates: Names = ()
    n_hidden: int = 0

    def __init__(
        self,
        findings: tuple[Finding, ...],
        untested: Names = (),
        *,
        model: str = "hard",
        covariates: Names = (),
        n_hidden: int = 0,
    ) -> None:
        self._set(findings=tuple(findings), untested=tuple(untested))
        self._set(model=model, covariates=tuple(covariates), n_hidden=n_hidden)

    @property
    def passed(self) -> bool:
        """Whether nothing was found. With few rows, that is weak evidence for the model."""
        return not self.findings

    @property
    def summary(self) -> str:
        """The result in one line."""
        counts = Counter(finding.kind for finding in self.findings)
        found = ", ".join(f"{KINDS[kind].heading} ({count:,})" for kind, count in counts.items())
        subject = "The model check" if self.model == "hard" else "The check of the soft model"
        verdict = f"{subject} failed: {found}." if found else f"{subject} found nothing amiss."
        return verdict + (f" It could not test {listing(self.untested, 4)}." if self.untested else "")

    def __str__(self) -> str:
        from textwrap import fill

        judged = f"Model: {self.model} interventions"
        judged += f"; covariates {listing(self.covariates, 6)}" if self.covariates else ""
        judged += f"; {counted(self.n_hidden, 'hidden cause')}" if self.n_hidden else ""
        lines = [fill(self.summary, 100), fill(f"{judged}.", 100)]
        for kind, (heading, _, remedy) in KINDS.items():
            if found := [finding for finding in self.findings if finding.kind == kind]:
                lines += ["", f"{heading.capitalize()}:", *(f"  {each}" for each in found[:_MOST_SHOWN])]
                if len(found) > _MOST_SHOWN:
                    lines.append(f"  and {len(found) - _MOST_SHOWN:,} smaller")
                lines.append(fill(f"Remedy: {remedy}", 100, initial_indent="  ", subsequent_indent="  "))
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<ModelCheck: {self.summary}>"

"""What each reagent did."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._base.checks import Bools, Floats, Ints
from .._base.export import Columns, data_frame, html_table, write_csv
from .._base.files import FilePath
from .._base.frozen import Frozen
from .._base.names import Names, listing
from .._base.text import counted, text_table
from .score import SoftFamilies
from .summary import ConditionMeans

if TYPE_CHECKING:
    import pandas as pd

_Z_90 = 1.6448536269514722
_SURE = 0.9
_MOST_SHOWN = 4
_COLUMNS = ("Condition", "Samples", "Verdict", "Dose (90% interval)", "Also moved")


class AveragedShifts(NamedTuple):
    """Each array is (C, p), averaged over the graphs, in standard deviations of the variable."""

    sizes: Floats
    errors: Floats
    noise: Floats  # (p,): its deviation
    chances: Floats  # of a shift, under the learned rates
    even_chances: Floats  # the same from even odds, so from this condition's rows alone
    child_chances: Floats  # that the variable is a child of a target


def averaged_shifts(families: SoftFamilies, weights: Floats) -> AveragedShifts:
    dags, conditions = families.dags, families.conditions
    shares = np.bincount(dags.family_of.ravel(), np.repeat(weights, len(dags.names)))
    sums, noise = np.zeros((5, len(dags.names), len(conditions.labels))), np.zeros(len(dags.names))
    for residuals in families.residuals():
        weighed, deviations = residuals.weighed(conditions, families.prior), residuals.deviations
        sizes, even_chances = residuals.means * deviations, weighed.ratios / (1 + weighed.ratios)
        squares = sizes**2 + weighed.errors * deviations**2
        share, child = shares[residuals.group.families, None], residuals.group.columns[:, -1]
        order = np.argsort(child, kind="stable")
        children, starts = np.unique(child[order], return_index=True)
        terms = (sizes, squares, weighed.chances, even_chances, residuals.is_child * 1.0)
        for total, term in zip(sums, terms, strict=True):
            total[children] += np.add.reduceat((share * term)[order], starts)
        noise += np.bincount(child, (share * deviations)[:, 0], len(noise))
    sizes, squares, *chances = sums.transpose(0, 2, 1)
    return AveragedShifts(sizes, np.sqrt(np.maximum(squares - sizes**2, 0)), noise, *np.minimum(chances, 1))


class Shifts(Frozen):
    """Which reagents worked, how strongly, and what else they moved. Made by `Posterior.shifts`.

    A shift is what a condition adds to a variable's equation, beyond the change in its parents.

    Attributes
    ----------
    conditions, names : tuple
        The C conditions, and the p variables.
    n_samples : array of shape (C,)
    targets : boolean array of shape (C, p)
    size, low, high : array of shape (C, p)
        Each shift in the data's units, with a 90% interval. On a target it is the dose.
    probability : array of shape (C, p)
        That there is a shift. For a target it starts from even odds, so that good reagents cannot vouch
        for a dead one.
    moved : boolean array of shape (C, p)
        The shifts of other variables that are likelier than not, and that the condition's own rows support.
    verdicts : tuple of str
        By condition: "worked", "dead", "unclear" or "control". One that moves its target's children worked,
        even if the target's own level stays. Without a measured target, none is called dead.
    leaky : tuple
        The conditions that surely moved a variable which is no child of their target, and which no other
        reagent for that target moves.
    """

    __module__ = "abcd_fast"

    conditions: Names
    names: Names
    n_samples: Ints
    targets: Bools
    size: Floats
    low: Floats
    high: Floats
    probability: Floats
    moved: Bools
    verdicts: tuple[str, ...]
    leaky: Names
    _genes: Names
    _scale: Floats

    def __init__(self) -> None:
        raise TypeError("Shifts come from Posterior.shifts")

    @property
    def dead(self) -> Names:
        """The conditions that did nothing to their target."""
        return tuple(
            c for c, verdict in zip(self.conditions, self.verdicts, strict=True) if verdict == "dead"
        )

    @property
    def summary(self) -> str:
        """The result in a line, with the dead and the leaky reagents by name."""
        n_reagents = sum(verdict != "control" for verdict in self.verdicts)
        text = f"Of {counted(n_reagents, 'reagent')}, {self.verdicts.count('worked'):,} clearly worked."
        text += f" Dead, doing nothing to the target: {listing(self.dead)}." if self.dead else ""
        return text + (f" Leaky, moving other variables too: {listing(self.leaky)}." if self.leaky else "")

    def to_frame(self) -> pd.DataFrame:
        """Return a pandas frame with a row for each condition's target, and for each variable that it moved.

        The columns are ``condition``, ``target``, ``samples``, ``verdict``, ``worked``, ``leaky``, and then
        ``variable``, ``is_target``, ``size``, ``low``, ``high`` and ``probability``. A reagent that has no
        measured target, and moved nothing, has one row with no variable.
        """
        return data_frame(self._columns())

    def to_csv(self, path: FilePath, *, spreadsheet: bool = True) -> None:
        """Write the table of `to_frame` as CSV, without pandas. `spreadsheet` is as in `Design.to_csv`."""
        write_csv(path, self._columns(), spreadsheet)

    def _reported(self) -> list[int]:
        shown = [c for c, verdict in enumerate(self.verdicts) if verdict != "control" or self.moved[c].any()]
        return sorted(
            shown, key=lambda c: (not self.targets[c].any(), str(self._genes[c]), str(self.conditions[c]))
        )

    def _others(self, c: int) -> list[int]:
        return sorted(np.flatnonzero(self.moved[c]), key=lambda j: -abs(self.size[c, j] / self._scale[j]))

    def _columns(self) -> Columns:
        cells = [
            (c, j)
            for c in self._reported()
            for j in [*np.flatnonzero(self.targets[c]), *self._others(c)] or [-1]
        ]
        row, column = np.array(cells, np.intp).reshape(-1, 2).T
        numbers = {
            name: np.where(column < 0, np.nan, getattr(self, name)[row, column])
            for name in ("size", "low", "high", "probability")
        }
        leaky = set(self.leaky)
        return {
            "condition": [self.conditions[c] for c in row],
            "target": [np.nan if self._genes[c] is None else self._genes[c] for c in row],
            "samples": self.n_samples[row],
            "verdict": [self.verdicts[c] for c in row],
            "worked": np.array([self.verdicts[c] == "worked" for c in row], bool),
            "leaky": np.array([self.conditions[c] in leaky for c in row], bool),
            "variable": [np.nan if j < 0 else self.names[j] for j in column],
            "is_target": self.targets[row, column] & (column >= 0),
            **numbers,
        }

    def _rows(self) -> list[tuple[str, ...]]:
        rows: list[tuple[str, ...]] = []
        for c in self._reported():
            doses = (
                f"{self.names[j]} {self.size[c, j]:+.3g} ({self.low[c, j]:+.2g} to {self.high[c, j]:+.2g})"
                for j in np.flatnonzero(self.targets[c])
            )
            others = self._others(c)
            moves = [
                f"{self.names[j]} {self.size[c, j]:+.2g} ({self.probability[c, j]:.0%})"
                for j in others[:_MOST_SHOWN]
            ]
            moves += [f"{len(others) - _MOST_SHOWN} more"] * (len(others) > _MOST_SHOWN)
            verdict = self.verdicts[c] + ", leaky" * (self.conditions[c] in self.leaky)
            label, n = str(self.conditions[c]), f"{self.n_samples[c]:,}"
            rows.append((label, n, verdict, "; ".join(doses) or "not measured", ", ".join(moves)))
        return rows

    def __str__(self) -> str:
        return f"{text_table(_COLUMNS, self._rows(), '<><<<')}\n\n{textwrap.fill(self.summary, 100)}"

    def _repr_html_(self) -> str:
        return html_table("What each reagent did", _COLUMNS, self._rows(), "<><<<", [self.summary])

    def __repr__(self) -> str:
        return f"<Shifts: {self.summary}>"


def shifts_from(families: SoftFamilies, weights: Floats, scale: Floats) -> Shifts:
    conditions, found = families.conditions, averaged_shifts(families, weights)
    moved = ~conditions.targets & (found.chances > 0.5) & (found.even_chances > 0.75)
    is_sure = moved & (found.chances > _SURE) & (found.even_chances > 0.99)
    leaks = is_sure & (found.child_chances < 0.5) & ~_shared(conditions, np.sign(found.sizes) * moved)
    return Shifts._from_fields(
        conditions=conditions.labels,
        names=families.dags.names,
        n_samples=conditions.counts.copy(),
        targets=conditions.targets.copy(),
        size=found.sizes * scale,
        low=(found.sizes - _Z_90 * found.errors) * scale,
        high=(found.sizes + _Z_90 * found.errors) * scale,
        probability=np.where(conditions.targets, found.even_chances, found.chances),
        moved=moved,
        verdicts=tuple(_verdicts(conditions, found, is_sure).tolist()),
        leaky=tuple(conditions.labels[c] for c in np.flatnonzero(leaks.any(1) & ~conditions.is_unmeasured)),
        _genes=conditions.genes,
        _scale=scale.copy(),
    )


def _verdicts(conditions: ConditionMeans, found: AveragedShifts, is_sure: Bools) -> np.ndarray:
    targets = conditions.targets
    worked = (targets & (found.even_chances > _SURE)).any(axis=1)
    worked |= (is_sure & ((found.child_chances > 0.5) | conditions.is_unmeasured[:, None])).any(axis=1)
    reach = np.abs(found.sizes) + _Z_90 * found.errors
    is_still = (found.even_chances < 0.5) & (reach < _working_doses(targets, found) / 2)
    dead = targets.any(axis=1) & (is_still | ~targets).all(axis=1)
    return np.select([conditions.is_control, worked, dead], ["control", "worked", "dead"], "unclear")


def _working_doses(targets: Bools, found: AveragedShifts) -> Floats:
    """Return (p,): the mean dose of a variable's reagents that surely shift it, or else its noise."""
    works = targets & (found.even_chances > _SURE)
    doses = (np.abs(found.sizes) * works).sum(axis=0) / np.maximum(works.sum(axis=0), 1)
    return np.where(works.any(axis=0), doses, found.noise)


def _shared(conditions: ConditionMeans, signs: Floats) -> Bools:
    """Tell where another reagent for the same target moves a variable the same way."""
    numbers: dict[object, int] = {}
    gene = np.array([numbers.setdefault(each, len(numbers)) for each in conditions.genes])
    shared = np.zeros(signs.shape, bool)
    for sign in (-1, 1):
        counts = np.zeros((len(numbers), signs.shape[1]))
        np.add.at(counts, gene, signs == sign)
        shared |= (signs == sign) & (counts[gene] > 1)
    return shared

"""Effects and predicted means, with their intervals."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from ..._base.checks import Floats, Ints, finite_number
from ..._base.export import Columns, data_frame, html_table, write_csv
from ..._base.files import FilePath
from ..._base.frozen import Frozen
from ..._base.names import Names, positions_by_name
from ..._base.text import counted, text_table

if TYPE_CHECKING:
    import pandas as pd

_MOST_SHOWN = 20
_GRAPHS_ALONE = "These are over graphs alone, with fitted parameters, so the intervals are too narrow."


class _Estimates(Frozen):
    mean: Floats
    sd: Floats
    low: Floats
    high: Floats
    level: float
    over_graphs_alone: bool

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("this is a result: call Posterior.effects or Posterior.predict")

    def _table(self) -> tuple[str, tuple[str, ...], list[tuple[str, ...]], str, list[str]]:
        """Return a caption, a header, the rows to show, their alignments, and notes."""
        raise NotImplementedError

    def _notes(self, n_rows: int, noun: str) -> list[str]:
        more = [f"And {counted(n_rows - _MOST_SHOWN, f'more {noun}')}: see to_frame()."]
        return more * (n_rows > _MOST_SHOWN) + [_GRAPHS_ALONE] * self.over_graphs_alone

    def __str__(self) -> str:
        caption, header, rows, alignments, notes = self._table()
        parts = [caption, text_table(header, rows, alignments), *(textwrap.fill(x, 100) for x in notes)]
        return "\n\n".join(parts)

    def _repr_html_(self) -> str:
        return html_table(*self._table())


class Effects(_Estimates):
    """How far one unit of each variable moves each other. Made by `Posterior.effects`.

    Attributes
    ----------
    sources, targets : tuple
        The names of the rows and of the columns. By default both are all the variables.
    mean, sd, low, high : array
        ``[i, j]`` is the change in target j for one unit of source i, in the data's units: its posterior
        mean and deviation, and the ends of a central interval. A graph without a path counts as 0.
        Where i and j are one variable, a total effect is 1 and a direct one is 0.
    probability : array
        Of a path from i to j, or for direct effects of an edge.
    direct : bool
    level : float
        The probability in each interval.
    over_graphs_alone : bool
        True if the posterior held fitted parameters only, as a version 1 file does.
    """

    __module__ = "abcd_fast"

    sources: Names
    targets: Names
    probability: Floats
    direct: bool
    _source_scale: Floats
    _target_scale: Floats

    def to_frame(self, *, min_probability: float = 0.0) -> pd.DataFrame:
        """Return a pandas frame with a row for each pair, largest in standard deviations first.

        Parameters
        ----------
        min_probability : float
            Leave out pairs whose `probability` is less. Those of probability 0 are always left out.

        Returns
        -------
        pandas.DataFrame
            With the columns ``source``, ``target``, ``mean``, ``sd``, ``low``, ``high`` and ``probability``.
        """
        return data_frame(self._columns(min_probability))

    def to_csv(self, path: FilePath, *, min_probability: float = 0.0, spreadsheet: bool = True) -> None:
        """Write the table of `to_frame` as CSV, without pandas. `spreadsheet` is as in `Design.to_csv`."""
        write_csv(path, self._columns(min_probability), spreadsheet)

    def _columns(self, min_probability: float) -> Columns:
        rows, columns = largest_first(self, checked_probability(min_probability))
        numbers = ("mean", "sd", "low", "high", "probability")
        return {
            "source": [self.sources[i] for i in rows.tolist()],
            "target": [self.targets[j] for j in columns.tolist()],
            **{name: getattr(self, name)[rows, columns] for name in numbers},
        }

    def _table(self) -> tuple[str, tuple[str, ...], list[tuple[str, ...]], str, list[str]]:
        rows, columns = largest_first(self)
        cells: list[tuple[str, ...]] = [
            (
                str(self.sources[i]),
                str(self.targets[j]),
                f"{self.mean[i, j]:+.3g}",
                f"{self.low[i, j]:+.3g} to {self.high[i, j]:+.3g}",
                f"{self.probability[i, j]:.0%}",
            )
            for i, j in zip(rows[:_MOST_SHOWN], columns[:_MOST_SHOWN], strict=True)
        ]
        kind, link = ("Direct", "Edge") if self.direct else ("Total", "Path")
        header = ("Source", "Target", "Effect", interval_title(self.level), link)
        caption = f"{kind} effects: the change in the target for one unit of the source"
        return caption, header, cells, "<<>>>", self._notes(len(rows), "pair")

    def __repr__(self) -> str:
        kind, shape = "direct" if self.direct else "total", f"{len(self.sources):,} x {len(self.targets):,}"
        return f"<Effects: {shape}, {kind}{', over graphs alone' * self.over_graphs_alone}>"


class Prediction(_Estimates):
    """Each variable's mean under an intervention, at the data's average covariates.

    Made by `Posterior.predict`.

    Attributes
    ----------
    names : tuple
    mean, sd, low, high : array of shape (p,)
        The expected mean in the data's units, its deviation, and the ends of a central interval. They
        describe the mean of many samples, not a single one.
    untreated : array of shape (p,)
        The expected mean without the intervention.
    level : float
    over_graphs_alone : bool
        As in `Effects`.
    """

    __module__ = "abcd_fast"

    names: Names
    untreated: Floats
    _description: str
    _scale: Floats

    @property
    def change(self) -> Floats:
        """`mean` less `untreated`."""
        return self.mean - self.untreated

    def to_frame(self) -> pd.DataFrame:
        """Return a pandas frame with a row for each variable, in the order of `names`.

        The columns are ``variable``, ``mean``, ``sd``, ``low``, ``high``, ``untreated`` and ``change``.
        """
        return data_frame(self._columns())

    def to_csv(self, path: FilePath, *, spreadsheet: bool = True) -> None:
        """Write the table of `to_frame` as CSV, without pandas. `spreadsheet` is as in `Design.to_csv`."""
        write_csv(path, self._columns(), spreadsheet)

    def _columns(self) -> Columns:
        numbers = ("mean", "sd", "low", "high", "untreated", "change")
        return {"variable": list(self.names), **{name: getattr(self, name) for name in numbers}}

    def _table(self) -> tuple[str, tuple[str, ...], list[tuple[str, ...]], str, list[str]]:
        change = self.change
        cells: list[tuple[str, ...]] = [
            (
                str(self.names[j]),
                f"{self.mean[j]:.4g}",
                f"{self.low[j]:.4g} to {self.high[j]:.4g}",
                f"{change[j]:+.3g}",
            )
            for j in np.argsort(-abs(change / self._scale), kind="stable")[:_MOST_SHOWN]
        ]
        header = ("Variable", "Mean", interval_title(self.level), "Change")
        return (
            f"Expected means: {self._description}",
            header,
            cells,
            "<>>>",
            self._notes(len(change), "variable"),
        )

    def __repr__(self) -> str:
        return f"<Prediction: {counted(len(self.names), 'variable')}, {self._description}>"


def checked_probability(min_probability: object) -> float:
    if not 0 <= (number := finite_number(min_probability, "min_probability")) <= 1:
        raise ValueError(f"min_probability must be between 0 and 1, not {min_probability}")
    return number


def interval_title(level: float) -> str:
    return f"{100 * level:.6g}% interval"


def largest_first(effects: Effects, min_probability: float = 0.0) -> tuple[Ints, Ints]:
    """Return the rows and columns of the possible effects, by their size in standard deviations."""
    is_listed, column_of = (
        effects.probability >= max(min_probability, 1e-300),
        positions_by_name(effects.targets),
    )
    for i, name in enumerate(effects.sources):
        if name in column_of:
            is_listed[i, column_of[name]] = False
    rows, columns = np.nonzero(is_listed)
    sizes = effects.mean[rows, columns] * effects._source_scale[rows] / effects._target_scale[columns]
    order = np.argsort(-abs(sizes), kind="stable")
    return rows[order], columns[order]

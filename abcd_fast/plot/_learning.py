"""How fast strategies learn."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.checks import finite_array
from .._base.names import listing
from ._style import SERIES, axes, label, open_frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLES = {
    "entropy": "Entropy of the query (bits)",
    "distance": "Expected wrong edges",
    "truth_probability": "Probability of the true answer",
}


def learning_curves(table: Any, ax: Axes | None = None, *, measure: str = "entropy") -> Axes:
    """Draw a measure against the samples spent, with a line for each strategy.

    Each point is the mean over the runs after one batch. The band is one standard error to each side,
    with runs taken as independent.

    Parameters
    ----------
    table : Simulation, dict of columns or data frame
        A result of `simulate` or `compare_strategies`, or any table with the columns ``samples`` and
        `measure`, and perhaps ``batch`` and ``strategy``.
    ax : matplotlib.axes.Axes, optional
        By default that of a new figure.
    measure : str
        The column to draw, such as "entropy", "distance" or "truth_probability".

    Returns
    -------
    matplotlib.axes.Axes
    """
    columns = _columns(table, measure)
    if np.isnan(columns[measure].astype(float)).all():
        raise ValueError(f"the column {measure!r} holds no number: a simulation needs truth to measure it")
    spent = finite_array(columns["samples"], "samples", [None])
    values = finite_array(columns[measure], measure, spent.shape)
    strategy_of, batch_of = columns.get("strategy", np.full(len(spent), "")), columns.get("batch", spent)
    ax = axes(ax, (6, 4))
    styles = zip(itertools.cycle(SERIES), itertools.cycle("os^Dv"))
    lines = {}
    for strategy, (colour, marker) in zip(dict.fromkeys(strategy_of.tolist()), styles, strict=False):
        own = strategy_of == strategy
        _, step, n_runs = np.unique(batch_of[own], return_inverse=True, return_counts=True)
        x, mean = (np.bincount(step, column[own]) / n_runs for column in (spent, values))
        squares = np.bincount(step, (values[own] - mean[step]) ** 2)
        error = np.sqrt(squares / np.maximum(n_runs - 1, 1) / n_runs)
        ax.fill_between(x, mean - error, mean + error, color=colour, alpha=0.18, linewidth=0)
        (lines[strategy],) = ax.plot(
            x, mean, color=colour, marker=marker, markersize=4, label=label(strategy)
        )
    if "strategy" in columns:
        # The names come afterwards, since older matplotlib leaves out any that starts with an underscore.
        legend = ax.legend(lines.values(), [""] * len(lines), frameon=False)
        for text, strategy in zip(legend.get_texts(), lines, strict=True):
            text.set_text(label(strategy))
    ax.update_datalim([(spent.min(), 0)])
    ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="Samples spent", ylabel=_TITLES.get(measure, label(measure)))
    open_frame(ax)
    return ax


def _columns(table: Any, measure: str) -> dict[str, Any]:
    if not hasattr(table, "columns") and hasattr(table, "table"):
        table = table.table()
    if not hasattr(table, "columns") and not hasattr(table, "keys"):
        raise TypeError(f"table must be a Simulation or a table of columns, not {type(table).__name__}")
    titles = list(getattr(table, "columns", table))
    for needed in ("samples", measure):
        if needed not in titles:
            raise ValueError(f"the table has no column {needed!r}: its columns are {listing(titles)}")
    return {title: np.asarray(table[title]) for title in titles}

"""A design as columns for other programs, and as a table for a notebook."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.export import Columns, html_table
from .._base.names import positions_by_name
from .._model import Intervention, condition_label
from . import report
from .doses import scale_of
from .scored_batch import ScoredBatch


def design_columns(design: ScoredBatch) -> Columns:
    """One row for each intervention, so that the samples add up to the batch."""
    scale, positions = scale_of(design.posterior), positions_by_name(design.posterior.names)

    def setting(arm: Intervention, k: int) -> tuple[Any, Any, Any]:
        if k >= len(arm.targets):
            return np.nan, np.nan, np.nan
        j, value = positions[arm.targets[k]], arm.values[k]
        return arm.targets[k], value, round(scale.strength(j, value), 6)

    columns: dict[str, Any] = {"samples": np.array(list(design.counts.values()), np.int64)}
    for k in range(max([1, *(len(arm.targets) for arm in design.counts)])):
        settings = [setting(arm, k) for arm in design.counts]
        for place, title in enumerate(("target", "value", "strength")):
            cells = [each[place] for each in settings]
            columns[f"{title}_{k + 1}" if k else title] = np.array(cells, float) if place else cells
    columns["sd"] = np.array([arm.sd for arm in design.counts], float)
    if names_reagents(design):
        columns["soft"] = np.array([arm.soft for arm in design.counts], bool)
        columns["condition"] = [np.nan if x.condition is None else condition_label(x) for x in design.counts]
        columns["reagent"] = [reagent_kind(arm) for arm in design.counts]
    return columns


def names_reagents(design: ScoredBatch) -> bool:
    return design.model == "soft" or any(arm.soft or arm.condition is not None for arm in design.counts)


def reagent_kind(arm: Intervention) -> str:
    """Tell whether the reagent is "tried" or "new". More controls need "none"."""
    return "tried" if arm.condition is not None else "new" if arm.targets else "none"


def design_html(design: ScoredBatch) -> str:
    rows, notes = report.table_rows(design), report.closing_notes(design)
    return html_table(report.heading(design), report.COLUMNS, rows, "><<<", notes)

"""A design as columns for other programs, and as a table for a notebook."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.export import Columns, html_table
from .._base.names import positions_by_name
from .._model import Intervention
from . import report
from .scored_batch import ScoredBatch


def design_columns(design: ScoredBatch) -> Columns:
    """One row for each intervention, so that the samples add up to the batch."""
    models, positions = design.posterior._models, positions_by_name(design.posterior.names)

    def setting(arm: Intervention, k: int) -> tuple[Any, Any, Any]:
        if k >= len(arm.targets):
            return np.nan, np.nan, np.nan
        j, value = positions[arm.targets[k]], arm.values[k]
        return arm.targets[k], value, round(float((value - models.location[j]) / models.scale[j]), 6)

    columns: dict[str, Any] = {"samples": np.array(list(design.counts.values()), np.int64)}
    for k in range(max([1, *(len(arm.targets) for arm in design.counts)])):
        settings = [setting(arm, k) for arm in design.counts]
        for place, title in enumerate(("target", "value", "strength")):
            cells = [each[place] for each in settings]
            columns[f"{title}_{k + 1}" if k else title] = np.array(cells, float) if place else cells
    return {**columns, "sd": np.array([arm.sd for arm in design.counts], float)}


def design_html(design: ScoredBatch) -> str:
    rows, notes = report.table_rows(design), report.closing_notes(design)
    return html_table(report.heading(design), report.COLUMNS, rows, "><<<", notes)

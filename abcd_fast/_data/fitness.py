"""What data must offer before a graph is learned from them. A batch that is only added need not."""

from __future__ import annotations

import numpy as np

from .._base.names import listing
from .._base.text import counted
from .._base.warning import warn
from .access import conditions_of, covariates_of
from .dataset import Dataset, parts_of
from .screen.counts import LOG_SIZE
from .screen.covariates import pooled_controls, require_no_copy

# With more rows than this, a sparse graph can be learned even on more variables than rows.
_MANY_ROWS = 200


def warn_of_few_rows(data: Dataset) -> None:
    if len(data) <= min(len(data.names), _MANY_ROWS):
        warn(
            f"{counted(len(data), 'row')} are too few for {counted(len(data.names), 'variable')}, so many "
            "links will be chance: add rows, or choose fewer variables. "
            "If each row is a variable, transpose the table"
        )


def require_distinct_rows(data: Dataset) -> None:
    """Refuse copies of a few rows, which look like much evidence and fit any graph exactly."""
    most = min(len(data.names), len(data) // 3)  # a bootstrap's resample repeats fewer
    distinct: set[bytes] = set()
    for row in data.values:
        distinct.add(row.tobytes())
        if len(distinct) > most:
            return
    if len(distinct) > 1:
        raise ValueError(
            f"the {len(data):,} rows are copies of only {len(distinct):,} distinct rows, which are too few "
            f"for {len(data.names):,} variables: give each sample once, and measure more"
        )


def require_controls(data: Dataset) -> None:
    conditions = conditions_of(data)
    if not conditions.is_control.any():
        raise ValueError(
            "the data have no controls, and soft interventions are measured against them: list the labels "
            f'that mean "nothing was set" in controls=, or add such rows. The conditions are '
            f"{listing(conditions.labels, 6) or 'none'}"
        )


def require_usable_covariates(data: Dataset) -> None:
    """Refuse covariates that copy the conditions or a variable, and doubt a level that has no control."""
    covariates = parts_of(data).covariates
    if not covariates:
        return
    conditions = conditions_of(data)
    stated = {name: covariate for name, covariate in covariates.items() if name != LOG_SIZE}
    require_no_copy(stated, data.values, data.names, conditions)
    names, matrix = covariates_of(data)
    if names and len(data) > 2 * len(names) + 2:
        centred = data.values - data.values.mean(axis=0)
        basis, spreads, _ = np.linalg.svd(matrix - matrix.mean(axis=0), full_matrices=False)
        explained = np.square(basis[:, spreads > 1e-12 * spreads[0]].T @ centred).sum(axis=0)
        is_copy = (explained > (1 - 1e-9) * np.square(centred).sum(axis=0)) & (
            np.ptp(data.values, axis=0) > 0
        )
        if is_copy.any():
            raise ValueError(
                f"the covariates ({listing(covariates)}) together copy the variable "
                f"{data.names[is_copy.argmax()]!r}, and would leave nothing of it: leave one of them out"
            )
    groups = pooled_controls(conditions)
    for name, (places, levels) in covariates.items():
        for place, level in enumerate(levels if levels and len(levels) > 1 else ()):
            inside = np.unique(groups[places == place])
            if inside.all() and not np.isin(groups[places != place], inside).any():
                warn(
                    f"level {level!r} of the covariate {name!r} has no controls, and shares no condition "
                    "with another level, so its effect cannot be told from that of "
                    f"{listing((conditions.labels[c - 1] for c in inside), 4)}: run controls in every batch"
                )
                break

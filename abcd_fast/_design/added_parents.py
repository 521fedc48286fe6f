"""Let the kernels for hard interventions run soft ones, of known dose.

To shift an equation is to set an added parent of its variable, which has slope 1 and otherwise stays at 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base.names import Name
from ..kernels._dag_set import DagSet, run_starts
from ..kernels._models import Models

_STILL_VARIANCE = 1e-12


@dataclass(frozen=True)
class ShiftOf:
    """The name of an added parent."""

    variable: Name


def with_added_parents(models: Models, columns: Sequence[int]) -> Models:
    """The variables and the families that were there keep their numbers."""
    dags, k = models.dags, len(columns)
    (n_dags, p), n_families = dags.family_of.shape, len(dags.child)
    added = np.full(p, -1, np.int32)
    added[list(columns)] = new = np.arange(p, p + k, dtype=np.int32)
    gains = added[dags.child] >= 0
    ends = dags.parent_start[1:][gains]
    extended = DagSet._from_fields(
        names=(*dags.names, *(ShiftOf(dags.names[j]) for j in columns)),
        family_of=np.hstack([dags.family_of, np.tile(new - p + n_families, (n_dags, 1))]),
        order=np.hstack([np.tile(new, (n_dags, 1)), dags.order]),
        child=np.append(dags.child, new),
        parent_start=run_starts(np.append(np.diff(dags.parent_start) + gains, np.zeros(k, int))),
        parents=np.insert(dags.parents, ends, added[dags.child[gains]]),
    )
    return Models._from_fields(
        dags=extended,
        slopes=np.insert(models.slopes, ends, 1.0),
        intercepts=np.append(models.intercepts, np.zeros(k)),
        variances=np.append(models.variances, np.full(k, _STILL_VARIANCE)),
        location=np.append(models.location, np.zeros(k)),
        scale=np.append(models.scale, models.scale[list(columns)]),
    )

"""The parameters of many DAGs, stored once for each distinct family."""

from __future__ import annotations

import numpy as np

from .._base.checks import Floats
from .._base.frozen import Frozen
from .._base.memory import require_memory
from .._base.names import Names
from ._dag_set import DagSet, dense_edges, share_families, sorted_by_child


class Models(Frozen):
    """The parameters describe ``(value - location) / scale``."""

    dags: DagSet
    slopes: Floats  # beside dags.parents
    intercepts: Floats
    variances: Floats
    location: Floats
    scale: Floats

    def dense(self) -> tuple[Floats, Floats, Floats]:
        """Return coefficients (T, p, p), intercepts (T, p) and variances (T, p) in the data's units."""
        dags = self.dags
        n_dags, p = dags.family_of.shape
        require_memory(8.0 * n_dags * p * p, f"{n_dags:,} coefficient matrices", "use a Posterior")
        dag, parent, child, places = dags.edges()
        coefficients = np.zeros((n_dags, p, p))
        with np.errstate(all="ignore"):
            slopes = self.slopes[places] * self.scale[child] / self.scale[parent]
            coefficients[dag, parent, child] = slopes
            explained = np.bincount(dag * p + child, slopes * self.location[parent], n_dags * p)
            intercepts = (
                self.location + self.scale * self.intercepts[dags.family_of] - explained.reshape(-1, p)
            )
            variances = self.variances[dags.family_of] * self.scale**2
        usable = (np.isfinite(intercepts) & np.isfinite(variances) & (variances > 0)).all(0)
        if not usable.all():
            name = dags.names[np.argmin(usable)]
            raise ValueError(f"the parameters of {name!r} do not fit in double precision: rescale the data")
        return coefficients, intercepts, variances

    def restandardised(self, location: Floats, scale: Floats) -> Models:
        """Express models that have no location or scale of their own in the given ones."""
        dags = self.dags
        family = np.repeat(np.arange(len(dags.child)), np.diff(dags.parent_start))
        explained = np.bincount(family, self.slopes * location[dags.parents], len(dags.child))
        return Models._from_fields(
            dags=dags,
            slopes=self.slopes * scale[dags.parents] / scale[dags.child[family]],
            intercepts=(self.intercepts + explained - location[dags.child]) / scale[dags.child],
            variances=self.variances / scale[dags.child] ** 2,
            location=location,
            scale=scale,
        )


def models_from_dense(coefficients: Floats, intercepts: Floats, variances: Floats, names: Names) -> Models:
    """Share the families whose parents and parameters are all equal."""
    n_dags, p = intercepts.shape
    start, parents = sorted_by_child(dense_edges(coefficients), n_dags, p)
    slot = np.repeat(np.arange(n_dags * p), np.diff(start))
    slopes = coefficients[slot // p, parents, slot % p]
    # A family's key is its intercept and variance, then each parent with its slope.
    key_start = start + np.arange(len(start))
    keys = np.empty((key_start[-1], 2))
    keys[key_start[:-1]] = np.column_stack([intercepts.ravel(), variances.ravel()])
    keys[np.arange(len(slot)) + slot + 1] = np.column_stack([parents, slopes])
    dags, firsts, places = share_families(start, parents, names, "coefficients", (keys, key_start))
    return Models._from_fields(
        dags=dags,
        slopes=slopes[places],
        intercepts=intercepts.ravel()[firsts],
        variances=variances.ravel()[firsts],
        location=np.zeros(p),
        scale=np.ones(p),
    )

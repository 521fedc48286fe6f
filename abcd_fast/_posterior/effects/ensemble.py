"""A posterior as weighted linear models, with all that is worked out once for its effects."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._base.checks import Floats, Ints, Rng, finite_number, generator, whole_number
from ..._base.memory import require_memory
from ..._base.warning import warn
from ..basis import Basis
from .parameters import Draws, Parameters, drawn_dags, family_of_slopes, parameters_of
from .reagents import ReagentShifts

OVER_GRAPHS_ALONE = (
    "this posterior holds fitted parameters only, as a version 1 file does, so its effects are over graphs "
    "alone and their intervals are too narrow: call sample_posterior on the data again"
)
VALUES_AT_ONCE = 2**21
_LEAST_DRAWS, _MOST_DRAWS, _USUAL_FAMILIES = 200, 2000, 200_000
_BYTES_PER_FAMILY, _BYTES_PER_EDGE = 120, 80


class Edges(NamedTuple):
    """Each edge that some DAG has, by parent and then by child."""

    parent: Ints
    child: Ints
    probability: Floats
    slope: Floats  # its posterior mean if the edge is there, standardised
    sd: Floats


@dataclass(frozen=True)
class Ensemble:
    basis: Basis
    weights: Floats

    @cached_property
    def parameters(self) -> Parameters:
        return parameters_of(self.basis)

    @cached_property
    def edges(self) -> Edges:
        dags, slopes = self.parameters.mean.dags, self.parameters.mean.slopes
        p, family = len(dags.names), family_of_slopes(dags)
        shares = self.family_shares[family]
        kept = np.flatnonzero(shares)
        codes, edge = np.unique(
            dags.parents[kept] * np.int64(p) + dags.child[family[kept]], return_inverse=True
        )
        probability = np.bincount(edge, shares[kept])
        shares, slopes = shares[kept] / probability[edge], slopes[kept]
        mean = np.bincount(edge, shares * slopes).astype(float)
        squares = (slopes - mean[edge]) ** 2 + self.parameters.slope_variances()[kept]
        sd = np.sqrt(np.bincount(edge, shares * squares))
        return Edges(codes // p, codes % p, np.minimum(probability, 1.0), mean, sd)

    @cached_property
    def family_shares(self) -> Floats:
        dags = self.basis.models.dags
        weights = np.repeat(self.weights, len(dags.names))
        return np.bincount(dags.family_of.ravel(), weights, len(dags.child)).astype(float)

    @cached_property
    def reagents(self) -> ReagentShifts | None:
        soft, edges = self.basis.soft, self.edges
        if soft is None:
            return None
        return ReagentShifts(soft, self.weights, edges.parent, edges.child, edges.probability * edges.slope)

    def drawn(self, level: object, n_draws: object, rng: Rng) -> Sample:
        """By default there are as many draws as a fixed amount of work allows."""
        dags, rng = self.basis.models.dags, generator(rng)
        if not 0 < (share := finite_number(level, "level")) < 1:
            raise ValueError(f"level must be between 0 and 1, such as 0.9 for a 90% interval, not {level}")
        if n_draws is None:
            n_draws = min(max(_USUAL_FAMILIES // len(dags.names), _LEAST_DRAWS), _MOST_DRAWS)
        n = whole_number(n_draws, "n_draws", 2, 2**30 // len(dags.names))
        n_edges = float(self.family_shares @ np.diff(dags.parent_start))
        n_bytes = n * (_BYTES_PER_FAMILY * len(dags.names) + _BYTES_PER_EDGE * n_edges)
        require_memory(n_bytes, f"{n:,} draws of the parameters", "lower n_draws")
        if self.parameters.spread is None:
            warn(OVER_GRAPHS_ALONE)
        return Sample(self, self.parameters.draw(drawn_dags(self.weights, n, rng), rng), share, rng)

    def in_parts(self, values_per_dag: int) -> Iterator[Ints]:
        """Yield the DAGs that have any weight, as many at a time as are kind to the memory."""
        dags, step = np.flatnonzero(self.weights), max(VALUES_AT_ONCE // values_per_dag, 1)
        return (dags[first : first + step] for first in range(0, len(dags), step))

    def averaged(self, of_dags: Callable[[Ints], Floats]) -> Floats:
        """Return the weighted mean of the (n, p) values that the function gives for n DAGs."""
        parts = self.in_parts(len(self.basis.models.scale))
        return np.sum([self.weights[dags] @ of_dags(dags) for dags in parts], axis=0)


class Sample(NamedTuple):
    """Draws from an ensemble, for intervals that hold the probability `level`."""

    ensemble: Ensemble
    draws: Draws
    level: float
    rng: np.random.Generator


def spread_of(values: Floats, mean: Floats, level: float) -> Floats:
    """Return (3, m): each row's deviation about its mean, and the ends of its central interval."""
    n = values.shape[1]
    ordered = np.sort(values, axis=1)
    # The k-th of n draws has a share k / (n + 1) of the distribution below it, on average.
    place = max((1 - level) / 2 * (n + 1) - 1, 0)
    k, part = int(place), place % 1
    low = ordered[:, k] + part * (ordered[:, k + 1] - ordered[:, k])
    high = ordered[:, -1 - k] + part * (ordered[:, -2 - k] - ordered[:, -1 - k])
    ordered -= mean[:, None]
    return np.array([np.sqrt(np.einsum("ij,ij->i", ordered, ordered) / n), low, high])

"""A query on effects, as a design sees it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._base.checks import Floats, Ints
from .._posterior import Posterior, ensemble_of
from .._posterior.effect_queries import EffectQuery, effect_parts, wanted_by
from .._posterior.effects import EffectErrors
from .._posterior.queries import Differences, Query
from .._posterior.questions import Question

# A parent that is on no wanted path still changes the slopes of those that are.
_SHARE_BY_OTHER_SLOPES = 0.05


class EffectQuestion(Question):
    """Every DAG has an answer of its own."""

    built_in: EffectQuery
    posterior: Posterior

    @cached_property
    def errors(self) -> EffectErrors:
        return EffectErrors(ensemble_of(self.posterior), wanted_by(self.built_in, self.posterior.names))

    def stakes(self, edges: Differences, pair: Ints) -> Floats:
        """Share the squared distance between the effects of each pair of DAGs among its differing edges."""
        _, first, pair = np.unique(pair, return_index=True, return_inverse=True)
        parts = self._moved_alone(edges)
        shares = parts / np.maximum(np.bincount(pair, parts), 1e-300)[pair]
        return shares * self.errors.squared_gaps(edges.holder[first], edges.other[first])[pair]

    def _moved_alone(self, edges: Differences) -> Floats:
        """Return about how far each edge moves the wanted effects between its two DAGs, squared."""
        (above, below), known, p = (
            self.errors.reach,
            ensemble_of(self.posterior).edges,
            len(self.posterior.names),
        )
        if not len(known.parent):
            return np.zeros(len(edges.parent))
        places = np.searchsorted(known.parent * p + known.child, edges.parent * p + edges.child)
        slopes = known.slope.take(places, mode="clip")
        # For slopes W and V with total effects T and U, T - U = T (W - V) U = U (W - V) T.
        return slopes**2 * sum(
            (above[one, edges.parent] + _SHARE_BY_OTHER_SLOPES * above[one, edges.child])
            * below[other, edges.child]
            for one, other in [(edges.holder, edges.other), (edges.other, edges.holder)]
        )

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "errors"}


def effect_questions(query: Query, posterior: Posterior) -> tuple[EffectQuestion, ...]:
    """Return none for a query on the graph."""
    parts = effect_parts(query)
    common = {"labels": np.arange(len(posterior)), "is_whole_graph": False, "posterior": posterior}
    return tuple(
        EffectQuestion._from_fields(built_in=part, description=str(part), **common) for part in parts
    )


def squared_error(questions: Sequence[EffectQuestion]) -> float:
    """Return the expected squared error of the effects' posterior means, summed over them."""
    total = sum(each.errors.from_graph + each.errors.from_slopes for each in questions)
    if not math.isfinite(total):
        raise ValueError("the squares of these effects overflow double precision: rescale the variables")
    return total

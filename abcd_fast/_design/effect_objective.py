"""The expected squared error of effects, as an objective.

Doubt about the graph falls as disputes are settled, each weighed by how far it moves the effects. Doubt about
the slopes falls as their precisions grow. Neither needs correlations between draws, which a few hundred draws
of hundreds of variables would show by chance.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from .._base.checks import Ints
from .._base.job import Job
from ..kernels._greedy import Candidates, Objective
from ._effect_error import EffectError
from .effect_question import EffectQuestion, squared_error
from .effect_slopes import Slopes

_REPEATS = 4
# A batch for effects goes to few disputes and takes them far, to where doubt falls by 1/4 of the expected
# log-likelihood ratio. Slopes that are only estimates take about a fifth off that.
SPEED_FOR_EFFECTS = 0.2


def effect_objective(
    questions: Sequence[EffectQuestion],
    graphs: Callable[[], Objective],
    n_candidates: int,
    job: Job,
    rng: np.random.Generator,
) -> EffectError:
    """`graphs` makes the objective that settles disputes, if there is need of one."""
    from_graph, total = sum(each.errors.from_graph for each in questions), squared_error(questions)
    has_slopes = any(each.errors.from_slopes for each in questions)
    return EffectError(
        job,
        graphs() if from_graph else None,
        Slopes(questions[0].posterior, questions, n_candidates, rng) if has_slopes else None,
        from_graph / total if total else 0.0,
    )


def share_removed(objective: Callable[[], EffectError], arms: Candidates, rows: Ints) -> tuple[float, float]:
    """Return the share of the squared error that a batch removes, and its standard error over fresh draws."""
    shares = np.empty(_REPEATS)
    for k in range(_REPEATS):
        (fresh := objective()).offer(arms)
        shares[k] = fresh.settled(rows)
    return min(float(shares.mean()), 1.0), float(shares.std(ddof=1)) / math.sqrt(_REPEATS)

"""How far a design's plain gain can be believed."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .._posterior import Posterior, basis_of
from .request import DEFAULT_N_DAGS
from .scored_batch import ScoredBatch

_MOST_DRAWS = 2000
# Past this share of draws that are seen only once, the plain gain is a fifth too high or more.
_MOST_UNREPEATED = 0.25
_FEW_ROWS = 100


def n_draws(posterior: Posterior) -> int:
    """Return how many draws would give weights like these."""
    weights = posterior.weights[posterior.weights > 0]
    n = round(1 / max(weights.min(), 1 / _MOST_DRAWS))
    is_count = np.allclose(weights * n, np.round(weights * n), rtol=0, atol=1e-6)
    return max(n if is_count else min(len(weights), _MOST_DRAWS), DEFAULT_N_DAGS)


def unrepeated(shares: Iterable[float], n: int) -> float:
    """Return the share of n draws that were seen once, which estimates the chance of all that were missed."""
    return sum(share for share in shares if share < 1.5 / n)


def overpromise_note(design: ScoredBatch) -> str | None:
    posterior, basis = design.posterior, basis_of(design.posterior)
    if basis.rows or basis.moments is None:
        n_rows = sum(map(len, basis.rows)) or np.inf
    else:
        n_rows = basis.moments.n_rows.max()
    # Telling a few draws of the whole graph apart is a lower bound on what is learned of all graphs.
    is_lower_bound = design.saturated and all(each.is_whole_graph for each in design._problem.questions)
    if n_rows < min(_FEW_ROWS, 2 * design.n_samples + 1):
        cause = "it takes parameters fitted to few rows as known"
    elif unrepeated(posterior.weights, n_draws(posterior)) > _MOST_UNREPEATED and not is_lower_bound:
        cause = "many plausible graphs are not among those drawn"
    else:
        return None
    return f"The gain is likely too high, since {cause}: rehearse the design to allow for that."

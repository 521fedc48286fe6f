"""The belief of someone who knows the equivalence class, and no more."""

from __future__ import annotations

import numpy as np

from .._data import Dataset
from .._graph import EssentialGraph
from .posterior import Posterior


def class_posterior(
    graph: EssentialGraph, data: Dataset, n_dags: int, rng: np.random.Generator, n_threads: int | None
) -> Posterior:
    """Return all members with equal weights, or `n_dags` uniform draws if there are more."""
    dags = graph.dags() if graph.count() <= n_dags else graph.sample(n_dags, rng=rng)
    return Posterior(dags, data, n_threads=n_threads)

"""The settings that the experiments share. Where the paper is silent they follow its authors' code."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ... import baselines
from ..._data import Dataset
from ..._design import Design, design_batch
from ..._graph import essential_graph
from ..._model import Intervention, LinearGaussian
from ..._posterior import Posterior
from ..loop import simulate
from ..result import Simulation

# A baseline simulates only to report its gain, which no experiment reads.
STRATEGIES: dict[str, Callable[..., Design]] = {
    "ABCD": partial(design_batch, objective="information", n_simulations=320),
    "Random": partial(baselines.random, n_simulations=1),
    "Chordal-Random": partial(baselines.chordal_random, n_simulations=1),
    "BED": partial(baselines.bed, n_simulations=1),
}
COLOURS = {"ABCD": "#0072B2", "Random": "#E69F00", "Chordal-Random": "#E69F00", "BED": "#009E73"}


def knockouts(world: LinearGaussian) -> list[Intervention]:
    """Each sets one variable to a normal with mean 0 and variance 0.1."""
    return [Intervention({name: 0.0}, sd=0.1**0.5) for name in world.names]


def known_class(world: LinearGaussian, data: Dataset) -> Posterior:
    return Posterior(essential_graph(world.coefficients).dags(), data, weights="likelihood", n_threads=1)


def campaign(
    world: LinearGaussian,
    start: Posterior,
    strategy: Callable[..., Any],
    batch_sizes: list[int],
    max_unique: int | None,
    rng: np.random.Generator,
) -> Simulation:
    """A fixed set of DAGs needs no starting rows, so none are carried along."""
    options: dict[str, Any] = {"candidates": knockouts(world), "max_unique": max_unique, "n_threads": 1}
    if max_unique == 1:  # the same limit, stated so that no search goes sample by sample
        options["block_size"] = math.gcd(*batch_sizes)
    no_rows = world.sample(0, rng=rng)
    return simulate(world, no_rows, batch_sizes, strategy=strategy, posterior=start, rng=rng, **options)


def only_target(design: Design) -> Any:
    (arm,) = design.counts
    return arm.targets[0]

"""Simulate a small screen, find its dead guide, design a batch, run it, and show what was learned."""

from __future__ import annotations

import argparse

import numpy as np

from .._base.checks import generator
from .._base.names import Name
from .._base.text import text_table
from .._design import design_batch
from .._model import LinearGaussian, ReagentWorld
from .._posterior import sample_posterior
from . import options as shared

_NAMES = ("Ligand", "Receptor", "Kinase", "Factor", "GeneA", "GeneB", "GeneC")
_EDGES = ((0, 1, 0.9), (1, 2, 0.8), (2, 3, -0.9), (3, 4, 0.8), (3, 5, -0.7), (5, 6, 0.8))
# What the pilot's guides truly add to each equation. The analysis sees only their names.
_GUIDES: dict[str, dict[Name, float]] = {
    "Factor_1": {},
    "GeneA_1": {"GeneA": -1.2},
    "GeneC_1": {"GeneC": -1.5},
}
_CONTROLS, _CELLS_A_GUIDE, _BATCH = 1000, 100, 120


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_run_arguments(parser, seed=0)


def run(options: argparse.Namespace) -> None:
    running = {"rng": generator(options.seed), **shared.given(options, "n_threads", "progress")}
    coefficients = np.zeros((len(_NAMES), len(_NAMES)))
    for i, j, weight in _EDGES:
        coefficients[i, j] = weight
    model = LinearGaussian(coefficients, names=_NAMES)
    world = ReagentWorld(model, dead=0, off_target=0, reagents=_GUIDES, rng=running["rng"])
    pilot = world.sample(_CONTROLS, rng=running["rng"])
    pilot += world.run(dict.fromkeys(_GUIDES, _CELLS_A_GUIDE), rng=running["rng"])
    before = sample_posterior(pilot, **running)
    design = design_batch(before, _BATCH, max_unique=3, **running)
    after = sample_posterior(pilot + world.run(design, pilot, rng=running["rng"]), **running)

    beliefs = before.edge_probabilities(), after.edge_probabilities()
    rows = [
        (f"{_NAMES[i]} -> {_NAMES[j]}", *(f"{belief[i, j]:.0%}" for belief in beliefs)) for i, j, _ in _EDGES
    ]
    wrong = [abs(belief - (coefficients != 0)).sum() for belief in beliefs]
    print(
        f"1. Run a pilot on a simulated pathway of {len(_NAMES)} molecules: {_CONTROLS:,} control cells, and "
        f"{len(_GUIDES)} guides.",
        "   One of the guides does nothing. The analysis is not told which.\n",
        before.shifts(),
        "\n2. The pilot shows which molecules are linked, but not which way all the links point.",
        "   Design the next experiment.\n",
        design,
        "\n3. Run it, and see how probable each true link has become.\n",
        text_table(("True link", "Before", "After"), rows, "<>>"),
        f"\nExpected number of missing or false arrows: {wrong[0]:.1f} before, {wrong[1]:.1f} after.",
        sep="\n",
    )

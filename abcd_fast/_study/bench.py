"""A `ReagentWorld` in the closed loop, where it must remember which reagents were tried."""

from __future__ import annotations

import numpy as np

from .._data import Dataset
from .._design import Design
from .._design.candidates import default_candidates
from .._model import Intervention, ReagentWorld
from .._posterior import Posterior


class Bench:
    def __init__(self, world: ReagentWorld, start: Dataset) -> None:
        self._world, self._seen = world, start

    def candidates(self, belief: Posterior, strength: object) -> list[Intervention] | None:
        """Leave out untried reagents that the world does not have. None stands for the usual candidates."""
        untried = set(self._world.untried(self._seen))
        if belief.model == "hard" or len(untried) == len(belief.names):
            return None
        arms = default_candidates(belief, strength)
        return [arm for arm in arms if arm.condition is not None or untried.issuperset(arm.targets)]

    def __call__(self, design: Design, rng: np.random.Generator, n_threads: int) -> Dataset:
        rows = self._world.run(design, self._seen, rng=rng, n_threads=n_threads)
        self._seen += rows
        return rows

"""A `ReagentWorld` in the closed loop, where it must remember which reagents were tried."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .._data import Dataset
from .._design import Design
from .._model import Intervention, ReagentWorld


class Bench:
    def __init__(self, world: ReagentWorld, start: Dataset) -> None:
        self._world, self._seen = world, start

    def available(self, arms: Iterable[Intervention]) -> list[Intervention]:
        """Leave out the untried reagents that the world does not have."""
        untried = set(self._world.untried(self._seen))
        return [x for x in arms if x.condition is not None or not x.soft or untried.issuperset(x.targets)]

    def __call__(self, design: Design, rng: np.random.Generator, n_threads: int) -> Dataset:
        rows = self._world.run(design, self._seen, rng=rng, n_threads=n_threads)
        self._seen += rows
        return rows

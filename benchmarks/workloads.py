"""The speed workloads, ready for the library and for the NumPy baseline."""

from typing import Any

import numpy as np

import abcd_fast as abcd
from examples import load_baseline, load_workload

from . import common

BATCHES = {"p25": 64, "p50": 100}


class Workload:
    def __init__(self, name: str) -> None:
        self.baseline, self.n_samples = load_baseline(), BATCHES[name]
        self.dags, values = load_workload(name)
        self.data = abcd.Dataset(values)
        self.posterior = abcd.Posterior(self.dags, self.data)
        self.models = self.baseline.fit(self.dags, values, self.data.intervened)
        self.candidates = common.set_each_to_two(values.shape[1])

    def design(self, n_threads: int, **options: Any) -> abcd.Design:
        options = {"n_samples": self.n_samples, "candidates": self.candidates, "rng": 0, **options}
        return abcd.design_batch(self.posterior, objective="information", n_threads=n_threads, **options)

    def baseline_greedy(self) -> np.ndarray:
        settings, prior = [{j: 2.0} for j in range(len(self.candidates))], np.full(len(self.dags), 0.01)
        return self.baseline.greedy(
            self.models, prior, settings, self.n_samples, 1600, np.random.default_rng(0)
        )

    def judged(self, design: abcd.Design, n_simulations: int = 16_000) -> tuple[float, float]:
        """Return the baseline's own estimate of the information, and its standard error."""
        pairs = [(dict(zip(arm.targets, arm.values, strict=True)), n) for arm, n in design.counts.items()]
        models = self.baseline.fit(self.posterior.adjacency, self.data.values, self.data.intervened)
        rng = np.random.default_rng(1)
        return self.baseline.information_gain(models, self.posterior.weights, pairs, n_simulations, rng)

"""Data that follow the model, mostly drawn in plain NumPy. benchmarks/model_check.py uses them too."""

from typing import NamedTuple

import numpy as np

import abcd_fast as abcd
from abcd_fast import Intervention


class Study(NamedTuple):
    p: int = 10
    degree: float = 2
    n_observed: int = 500
    n_conditions: int = 3
    n_each: int = 100
    strength: float = 2  # of an intervention, in standard deviations of its target
    spread: float = 0  # of the value that it sets, likewise
    n_targets: int = 1


class World:
    """An Erdős-Rényi DAG with weights in ±[0.25, 1] and noise variances in [0.5, 1.5]."""

    def __init__(self, study: Study, rng: np.random.Generator) -> None:
        p = study.p
        order = rng.permutation(p)
        self.dag = np.triu(rng.random((p, p)) < study.degree / (p - 1), 1)[np.ix_(order, order)]
        self.weights = self.dag * rng.uniform(0.25, 1, (p, p)) * rng.choice([-1, 1], (p, p))
        self.noise = np.sqrt(rng.uniform(0.5, 1.5, p))
        self.sd = np.linalg.norm(self.noise[:, None] * np.linalg.inv(np.eye(p) - self.weights), axis=0)
        firsts = rng.permutation(p)[: study.n_conditions]
        self.targets = [tuple(sorted(int(first + k) % p for k in range(study.n_targets))) for first in firsts]
        self.study, self.rng = study, rng

    def rows(self, n: int, targets: tuple[int, ...] = (), shifted: int | None = None) -> abcd.Dataset:
        noise = self.rng.standard_normal((n, self.study.p))
        if shifted is not None:
            noise[:, shifted] += 1
        noise *= self.noise
        weights = self.weights.copy()
        for target in targets:
            weights[:, target] = 0
            noise[:, target] = self.sd[target] * self.rng.normal(self.study.strength, self.study.spread, n)
        values = noise @ np.linalg.inv(np.eye(self.study.p) - weights)
        values[:, targets] = noise[:, targets]
        return abcd.Dataset(values, [targets] * n)

    def data(self, shifted: int | None = None) -> abcd.Dataset:
        """In the first condition, `shifted` moves by one standard deviation of its noise."""
        data = self.rows(self.study.n_observed)
        for number, targets in enumerate(self.targets):
            data += self.rows(self.study.n_each, targets, None if number else shifted)
        return data

    def bystander(self) -> int:
        return int(self.rng.choice([j for j in range(self.study.p) if j not in self.targets[0]]))


STUDIES = {
    "10 variables, 3 x 100 rows": Study(),
    "values set with spread": Study(spread=1),
    "set to the mean, tightly": Study(strength=0, spread=0.1),
    "strong, on every variable": Study(strength=-5, n_conditions=10),
    "pairs of targets": Study(n_targets=2, spread=0.3),
    "dense (mean degree 4)": Study(degree=4),
    "30 variables": Study(p=30, n_conditions=6),
    "no observations": Study(n_observed=0, n_conditions=5),
    "5,000 + 5 x 1,000 rows": Study(n_observed=5000, n_conditions=5, n_each=1000),
    "groups of 3 rows": Study(n_observed=100, n_conditions=10, n_each=3),
    "16 + 10 x 1 rows": Study(n_observed=16, n_conditions=10, n_each=1),
    "60 observations only": Study(p=20, n_observed=60, n_conditions=0),
}


def finds_shift(world: World) -> bool:
    variable = world.bystander()
    findings = abcd.check_model(world.data(variable)).findings
    return ("shift", variable, world.targets[0]) in [finding[:3] for finding in findings]


def screen(world: abcd.LinearGaussian, rng: np.random.Generator, n: int = 100) -> abcd.Dataset:
    """Controls, and reagents: hard, working, dead, uneven, leaky, and with no measured target."""
    a, b, c, d, e, *others = rng.permutation(len(world.names)).tolist()
    arms = [
        Intervention({a: -2}),
        Intervention({b: -1}, soft=True),
        Intervention({c: 0}, soft=True),
        Intervention({d: -1}, sd=1.5, soft=True),
    ]
    data = world.run({Intervention({}): 5 * n, **dict.fromkeys(arms, n)}, rng=rng)
    for label, targets in [("leaky", [e]), ("drug", [])]:
        shifts = Intervention({j: rng.normal() for j in [*targets, *others[:3]]}, soft=True)
        values = world.sample(n, shifts, rng=rng).values
        data += abcd.Dataset(values, [targets or label] * n, conditions=[label] * n, unknown_targets="keep")
    return data

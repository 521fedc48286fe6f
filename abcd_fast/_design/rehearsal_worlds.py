"""Worlds drawn from a posterior, and the rows that a batch would give in one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._base.checks import Bools, Floats
from .._base.names import positions_by_name
from .._data import Dataset, trusted_dataset
from .._model import Intervention, condition_label
from .._posterior import Posterior, basis_of
from .._posterior.effects import parameters_of
from .._shifts.score import RIDGE
from ..kernels._models import Models
from .reagents import reagents_in

# More would expect a variable's noise to exceed its whole variance.
_MOST_RIDGE = 3.0


class World(NamedTuple):
    """One DAG with its parameters, and what each of some interventions truly does, in standardised units."""

    equations: Models
    loadings: Floats  # (p, K)
    places: dict[Intervention, int]
    is_set: Bools  # (arms, p)
    shifts: Floats  # (arms, p): added to the equation, or the level where the variable is set

    def run(self, counts: Mapping[Intervention, int], rng: np.random.Generator) -> Dataset:
        """The rows stand at the average covariates."""
        model, dags, sizes = self.equations, self.equations.dags, list(counts.values())
        positions, arm_of = positions_by_name(dags.names), np.repeat(np.arange(len(counts)), sizes)
        aimed = np.zeros((len(counts), len(dags.names)), bool)
        for targets, arm in zip(aimed, counts, strict=True):
            targets[[positions[name] for name in arm.targets]] = True
        aimed, place = aimed[arm_of], np.repeat([self.places[arm] for arm in counts], sizes)
        shape, spreads = aimed.shape, np.repeat([arm.sd for arm in counts], sizes)
        noise = rng.standard_normal(shape) * np.sqrt(model.variances)
        noise += rng.standard_normal((len(place), self.loadings.shape[1])) @ self.loadings.T
        values = self.shifts[place] + aimed * np.outer(spreads, 1 / model.scale) * rng.standard_normal(shape)
        for j in dags.order[0]:
            span = slice(*dags.parent_start[j : j + 2])
            own = model.intercepts[j] + values[:, dags.parents[span]] @ model.slopes[span] + noise[:, j]
            values[:, j] += own * ~self.is_set[place, j]
        labels = [condition_label(arm) for arm in counts]
        conditions = [labels[arm] for arm in arm_of.tolist()]
        is_control = np.array([label is None for label in labels])[arm_of]
        values = model.location + values * model.scale
        return trusted_dataset(values, aimed, dags.names, conditions=conditions, is_control=is_control)


class Worlds:
    def __init__(self, posterior: Posterior) -> None:
        self._basis, self._reagents = basis_of(posterior), reagents_in(posterior)
        self._parameters = parameters_of(self._basis, _learned_ridge(posterior))
        self._untreated = self._basis.untreated_means(posterior.weights)

    def draw(self, dag: int, arms: Sequence[Intervention], rng: np.random.Generator) -> World:
        equations, (families,) = self._parameters.draw(np.array([dag]), rng)
        if self._reagents is None:
            is_set, shifts = self._as_stated(arms)
        else:
            treatments = self._reagents.treatments(arms)
            is_set, (shifts,) = treatments.is_set, self._reagents.drawn_shifts(treatments, equations, rng)
        places = {arm: place for place, arm in enumerate(arms)}
        return World(equations, self._basis.loadings[families], places, is_set, shifts)

    def _as_stated(self, arms: Sequence[Intervention]) -> tuple[Bools, Floats]:
        """The hard model knows of no weak reagent and no side effect."""
        models = self._basis.models
        positions, shifts = positions_by_name(models.dags.names), np.zeros((len(arms), len(models.scale)))
        is_set = np.zeros(shifts.shape, bool)
        for i, arm in enumerate(arms):
            columns = [positions[name] for name in arm.targets]
            levels = (arm.values - models.location[columns]) / models.scale[columns]
            is_set[i, columns] = not arm.soft
            shifts[i, columns] = levels - arm.soft * self._untreated[columns]
        return is_set, shifts


def _learned_ridge(posterior: Posterior) -> float:
    """Return the noise's variance over a slope's square, as the posterior's own edges have it.

    The score's prior expects larger slopes and less noise. With few rows, worlds drawn under it have
    stronger edges than real ones, and teach more.
    """
    models = basis_of(posterior).models
    dag, _, child, places = models.dags.edges()
    weights, variances = posterior.weights[dag], models.variances[models.dags.family_of[dag, child]]
    squares = weights @ models.slopes[places] ** 2
    return float(np.clip(weights @ variances / squares, RIDGE, _MOST_RIDGE)) if squares > 0 else RIDGE

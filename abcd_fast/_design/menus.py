"""The interventions that a name or a label stands for, under each model."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._base.names import Name
from .._data import conditions_of
from .._model import Intervention, trusted_intervention
from .._posterior import Posterior, basis_of
from .costs import Cost, cost_of
from .doses import HARD_STRENGTH, scale_of
from .reagents import Reagents, reagents_in
from .vocabulary import Vocabulary

Strengths = Sequence[float] | None


class Menu:
    """Under the hard model a name stands for setting that variable."""

    reagents: Reagents | None = None

    def __init__(self, posterior: Posterior) -> None:
        self.posterior, self._known = posterior, Vocabulary(posterior)

    def meant_by(self, entry: Intervention | Name, strengths: Strengths) -> list[Intervention]:
        if isinstance(entry, Intervention):
            is_only_a_label = not entry.targets and entry.condition is not None
            is_known = is_only_a_label and entry.condition in self._known.labels
            return [self._as_tried(entry.condition) if is_known else entry]
        if entry in self._known.positions:
            return self._named(entry, strengths)
        labels = [entry] if entry in self._known.labels else self._known.genes[entry]
        return [self._as_tried(label) for label in labels]

    def all_on(self, name: Name, strengths: Strengths) -> list[Intervention]:
        """Return the default candidates that belong to a variable."""
        return self.new_on(name, strengths)

    def others(self, costs: Cost) -> dict[Intervention, float]:
        """Return the default candidates that belong to no variable or to several, if they have a price."""
        return {}

    def new_on(self, name: Name, strengths: Strengths) -> list[Intervention]:
        location, deviation, floor = self._scales[j := self._known.positions[name]]
        name = self._known.names[j]
        if strengths is None:
            return [trusted_intervention({name: max(location + HARD_STRENGTH * deviation, floor)})]
        return [trusted_intervention({name: location + s * deviation}) for s in strengths]

    def _named(self, name: Name, strengths: Strengths) -> list[Intervention]:
        return self.new_on(name, strengths)

    @cached_property
    def _scales(self) -> list[tuple[float, float, float]]:
        """Each variable's location, deviation and floor. Floors take a pass over the rows."""
        location, deviation = scale_of(self.posterior)
        floors = basis_of(self.posterior).floors
        return list(zip(location.tolist(), deviation.tolist(), floors.tolist(), strict=True))

    def _as_tried(self, label: Name) -> Intervention:
        """It sets its targets to the mean that they had."""
        data = basis_of(self.posterior).all_rows()
        assert data is not None  # or there would be no labels
        conditions = conditions_of(data)
        c = conditions.labels.index(label)
        means = data.values[conditions.of_row == c].mean(axis=0).tolist()
        settings = {data.names[j]: means[j] for j in np.flatnonzero(conditions.targets[c])}
        return trusted_intervention(settings, condition=conditions.labels[c])


class SoftMenu(Menu):
    """Under the soft model a name stands for the reagents on that variable, tried and untried."""

    reagents: Reagents

    def __init__(self, posterior: Posterior, reagents: Reagents) -> None:
        super().__init__(posterior)
        self.reagents = reagents

    def all_on(self, name: Name, strengths: Strengths) -> list[Intervention]:
        return [*self._tried_on.get(name, ()), *self.new_on(name, strengths)]

    def others(self, costs: Cost) -> dict[Intervention, float]:
        tried, observe = self.reagents.tried, trusted_intervention({})
        # The keys under which each may be priced, the most specific first.
        unmeasured = [arm for arm in tried.values() if not (arm.targets or self.reagents.is_control(arm))]
        keys = {arm: [arm, arm.condition] for arm in unmeasured}
        keys[observe] = [observe, *(label for label, arm in tried.items() if self.reagents.is_control(arm))]
        joint = {arm: cost_of(arm, costs) for arm in tried.values() if len(arm.targets) > 1}
        if not isinstance(costs, dict):
            return joint | dict.fromkeys(keys, costs)
        prices = {arm: [costs[key] for key in each if key in costs] for arm, each in keys.items()}
        return joint | {arm: found[0] for arm, found in prices.items() if found}

    def new_on(self, name: Name, strengths: Strengths) -> list[Intervention]:
        each: Sequence[float | None] = strengths or [None]
        return [self.reagents.untried(self._known.positions[name], strength) for strength in each]

    def _named(self, name: Name, strengths: Strengths) -> list[Intervention]:
        """A stated strength asks for a new reagent. A name that is also a label is that condition."""
        if strengths is not None:
            return self.new_on(name, strengths)
        if name in self._known.labels:
            return [self._as_tried(name)]
        return self.all_on(name, None)

    @cached_property
    def _tried_on(self) -> dict[Name, list[Intervention]]:
        found: dict[Name, list[Intervention]] = {}
        for arm in self.reagents.tried.values():
            if len(arm.targets) == 1:
                found.setdefault(arm.targets[0], []).append(arm)
        return found

    def _as_tried(self, label: Name) -> Intervention:
        return self.reagents.tried[label]


def menu_of(posterior: Posterior) -> Menu:
    reagents = reagents_in(posterior)
    return Menu(posterior) if reagents is None else SoftMenu(posterior, reagents)

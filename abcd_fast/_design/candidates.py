"""The interventions on offer: as the caller states them, and as they are run."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._base.checks import Floats, Ints, finite_number
from .._base.names import Name, listing, position, positions_by_name
from .._base.warning import warn
from .._model import Intervention, trusted_intervention
from .._posterior import Posterior
from .costs import Cost, cost_of, listed_costs, warn_of_unused_prices

# Standard deviations beyond the observed range past which a linear model is a guess.
FAR_OUTSIDE = 2.0
FAR_DOSE = "a linear model is a guess this far outside what was observed"


class Pool(NamedTuple):
    """Distinct interventions, and the cost of one sample of each."""

    interventions: list[Intervention]
    costs: Floats

    def counts(self, rows: Ints) -> dict[Intervention, int]:
        return {arm: n for arm, n in zip(self.interventions, rows.tolist(), strict=True) if n}

    def cost(self, rows: Ints) -> float:
        return sum(map(operator.mul, rows.tolist(), self.costs.tolist()))


class Offer(NamedTuple):
    """The candidates as stated. What a name stands for is known only once there is a posterior."""

    entries: list[Intervention | Name]
    strengths: list[float]
    costs: list[Cost]  # of each entry

    def foreseen_costs(self) -> Floats | None:
        """Return the cost of each dose, or None where that depends on the values of the doses."""
        if any(isinstance(cost, dict) for cost in self.costs):
            return None
        n_doses = [1 if isinstance(entry, Intervention) else len(self.strengths) for entry in self.entries]
        return np.repeat(np.array(self.costs), n_doses)

    def doses(self, posterior: Posterior) -> list[list[Intervention]]:
        """Return the interventions that each entry stands for: for a name, one for each strength."""
        names, positions = posterior.names, positions_by_name(posterior.names)
        location, scale = posterior._models.location.tolist(), posterior._models.scale.tolist()

        doses = []
        for entry in self.entries:
            if isinstance(entry, Intervention):
                doses.append([entry])
            else:
                j = position(entry, positions, "the candidate")
                doses.append(
                    [trusted_intervention({names[j]: location[j] + s * scale[j]}) for s in self.strengths]
                )
        return doses

    def pool(self, posterior: Posterior) -> Pool:
        """A repeat counts once, at its lowest cost."""
        priced: dict[Intervention, float] = {}
        for doses, cost in zip(self.doses(posterior), self.costs, strict=True):
            for dose in doses:
                if priced.setdefault(dose, price := cost_of(dose, cost)) > price:
                    priced[dose] = price
        warn_of_unused_prices(self.costs, self.entries, priced)
        return Pool(list(priced), np.array(list(priced.values())))


def checked_offer(candidates: object, strength: object, costs: object, names: Sequence[Name]) -> Offer:
    entries = listed_candidates(candidates, costs, names)
    return Offer(entries, checked_strengths(strength), listed_costs(costs, entries, names))


def checked_strengths(strength: object) -> list[float]:
    strength = strength.tolist() if isinstance(strength, np.ndarray) else strength
    given = strength if isinstance(strength, Iterable) and not isinstance(strength, str) else [strength]
    strengths = [finite_number(each, "strength") for each in given]
    if not strengths:
        raise ValueError("strength is empty: give a number of standard deviations, or several")
    return strengths


def listed_candidates(candidates: object, costs: object, names: Sequence[Name]) -> list[Intervention | Name]:
    """Return names and Interventions, all on known variables."""
    if candidates is None:
        return list(names)
    if isinstance(candidates, Mapping):
        raise TypeError("candidates must be a list of names or Interventions, not a mapping")
    positions = positions_by_name(names)
    if isinstance(candidates, set | frozenset):  # their order would change with PYTHONHASHSEED
        if isinstance(costs, Iterable) and not hasattr(costs, "items"):
            raise TypeError("a set of candidates has no order for costs to follow: give costs as a mapping")
        entries = sorted(candidates, key=repr)
    elif isinstance(candidates, Iterable) and not isinstance(candidates, str):
        entries = list(candidates)
    else:
        entries = [candidates]
    if not entries:
        raise ValueError("candidates is empty")
    for entry in entries:
        if isinstance(entry, bool | np.bool_):
            raise TypeError("candidates must be names or Interventions, not a boolean mask")
        for name in entry.targets if isinstance(entry, Intervention) else [entry]:
            position(name, positions, "the candidate")
    return entries


def warn_of_extrapolation(interventions: Iterable[Intervention], posterior: Posterior) -> None:
    positions, margin = positions_by_name(posterior.names), FAR_OUTSIDE * posterior._models.scale
    lowest, highest = posterior._observed_range
    low, high = (lowest - margin).tolist(), (highest + margin).tolist()
    far = {
        f"{posterior.names[j]} = {value:.4g} (seen from {lowest[j]:.4g} to {highest[j]:.4g})": None
        for intervention in interventions
        for name, value in intervention._settings.items()
        if not low[j := positions[name]] <= value <= high[j]
    }
    if far:
        warn(f"{FAR_DOSE}: {listing(far, 3)}")

"""The interventions on offer: as the caller states them, and as they are run."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._base.checks import Floats, Ints, finite_number
from .._base.names import Name, listing, positions_by_name
from .._base.warning import warn
from .._data import Dataset
from .._model import Intervention
from .._posterior import Posterior, basis_of
from ..kernels._greedy import Candidates
from .costs import Cost, cost_of, listed_costs, price_list, warn_of_unused_prices
from .menus import Menu, menu_of
from .vocabulary import Vocabulary

# Standard deviations beyond the observed range past which a linear model is a guess.
FAR_OUTSIDE = 2.0
FAR_DOSE = "a linear model is a guess this far outside what was observed"


class NamedCandidates(Candidates):
    """Compiled candidates, with the interventions that they were made from."""

    interventions: Sequence[Intervention]


class Pool(NamedTuple):
    """Distinct interventions, and the cost of one sample of each."""

    interventions: list[Intervention]
    costs: Floats

    def counts(self, rows: Ints) -> dict[Intervention, int]:
        return {arm: n for arm, n in zip(self.interventions, rows.tolist(), strict=True) if n}

    def cost(self, rows: Ints) -> float:
        return sum(map(operator.mul, rows.tolist(), self.costs.tolist()))

    def take(self, picks: Sequence[int]) -> Pool:
        return Pool([self.interventions[c] for c in picks], self.costs[list(picks)])


class Offer(NamedTuple):
    """The candidates as stated. What a name stands for is known only once there is a posterior."""

    entries: list[Intervention | Name]
    strengths: list[float] | None
    costs: list[Cost]  # of each entry
    # Only where no candidates are stated: the prices of what belongs to no variable, or to several.
    other_costs: Cost | None = None

    def foreseen_costs(self) -> Floats | None:
        """Return the cost of each hard dose, or None where that depends on the values of the doses."""
        if any(isinstance(cost, dict) for cost in self.costs):
            return None
        each = len(self.strengths or [None])
        n_doses = [1 if isinstance(entry, Intervention) else each for entry in self.entries]
        return np.repeat(np.array(self.costs), n_doses)

    def doses(self, menu: Menu) -> list[list[Intervention]]:
        """Return the interventions that each entry stands for."""
        strengths = self.strengths
        if self.other_costs is not None:
            return [menu.all_on(name, strengths) for name in self.entries]
        return [menu.meant_by(entry, strengths) for entry in self.entries]

    def pool(self, menu: Menu) -> Pool:
        """A repeat counts once, at its lowest cost."""
        priced: dict[Intervention, float] = {}
        for doses, cost in zip(self.doses(menu), self.costs, strict=True):
            for dose in doses:
                if priced.setdefault(dose, price := cost_of(dose, cost)) > price:
                    priced[dose] = price
        if self.other_costs is not None:
            priced |= menu.others(self.other_costs)
        warn_of_unused_prices(self.costs, self.entries, priced)
        return Pool(list(priced), np.array(list(priced.values())))


def checked_offer(candidates: object, strength: object, costs: object, source: Posterior | Dataset) -> Offer:
    known = Vocabulary(source)
    entries = listed_candidates(candidates, costs, known)
    offer = Offer(entries, checked_strengths(strength), listed_costs(costs, entries, known))
    if candidates is not None:
        return offer
    if hasattr(costs, "items"):
        return offer._replace(other_costs=price_list(dict(costs.items()), known))
    if isinstance(costs, Iterable):
        in_order = zip(entries, offer.costs, strict=True)
        return offer._replace(other_costs={name: x for name, x in in_order if isinstance(x, float)})
    return offer._replace(other_costs=offer.costs[0])


def default_candidates(posterior: Posterior, strength: object = None) -> list[Intervention]:
    """Return what `design_batch` chooses from, with the dead reagents too."""
    return checked_offer(None, strength, None, posterior).pool(menu_of(posterior)).interventions


def checked_strengths(strength: object) -> list[float] | None:
    if strength is None:
        return None
    strength = strength.tolist() if isinstance(strength, np.ndarray) else strength
    given = strength if isinstance(strength, Iterable) and not isinstance(strength, str) else [strength]
    strengths = [finite_number(each, "strength") for each in given]
    if not strengths:
        raise ValueError("strength is empty: give a number of standard deviations, or several")
    return strengths


def listed_candidates(candidates: object, costs: object, known: Vocabulary) -> list[Intervention | Name]:
    """Return names, labels and Interventions, all known."""
    if candidates is None:
        return list(known.names)
    if isinstance(candidates, Mapping):
        raise TypeError("candidates must be a list of names or Interventions, not a mapping")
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
        known.require(entry, "the candidate")
    return entries


def warn_of_extrapolation(interventions: Iterable[Intervention], posterior: Posterior) -> None:
    basis = basis_of(posterior)
    positions, scale = positions_by_name(posterior.names), basis.models.scale.tolist()
    lowest, highest = basis.observed_range.tolist()
    far = {
        f"{posterior.names[j]} = {value:.4g} (seen from {lowest[j]:.4g} to {highest[j]:.4g})": None
        for intervention in interventions
        for name, value in zip(intervention.targets, intervention.values, strict=True)
        if not lowest[j := positions[name]] - FAR_OUTSIDE * scale[j]
        <= value
        <= highest[j] + FAR_OUTSIDE * scale[j]
    }
    if far:
        warn(f"{FAR_DOSE}: {listing(far, 3)}")

"""The interventions on offer, and what a sample of each costs."""

from __future__ import annotations

import numbers
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._base.checks import Floats, finite_number
from .._base.names import Name, listing, position, positions_by_name
from .._base.warning import warn
from .._model import Intervention, trusted_intervention
from .._posterior import Posterior

# Standard deviations beyond the observed range past which a linear model is a guess.
FAR_OUTSIDE = 2.0
FAR_DOSE = "a linear model is a guess this far outside what was observed"


def checked_strengths(strength: Any) -> list[float]:
    strength = strength.tolist() if isinstance(strength, np.ndarray) else strength
    several = hasattr(strength, "__iter__") and not isinstance(strength, str)
    strengths = [finite_number(each, "strength") for each in (strength if several else [strength])]
    if not strengths:
        raise ValueError("strength is empty: give a number of standard deviations, or several")
    return strengths


def listed_candidates(candidates: Any, costs: Any, names: Sequence[Name]) -> list[Any]:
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
    else:
        is_one = isinstance(candidates, str) or not isinstance(candidates, Iterable)
        entries = [candidates] if is_one else list(candidates)
    if not entries:
        raise ValueError("candidates is empty")
    for entry in entries:
        if isinstance(entry, bool | np.bool_):
            raise TypeError("candidates must be names or Interventions, not a boolean mask")
        for name in entry.targets if isinstance(entry, Intervention) else [entry]:
            position(name, positions, "the candidate")
    return entries


def listed_costs(costs: Any, entries: Sequence[Any], names: Sequence[Name]) -> list[Any]:
    """Return the cost of each entry. That of a name which is priced by dose is the mapping itself."""
    if costs is None or isinstance(costs, numbers.Real):
        return [1.0 if costs is None else _cost(costs, "costs")] * len(entries)
    if hasattr(costs, "items"):
        positions = positions_by_name(names)
        by_key = {key: _cost(cost, f"the cost of {key!r}") for key, cost in costs.items()}
        for key in by_key:
            for name in key.targets if isinstance(key, Intervention) else [key]:
                position(name, positions, "the priced candidate")
        dosed = {key.targets[0] for key in by_key if isinstance(key, Intervention) and len(key.targets) == 1}
        return [
            by_key if entry in dosed else _look_up(by_key, entry, getattr(entry, "targets", (entry,)))
            for entry in entries
        ]
    if isinstance(costs, str) or not isinstance(costs, Iterable):
        raise TypeError(f"costs must be a number, a mapping or a sequence, not {costs!r}")
    in_order = [_cost(cost, f"costs[{i}]") for i, cost in enumerate(costs)]
    if len(in_order) != len(entries):
        raise ValueError(f"costs has {len(in_order)} entries, but there are {len(entries)} candidates")
    return in_order


def _cost(value: Any, argument: str) -> float:
    if not 0 <= finite_number(value, argument) <= 1e100:
        raise ValueError(f"{argument} must be between 0 and 1e100, not {value}")
    return float(value)


def _look_up(costs: Mapping[Any, float], candidate: Any, targets: Sequence[Name]) -> float:
    if candidate in costs:
        return costs[candidate]
    if not targets or not all(name in costs for name in targets):
        raise ValueError(f"costs has no entry for the candidate {candidate!r}: price it, or leave it out")
    return sum(costs[name] for name in targets)


def dose_costs(entries: Sequence[Any], costs: Sequence[Any], strengths: Sequence[float]) -> Floats | None:
    """Return the cost of each dose on offer, or None where that depends on the values of the doses."""
    if any(isinstance(cost, dict) for cost in costs):
        return None
    return np.repeat(costs, [1 if isinstance(entry, Intervention) else len(strengths) for entry in entries])


def priced_interventions(
    entries: Sequence[Any], costs: Sequence[Any], strengths: Sequence[float], posterior: Posterior
) -> tuple[list[Intervention], Floats]:
    """Turn names into one Intervention for each strength. A repeat counts once, at its lowest cost."""
    priced: dict[Intervention, float] = {}
    for doses, cost in zip(interventions_for(entries, strengths, posterior), costs, strict=True):
        for dose in doses:
            price = _look_up(cost, dose, dose.targets) if isinstance(cost, dict) else cost
            if priced.setdefault(dose, price) > price:
                priced[dose] = price
    if by_dose := next((cost for cost in costs if isinstance(cost, dict)), None):
        _warn_of_unused_prices(by_dose, entries, priced)
    return list(priced), np.array(list(priced.values()))


def _warn_of_unused_prices(keys: Iterable[Any], entries: Sequence[Any], offered: Container[Any]) -> None:
    named = {(entry,) for entry in entries}
    if missed := [x for x in keys if isinstance(x, Intervention) and x.targets in named and x not in offered]:
        warn(
            f"costs prices doses that are not on offer: {listing(missed, 3)}. List them among the candidates"
        )


def interventions_for(
    entries: Iterable[Any], strengths: Sequence[float], posterior: Posterior
) -> list[list[Intervention]]:
    positions = positions_by_name(posterior.names)
    location, scale = posterior._models.location.tolist(), posterior._models.scale.tolist()
    result = []
    for entry in entries:
        if isinstance(entry, Intervention):
            result.append([entry])
        else:
            j = position(entry, positions, "the candidate")
            result.append(
                [trusted_intervention({posterior.names[j]: location[j] + s * scale[j]}) for s in strengths]
            )
    return result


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

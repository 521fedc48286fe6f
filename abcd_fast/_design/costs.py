"""What one sample of a candidate costs."""

from __future__ import annotations

import numbers
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import TypeAlias

from .._base.checks import finite_number
from .._base.names import Name, listing
from .._base.warning import warn
from .._model import Intervention, reagents_of
from .vocabulary import Vocabulary

# The cost of a name that is priced by dose is the whole price list, until its doses are known.
Cost: TypeAlias = float | dict[Name, float]


def listed_costs(costs: object, entries: Sequence[Intervention | Name], known: Vocabulary) -> list[Cost]:
    """Return the cost of each entry."""
    if costs is None or isinstance(costs, numbers.Real):
        return [1.0 if costs is None else _cost(costs, "costs")] * len(entries)
    if hasattr(costs, "items"):
        by_key = price_list(dict(costs.items()), known)
        if any(_is_a_reagent(each, known) for each in (*by_key, *entries)):
            return [by_key] * len(entries)
        dosed = {key.targets[0] for key in by_key if isinstance(key, Intervention) and len(key.targets) == 1}
        return [
            by_key if entry in dosed else _look_up(by_key, entry, getattr(entry, "targets", (entry,)))
            for entry in entries
        ]
    if isinstance(costs, str) or not isinstance(costs, Iterable):
        raise TypeError(f"costs must be a number, a mapping or a sequence, not {costs!r}")
    in_order: list[Cost] = [_cost(cost, f"costs[{i}]") for i, cost in enumerate(costs)]
    if len(in_order) != len(entries):
        raise ValueError(f"costs has {len(in_order)} entries, but there are {len(entries)} candidates")
    return in_order


def price_list(costs: Mapping[Name, object], known: Vocabulary) -> dict[Name, float]:
    """The price of a target that is not measured holds for each of its conditions."""
    by_key = {key: _cost(cost, f"the cost of {key!r}") for key, cost in costs.items()}
    for key in by_key:
        known.require(key, "the priced candidate")
    inherited = {
        label: cost
        for key, cost in by_key.items()
        if not isinstance(key, Intervention) and key not in known.positions
        for label in known.genes.get(key, ())
    }
    return inherited | by_key


def _is_a_reagent(key: Intervention | Name, known: Vocabulary) -> bool:
    return key.condition is not None if isinstance(key, Intervention) else key not in known.positions


def cost_of(dose: Intervention, cost: Cost) -> float:
    """A reagent goes by its label before its targets."""
    if not isinstance(cost, dict):
        return cost
    labels = sorted(reagents_of(dose), key=str)
    return _look_up(cost, dose, labels if labels and all(x in cost for x in labels) else dose.targets)


def warn_of_unused_prices(
    costs: Sequence[Cost], entries: Sequence[Intervention | Name], offered: Container[Intervention]
) -> None:
    if (keys := next((cost for cost in costs if isinstance(cost, dict)), None)) is None:
        return
    named = {(entry,) for entry in entries}
    if missed := [x for x in keys if isinstance(x, Intervention) and x.targets in named and x not in offered]:
        warn(
            f"costs prices doses that are not on offer: {listing(missed, 3)}. List them among the candidates"
        )


def _cost(value: object, argument: str) -> float:
    if not 0 <= (cost := finite_number(value, argument)) <= 1e100:
        raise ValueError(f"{argument} must be between 0 and 1e100, not {value}")
    return cost


def _look_up(costs: Mapping[Name, float], candidate: Intervention | Name, targets: Sequence[Name]) -> float:
    if candidate in costs:
        return costs[candidate]
    if not targets or not all(name in costs for name in targets):
        raise ValueError(f"costs has no entry for the candidate {candidate!r}: price it, or leave it out")
    return sum(costs[name] for name in targets)

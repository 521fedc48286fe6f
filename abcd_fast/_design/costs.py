"""What one sample of a candidate costs."""

from __future__ import annotations

import numbers
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import TypeAlias

from .._base.checks import finite_number
from .._base.names import Name, listing, position, positions_by_name
from .._base.warning import warn
from .._model import Intervention

# The cost of a name that is priced by dose is the whole price list, until its doses are known.
Cost: TypeAlias = float | dict[Name, float]


def listed_costs(costs: object, entries: Sequence[Intervention | Name], names: Sequence[Name]) -> list[Cost]:
    """Return the cost of each entry."""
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
    in_order: list[Cost] = [_cost(cost, f"costs[{i}]") for i, cost in enumerate(costs)]
    if len(in_order) != len(entries):
        raise ValueError(f"costs has {len(in_order)} entries, but there are {len(entries)} candidates")
    return in_order


def cost_of(dose: Intervention, cost: Cost) -> float:
    return _look_up(cost, dose, dose.targets) if isinstance(cost, dict) else cost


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

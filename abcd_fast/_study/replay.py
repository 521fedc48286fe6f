"""A table of real rows as a world."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np

from .._base.checks import Bools, Ints
from .._base.names import Name, listing, matching_order
from .._base.text import counted
from .._base.warning import warn
from .._data import Dataset, aligned, at_count_size, conditions_of, count_size, take_rows
from .._design import Design
from .._model import Intervention, condition_label, trusted_intervention

RAN_OUT = "the replay ran out of rows"
_USUAL_PILOT = 3


class Replay:
    """The rows of a table that have not been drawn yet. Each is drawn once at most."""

    def __init__(self, table: Dataset, rng: np.random.Generator) -> None:
        self._table, self._conditions = table, conditions_of(table)
        if self._conditions.is_control.all():
            raise ValueError("the world has no row in which a variable was set: read it with its targets")
        self._order = rng.permutation(len(table))
        self._condition_of = self._conditions.of_row[self._order]
        self._is_left = np.ones(len(table), bool)  # like `_condition_of`, in the shuffled order
        self._is_tried = self._conditions.is_control.copy()
        self._places = {label: c for c, label in enumerate(self._conditions.labels)}
        self._by_targets: dict[frozenset[object], list[int]] = {}
        for c in rng.permutation(len(self._places)).tolist():
            if self._conditions.is_control[c] or self._conditions.targets[c].any():
                targets = frozenset(table.names[j] for j in np.flatnonzero(self._conditions.targets[c]))
                self._by_targets.setdefault(targets, []).append(c)

    @property
    def has_reagents(self) -> bool:
        """Other tables know an intervention by its targets alone."""
        return self._table.interventions is not None

    def leave_out(self, start: Dataset) -> None:
        """Take away one copy of each starting row that is in the table."""
        matching_order(start.names, self._table.names, "the data", "the world")
        start, table = aligned(start, self._table.names, "the world"), self._table
        ours, theirs = table.values[self._order], at_count_size(start, count_size(table)).values
        if count_size(start) != count_size(table):  # brought to another size, they agree but for rounding
            ours, theirs = ours.astype(np.float32), theirs.astype(np.float32)
        copies = Counter(map(bytes, np.hstack([theirs + 0.0, start.intervened])))
        for place, row in enumerate(map(bytes, np.hstack([ours + 0.0, table.intervened[self._order]]))):
            if copies[row]:
                copies[row] -= 1
                self._is_left[place] = False
        self._is_tried[[self._places[x] for x in conditions_of(start).labels if x in self._places]] = True

    def start(self, n_controls: int, n_pilot: int | None) -> Dataset:
        """Draw controls, and `n_pilot` rows of each other condition, or all that it has."""
        controls = self._left_of(np.flatnonzero(self._conditions.is_control).tolist())
        if len(controls) < n_controls:
            raise ValueError(
                f"data asks for {counted(n_controls, 'control')}, but the world has {len(controls):,}"
            )
        n_each = _USUAL_PILOT * self.has_reagents if n_pilot is None else n_pilot
        pilots = [self._left_of([c])[:n_each] for c in np.flatnonzero(~self._conditions.is_control).tolist()]
        return self._taken([controls[:n_controls], *pilots])

    def held_out(self) -> Dataset:
        """Set aside half of each condition's rows."""
        halves = [self._left_of([c])[1::2] for c in range(len(self._places))]
        return self._taken(halves, are_tried=False)

    def n_left(self, arm: Intervention) -> int:
        return len(self._left_of(self._serving(arm)))

    def label_of(self, arm: Intervention) -> Name:
        return self._conditions.labels[self._serving(arm)[0]]

    def available(self, arms: Iterable[Intervention], at_least: int = 1) -> list[Intervention]:
        offered = [
            arm
            for arm in arms
            if self.n_left(arm) >= at_least and (arm.condition is not None or self._is_new(arm))
        ]
        if not offered:
            raise ValueError(f"the world has run out: no candidate has {at_least} or more rows left")
        return offered

    def hard_arms(self, at_least: int) -> list[Intervention]:
        """Return the table's interventions that have so many rows left, each at its mean value."""
        table, conditions, arms = self._table, self._conditions, []
        for c in np.flatnonzero(conditions.targets.any(axis=1)).tolist():
            columns = np.flatnonzero(conditions.targets[c])
            targets = [table.names[j] for j in columns]
            alike = [c] if self.has_reagents else self._by_targets[frozenset(targets)]
            set_to = table.values[np.ix_(np.isin(conditions.of_row, alike), columns)]
            settings = dict(zip(targets, set_to.mean(0).tolist(), strict=True))
            label = conditions.labels[c] if self.has_reagents else None
            arms.append(trusted_intervention(settings, float(np.sqrt(set_to.var(0).mean())), condition=label))
        return self.available(dict.fromkeys(arms), at_least)

    def __call__(self, design: Design) -> Dataset:
        batches = []
        for arm, n in sorted(design.counts.items(), key=lambda item: item[0].condition is None):
            left = self._left_of(self._serving(arm))
            if n > len(left):
                raise ValueError(
                    f"the design needs {n} rows {_described(arm)}, but the world has {len(left)} left: "
                    "limit the design with max_per_intervention or candidates"
                )
            self._mark(left[:n])
            batches.append(left[:n])
        return self._taken(batches)

    def _is_new(self, arm: Intervention) -> bool:
        """A soft arm that names no reagent asks for an untried one. Tell if the table has it."""
        return not (arm.soft and arm.targets and self._is_tried[self._serving(arm)].any())

    def _serving(self, arm: Intervention) -> list[int]:
        """Return the conditions whose rows can answer an arm."""
        if arm.condition is not None:
            place = self._places.get(condition_label(arm))
            if place is not None or self.has_reagents:
                return [] if place is None else [place]
        alike = self._by_targets.get(frozenset(arm.targets), [])
        untried = [c for c in alike if arm.soft and not self._is_tried[c] and len(self._left_of([c]))]
        return untried[:1] or alike

    def _left_of(self, conditions: list[int]) -> Ints:
        is_wanted: Bools = np.zeros(len(self._places), bool)
        is_wanted[conditions] = True
        return np.flatnonzero(is_wanted[self._condition_of] & self._is_left)

    def _mark(self, places: Ints, *, are_tried: bool = True) -> None:
        self._is_left[places] = False
        self._is_tried[self._condition_of[places]] |= are_tried

    def _taken(self, batches: list[Ints], *, are_tried: bool = True) -> Dataset:
        places = np.concatenate([np.zeros(0, np.intp), *batches])
        self._mark(places, are_tried=are_tried)
        return take_rows(self._table, self._order[places])


def warn_of_running_out(labels: Collection[Name]) -> None:
    if labels:
        warn(f"{RAN_OUT} of {listing(labels, 6)}, so other candidates got what a design wanted for those")


def _described(arm: Intervention) -> str:
    if arm.condition is not None:
        return f"of {condition_label(arm)!r}"
    return f"that set {listing(arm.targets) or 'nothing'}"

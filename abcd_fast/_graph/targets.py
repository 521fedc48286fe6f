"""Families of intervention targets, and the pairs of variables that they tell apart."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from numbers import Real
from typing import Any

import numpy as np

from .._base.checks import Bools, Ints
from .._base.names import Names, position, positions_by_name


def target_groups(intervened: Bools) -> Ints:
    """Number the columns of a mask, alike where they are equal.

    Its rows are interventions or samples. They orient an edge just when its ends get different numbers.
    """
    groups = np.zeros(intervened.shape[1], np.int32)
    ever_set = np.flatnonzero(intervened.any(axis=0))
    numbers: dict[bytes, int] = {}
    for j in ever_set.tolist():
        groups[j] = numbers.setdefault(np.packbits(intervened[:, j]).tobytes(), len(numbers) + 1)
    return groups


def rows_by_intervention(intervened: Bools) -> tuple[Ints, Ints]:
    """Sort rows by their targets, observations first. Return the order, and the bounds of its runs."""
    packed = np.packbits(intervened, axis=1)
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    order = np.argsort(keys, kind="stable")
    changes = np.flatnonzero(keys[order[1:]] != keys[order[:-1]]) + 1
    return order, np.concatenate([[0], changes, [len(order)]])


def target_mask(targets: Any, names: Names) -> Bools:
    """Return a row for each entry of `targets`: a name, a collection of names, or an Intervention."""
    if isinstance(targets, str | bytes) or not isinstance(targets, Iterable):
        raise TypeError(f"targets must be a list with one entry for each intervention, such as [{targets!r}]")
    positions = positions_by_name(names)
    entries = list(targets)
    mask = np.zeros((len(entries), len(names)), bool)
    for row, entry in zip(mask, entries, strict=True):
        members = list(_names_in(entry, positions))
        if _is_mask(members, len(names)):
            raise TypeError("targets must hold the names of variables, not a mask")
        row[[position(name, positions, "the target") for name in members]] = True
    return mask


def _is_mask(entries: list[Any], p: int) -> bool:
    """A row of zeros and ones would otherwise pass for the variables 0 and 1."""
    if any(isinstance(entry, bool | np.bool_) for entry in entries):
        return True
    return len(entries) == p > 2 and all(isinstance(entry, Real) and entry in (0, 1) for entry in entries)


def _names_in(entry: Any, positions: dict[Hashable, int]) -> Iterable[Any]:
    if entry is None:
        return ()
    if isinstance(entry, str | bytes) or (isinstance(entry, tuple) and _is_name(entry, positions)):
        return (entry,)
    entry = getattr(entry, "targets", entry)
    return entry if isinstance(entry, Iterable) else (entry,)


def _is_name(entry: tuple[Any, ...], positions: dict[Hashable, int]) -> bool:
    return all(isinstance(part, Hashable) for part in entry) and entry in positions

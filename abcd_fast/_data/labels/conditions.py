"""Conditions: the groups of rows that had the same guide, drug or dose."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..._base.checks import Bools, Ints
from ..._base.names import Name, Names, plain_name

CONTROL = "control"


class Conditions(NamedTuple):
    labels: Names  # (C,), distinct
    of_row: Ints  # (n,)
    targets: Bools  # (C, p)
    is_control: Bools  # (C,)
    genes: Names  # (C,): what each aims at, measured or not, as one label. None for a control

    def take(self, rows: Ints | Bools | slice) -> Conditions:
        """Keep these rows, and the conditions that still have one."""
        of_row = self.of_row[rows]
        is_used = np.bincount(of_row, minlength=len(self.labels)) > 0
        return self._picked(np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[of_row])

    def relabelled(self, labels: Sequence[Name]) -> Conditions:
        """Group the rows anew, by one label each. A row labelled None keeps the label that it has."""
        owns = self.of_row.tolist()
        pairs, of_row = coded(zip(labels, owns, strict=True))
        parts = self._picked(np.array([own for _, own in pairs], np.intp), of_row)
        named = tuple(self.labels[own] if label is None else label for label, own in pairs)
        return parts._replace(labels=named).merged()

    def merged(self, compared: Bools | None = None) -> Conditions:
        """Make one condition of those with the same label, which must agree on what they aim at.

        Only the `compared` conditions, by default all, have a say on unmeasured targets and on controls.
        """
        # A file spells as text what a frame holds as a number.
        labels, codes = coded(map(str, self.labels))
        if len(labels) == len(codes):
            return self
        has_say = [True] * len(codes) if compared is None else compared.tolist()
        speaker: dict[int, int] = {}
        for c in sorted(range(len(codes)), key=has_say.__getitem__, reverse=True):
            speaker.setdefault(int(codes[c]), c)
        picks = np.array([speaker[code] for code in range(len(labels))])
        firsts = picks[codes]
        targets_differ = (self.targets != self.targets[firsts]).sum(axis=1).tolist()
        for c, first in enumerate(firsts.tolist()):
            if targets_differ[c] or (has_say[c] and self.genes[c] != self.genes[first]):
                one, other = (
                    "nothing" if self.genes[each] is None else repr(self.genes[each]) for each in (first, c)
                )
                raise ValueError(
                    f"the condition {self.labels[c]!r} has two different targets, {one} and {other}: "
                    "correct the labels, or give each guide, drug or dose a label of its own"
                )
        return self._picked(picks, codes[self.of_row])

    def _picked(self, picks: Ints, of_row: Ints) -> Conditions:
        labels, genes = (tuple(each[c] for c in picks.tolist()) for each in (self.labels, self.genes))
        return Conditions(labels, of_row, self.targets[picks], self.is_control[picks], genes)


def coded(entries: Iterable[Name]) -> tuple[tuple, Ints]:
    """Return the distinct entries in the order of their first rows, and the place of each row's."""
    rows = entries if isinstance(entries, list | tuple) else list(entries)
    code_of = {entry: code for code, entry in enumerate(dict.fromkeys(rows))}
    return tuple(code_of), np.fromiter(map(code_of.__getitem__, rows), np.intp, len(rows))


def storable(label: object) -> str | int:
    """Return a label as text or a whole number, so that any file can hold it."""
    if type(label) is str:
        return label.strip()
    label = plain_name(label)
    if isinstance(label, bytes):
        return label.decode(errors="replace").strip()
    if isinstance(label, float) and label.is_integer():
        return int(label)
    return label if type(label) is int else str(label).strip()


def joint_label(targets: Iterable[Name]) -> str | int | None:
    """Name a set of targets, whatever their order."""
    parts = sorted(set(map(storable, targets)), key=str)
    return "+".join(map(str, parts)) if len(parts) > 1 else parts[0] if parts else None


def default_label(gene: Name) -> Name:
    return CONTROL if gene is None else gene


def distinct_labels(labels: Iterable[Name]) -> Names:
    """Number the repeats, as where a variable is itself called "control" or "A+B"."""
    found: dict[Name, None] = {}
    for label in labels:
        free, count = label, 1
        while free in found:
            count += 1
            free = f"{label} ({count})"
        found[free] = None
    return tuple(found)


def conditions_from_mask(intervened: Bools, names: Names) -> Conditions:
    """Make a condition of each distinct set of targets, in the order of their first rows."""
    rows = np.ascontiguousarray(intervened).view(f"V{len(names)}")[:, 0]
    # Rows mostly come in runs, so only the first of each run is looked up.
    starts_a_run = np.ones(len(rows), bool)
    starts_a_run[1:] = rows[1:] != rows[:-1]
    keys, of_run = coded(rows[starts_a_run].tolist())
    targets = np.frombuffer(b"".join(keys), bool).reshape(len(keys), len(names))
    genes = tuple(joint_label(itertools.compress(names, key)) for key in keys)
    labels = distinct_labels(map(default_label, genes))
    is_control = np.array([gene is None for gene in genes], bool)
    return Conditions(labels, of_run[starts_a_run.cumsum() - 1], targets, is_control, genes)


def stacked_conditions(first: Conditions, second: Conditions) -> Conditions:
    """Put the second's rows below the first's. Labels may repeat until the result is `merged`."""
    return Conditions(
        first.labels + second.labels,
        np.concatenate([first.of_row, second.of_row + len(first.labels)]),
        np.vstack([first.targets, second.targets]),
        np.concatenate([first.is_control, second.is_control]),
        first.genes + second.genes,
    )

"""Count and number the orientations of a chordal graph that have no cycle and no v-structure.

This is Clique-Picking (Wienöbst, Bannach and Liśkiewicz, AAAI 2021). Each orientation begins with some
maximal clique. Putting that clique first orients many other edges, and leaves smaller graphs of the same
kind. Each of those is a subtree of the clique tree, less the separator through which it is entered, so
there are few of them. Listing and uniform sampling both come down to finding the orientation with a given
number.
"""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import pairwise
from math import prod

from .._base.checks import Bools
from .arrangements import arrangement, completion_table, n_arrangements
from .clique_tree import clique_forest, members

Step = tuple[int, int]  # from one clique to its neighbour in the tree


@dataclass
class _Part:
    """The nodes outside `given` of the cliques that are joined by separators larger than `given`."""

    given: int
    cliques: list[int]  # each after its parent
    forbidden: list[list[int]] = field(default_factory=list)  # by clique: starts that an earlier one covers
    starts: list[int] = field(default_factory=list)  # by clique: the number of its first orientation
    count: int = 0


class Orientations:
    """The orientations of the chordal graph `lines`, numbered from 0 to ``count - 1``."""

    def __init__(self, lines: Bools) -> None:
        self._cliques, parents = clique_forest(lines)
        down = [(parent, child) for child, parent in enumerate(parents) if parent >= 0]
        # Each step comes after all those that lead on from it.
        steps = down[::-1] + [(child, parent) for parent, child in down]
        self._step_order = {step: rank for rank, step in enumerate(steps)}
        self._separators: list[dict[int, int]] = [{} for _ in parents]
        for a, b in steps:
            self._separators[a][b] = self._cliques[a] & self._cliques[b]

        self._parts: dict[tuple[int, int], _Part] = {}
        self._entered = {(a, b): self._part(self._separators[a][b], b) for a, b in steps}
        self._exits = {step: self._steps_out(step) for step in steps}
        self._components = [self._part(0, root) for root, parent in enumerate(parents) if parent < 0]
        distinct = [part for (_, clique), part in self._parts.items() if clique == part.cliques[0]]
        for part in sorted(distinct, key=lambda part: -part.given.bit_count()):
            self._count(part)
        self.count = prod(part.count for part in self._components)
        self._tables: dict[tuple[int, ...], list[list[int]]] = {}

    def order(self, index: int) -> list[int]:
        """Return the nodes in a topological order of orientation number `index`."""
        order: list[int] = []
        pending = _share_out(index, self._components)
        while pending:
            part, index = pending.pop()
            which = bisect_right(part.starts, index) - 1
            clique = part.cliques[which]
            sets = [part.given, *part.forbidden[which], self._cliques[clique]]
            sizes = tuple((nodes ^ part.given).bit_count() for nodes in sets[1:])
            if sizes not in self._tables:
                self._tables[sizes] = completion_table(sizes)
            table = self._tables[sizes]
            index, first = divmod(index - part.starts[which], table[0][0])
            order += arrangement([list(members(a ^ b)) for a, b in pairwise(sets)], table, first)
            if len(part.cliques) > 1:
                pending += _share_out(index, self._parts_after(part, clique))[::-1]
        return order

    def _part(self, given: int, root: int) -> _Part:
        if (given, root) not in self._parts:
            part = _Part(given, [root])
            self._parts[given, root] = part
            for clique in part.cliques:
                for other, separator in self._separators[clique].items():
                    if _exceeds(separator, given) and (given, other) not in self._parts:
                        self._parts[given, other] = part
                        part.cliques.append(other)
        return self._parts[given, root]

    def _steps_out(self, step: Step) -> list[tuple[Step, int]]:
        """The other steps, with their separators, that leave the part which `step` enters."""
        part = self._entered[step]
        return [
            ((clique, other), separator)
            for clique in part.cliques
            for other, separator in self._separators[clique].items()
            if not _exceeds(separator, part.given) and other != step[0]
        ]

    def _steps_from(self, part: _Part, clique: int) -> list[Step]:
        separators = self._separators[clique].items()
        return [(clique, other) for other, separator in separators if _exceeds(separator, part.given)]

    def _steps_beyond(self, part: _Part, step: Step) -> list[Step]:
        return [onward for onward, separator in self._exits[step] if _exceeds(separator, part.given)]

    def _parts_after(self, part: _Part, clique: int) -> list[_Part]:
        """What is left of `part` once `clique` is first, in topological order."""
        steps = self._steps_from(part, clique)
        for step in steps:
            steps += self._steps_beyond(part, step)
        return [self._entered[step] for step in steps]

    def _count(self, part: _Part) -> None:
        steps_from = {clique: self._steps_from(part, clique) for clique in part.cliques}
        beyond: dict[Step, int] = {}
        for step in sorted(
            (s for steps in steps_from.values() for s in steps), key=self._step_order.__getitem__
        ):
            beyond[step] = self._entered[step].count * prod(beyond[s] for s in self._steps_beyond(part, step))

        # An order that starts with a separator on the way to the root is counted at an earlier clique.
        n_given = part.given.bit_count()
        chains: dict[int, tuple[list[int], list[tuple[int, int]]]] = {part.cliques[0]: ([], [])}
        for clique in part.cliques:
            sets, counts = chains[clique]
            part.forbidden.append(sets)
            part.starts.append(part.count)
            n_orders = n_arrangements(self._cliques[clique].bit_count() - n_given, counts)
            part.count += n_orders * prod(beyond[step] for step in steps_from[clique])
            for _, child in steps_from[clique]:
                if child not in chains:
                    separator = self._separators[clique][child]
                    kept = sum(_exceeds(separator, earlier) for earlier in sets)
                    size = separator.bit_count() - n_given
                    own = (size, n_arrangements(size, counts[:kept]))
                    chains[child] = [*sets[:kept], separator], [*counts[:kept], own]


def _exceeds(nodes: int, others: int) -> bool:
    return nodes != others and nodes & others == others


def _share_out(index: int, parts: list[_Part]) -> list[tuple[_Part, int]]:
    """Split the number of a combination into a number for each part."""
    shares = []
    for part in parts:
        index, share = divmod(index, part.count)
        shares.append((part, share))
    return shares

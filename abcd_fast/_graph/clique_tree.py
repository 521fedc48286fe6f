"""Clique trees of chordal graphs. A set of nodes is a Python integer with a bit for each."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._base.checks import Bools


def members(nodes: int) -> Iterator[int]:
    while nodes:
        lowest = nodes & -nodes
        yield lowest.bit_length() - 1
        nodes ^= lowest


def clique_forest(lines: Bools) -> tuple[list[int], list[int]]:
    """Return the maximal cliques of a chordal graph, and for each an earlier one as its parent, or -1.

    This is maximum cardinality search (Blair and Peyton 1993).
    """
    cliques: list[int] = []
    parents: list[int] = []
    clique_of = [0] * len(lines)
    last_below: dict[int, int] = {}
    neighbours = [int.from_bytes(row, "little") for row in np.packbits(lines, axis=1, bitorder="little")]
    n_visited_neighbours = np.zeros(len(lines), np.int32)
    visited = 0
    for _ in range(len(lines)):
        node = int(n_visited_neighbours.argmax())
        separator = neighbours[node] & visited
        if not cliques or separator != cliques[-1]:
            # Cliques with one separator are strung in a row: a star would make counting quadratic.
            home = max((clique_of[other] for other in members(separator)), default=-1)
            parents.append(last_below.get(separator, home) if separator else -1)
            last_below[separator] = len(cliques)
            cliques.append(separator)
        cliques[-1] |= 1 << node
        clique_of[node] = len(cliques) - 1
        visited |= 1 << node
        n_visited_neighbours += lines[node]
        n_visited_neighbours[node] = -len(lines) - 1
    return cliques, parents

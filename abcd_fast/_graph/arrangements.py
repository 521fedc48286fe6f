"""Orders of a clique that begin with none of a nested chain of forbidden sets."""

from __future__ import annotations

from itertools import pairwise
from math import factorial


def n_arrangements(size: int, forbidden: list[tuple[int, int]]) -> int:
    """Count them, given the size of each forbidden set and its own count under the smaller ones."""
    return factorial(size) - sum(factorial(size - length) * count for length, count in forbidden)


def completion_table(sizes: tuple[int, ...]) -> list[list[int]]:
    """Count at ``[t][i]`` the ways to finish an order whose first t nodes fit in set i, but no smaller one.

    `sizes` are those of the forbidden sets, and last of the whole clique.
    """
    steps = [0, *(larger - smaller for smaller, larger in pairwise(sizes))]
    table = [[0] * (len(sizes) - 1) + [1]]
    for placed in reversed(range(sizes[-1])):
        after, row, by_leaving = table[-1], [0] * len(sizes), 0
        for i in reversed(range(len(sizes))):
            if sizes[i] <= placed:
                break
            row[i] = (sizes[i] - placed) * after[i] + by_leaving
            by_leaving += steps[i] * after[i]
        table.append(row)
    return table[::-1]


def arrangement(layers: list[list[int]], table: list[list[int]], index: int) -> list[int]:
    """Return order number `index`. Uses up `layers`, the nodes that each set adds to the last."""
    order = []
    level = 0
    for completions in table[1:]:
        while index >= (through_here := len(layers[level]) * completions[level]):
            index -= through_here
            level += 1
        choice, index = divmod(index, completions[level])
        order.append(layers[level].pop(choice))
        for passed in layers[:level]:
            layers[level] += passed
            passed.clear()
    return order

"""Show a cycle by name, for error messages."""

from collections.abc import Sequence

from .checks import Ints
from .names import Name


def describe_cycle(parents: Ints, children: Ints, names: Sequence[Name]) -> str:
    """Return one cycle among the edges ``parents[i] -> children[i]``, as ``'A' -> 'B' -> 'A'``."""
    import networkx as nx

    cycle = nx.find_cycle(nx.DiGraph(sorted(zip(parents.tolist(), children.tolist(), strict=True))))
    return " -> ".join(repr(names[node]) for node, _ in [*cycle, cycle[0]])

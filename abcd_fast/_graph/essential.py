"""Essential graphs: what a class of indistinguishable DAGs has in common."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.checks import Bools, Ints, Rng, draw_seed, generator, whole_number
from .._base.frozen import Frozen
from .._base.memory import require_memory
from .._base.names import Name, Names
from ._compelled import compelled_edges
from .dags import dag_matrix, digraph
from .targets import target_groups, target_mask

if TYPE_CHECKING:
    import networkx as nx


class EssentialGraph(Frozen):
    """A class of DAGs that no amount of data from a family of interventions can tell apart.

    Get one from `essential_graph`, `gies` or `igsp`. Two are equal if they hold the same DAGs on the same
    names, in any order and whatever their scores.

    Attributes
    ----------
    adjacency : (p, p) bool array
        ``[i, j]`` alone is i -> j in every member. With ``[j, i]`` it is an edge whose direction is open.
    names : tuple
        The variables, in the order of the rows.
    score : float or None
        The BIC of each member, as a natural log, if `gies` found the class.
    """

    adjacency: Bools
    names: Names
    score: float | None

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("an EssentialGraph is not built directly: call essential_graph(dag), gies or igsp")

    def count(self) -> int:
        """Return the exact number of DAGs in the class, without listing them."""
        return self._members.count

    def dags(self) -> Iterator[Bools]:
        """Yield each DAG of the class once, as a (p, p) boolean matrix, on demand."""
        for index in range(self.count()):
            dag = np.zeros_like(self.adjacency)
            dag[self._members.edges(index)] = True
            yield dag

    def sample(self, n: int, *, rng: Rng = None) -> Bools:
        """Draw DAGs from the class, independently and exactly uniformly.

        Parameters
        ----------
        n : int
            How many.
        rng : seed or numpy.random.Generator, optional

        Returns
        -------
        (n, p, p) bool array
        """
        n = whole_number(n, "n", maximum=2**40)
        require_memory(n * self.adjacency.size, f"{n:,} DAGs", "lower n")
        dags = np.zeros((n, *self.adjacency.shape), bool)
        for dag, edges in zip(dags, draw_members(self, generator(rng)), strict=False):
            dag[edges] = True
        return dags

    def to_networkx(self) -> nx.DiGraph:
        """Return the graph on `names`, with an open edge in both directions."""
        parents, children = np.nonzero(self.adjacency)
        return digraph(parents, children, self.names)

    @cached_property
    def _members(self) -> _Members:
        return _Members(self.adjacency)

    def _contents(self) -> tuple[frozenset[Name], frozenset[tuple[Name, Name]]]:
        edges = np.argwhere(self.adjacency).tolist()
        return frozenset(self.names), frozenset((self.names[i], self.names[j]) for i, j in edges)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, EssentialGraph):
            return NotImplemented
        return self._contents() == other._contents()

    def __hash__(self) -> int:
        return hash(self._contents())

    def __getstate__(self) -> dict[str, Any]:
        return {"adjacency": self.adjacency, "names": self.names, "score": self.score}

    def __repr__(self) -> str:
        n_both = np.count_nonzero(self.adjacency & self.adjacency.T)
        n_directed = np.count_nonzero(self.adjacency) - n_both
        score = "" if self.score is None else f", score {self.score:.2f}"
        return (
            f"<EssentialGraph: {len(self.names):,} variables, {n_directed:,} directed "
            f"and {n_both // 2:,} undirected edges{score}>"
        )


class _Members:
    """The DAGs of a class, by number."""

    def __init__(self, adjacency: Bools) -> None:
        from .orientations import Orientations

        self._parents, self._children = np.divmod(np.flatnonzero(adjacency), len(adjacency))
        self._is_arrow = ~adjacency[self._children, self._parents]
        self._open_nodes = np.flatnonzero(np.bincount(self._parents[~self._is_arrow]))
        among_open = adjacency[np.ix_(self._open_nodes, self._open_nodes)]
        self._orientations = Orientations(among_open & among_open.T)
        self._p = len(adjacency)
        self.count = self._orientations.count

    def edges(self, index: int) -> tuple[Ints, Ints]:
        rank = np.zeros(self._p, np.int32)
        rank[self._open_nodes[self._orientations.order(index)]] = np.arange(len(self._open_nodes))
        kept = self._is_arrow | (rank[self._parents] < rank[self._children])
        return self._parents[kept], self._children[kept]


def draw_members(graph: EssentialGraph, rng: np.random.Generator) -> Iterator[tuple[Ints, Ints]]:
    """Yield the parents and children of uniform draws from the class, without end."""
    from random import Random

    integers = Random(draw_seed(rng))  # NumPy's stop at 64 bits
    while True:
        yield graph._members.edges(integers.randrange(graph.count()))


def trusted_essential_graph(adjacency: Bools, names: Names, score: float | None = None) -> EssentialGraph:
    """Wrap an essential graph that the library made, with no check and no copy."""
    return EssentialGraph._from_fields(adjacency=adjacency, names=names, score=score)


def essential_graph(dag: Any, targets: Any = (), *, names: Iterable[Name] | None = None) -> EssentialGraph:
    """Return the class of DAGs that observation and the given interventions cannot tell from `dag`.

    Parameters
    ----------
    dag : (p, p) matrix, data frame or networkx.DiGraph
    targets : iterable
        One entry for each intervention: a name, a collection of names that are set together, or an
        `Intervention`. So ``["A", "B"]`` is two interventions, and ``[{"A", "B"}]`` is one.
    names : sequence, optional
        The variables. By default the graph's own, or 0 to p - 1.

    Returns
    -------
    EssentialGraph
    """
    adjacency, names = dag_matrix(dag, names, owner="names")
    return class_of(adjacency, target_groups(target_mask(targets, names)), names)


def class_of(dag: Bools, groups: Ints, names: Names) -> EssentialGraph:
    """Return the class of a checked DAG under these `target_groups`, taking its array over."""
    edges = np.argwhere(dag[None])
    _, parents, children = edges[~compelled_edges(edges, groups[None])[0]].T
    dag[children, parents] = True
    return trusted_essential_graph(dag, names)

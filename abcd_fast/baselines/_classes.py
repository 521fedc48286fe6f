"""What unlimited samples would reveal about each DAG of a posterior."""

from __future__ import annotations

import numpy as np

from .._base.checks import Bools, Floats, Ints
from .._graph import compelled_edges, target_groups
from .._posterior import Posterior, basis_of
from ..kernels._dag_set import number_rows


class Classes:
    """The edges of all DAGs, end to end, and the equivalence classes that they fall into."""

    def __init__(self, posterior: Posterior) -> None:
        self.weights, self.p = posterior.weights, len(posterior.names)
        self.dag, self.parent, self.child, _ = basis_of(posterior).models.dags.edges()
        self.is_undirected = ~self.oriented_by(np.zeros((1, self.p), bool))[0]
        forward = self.parent < self.child
        low, high = np.sort([self.parent, self.child], axis=0).astype(np.int64)
        self._pair = low * self.p + high
        self.observational = self._labels(np.where(self.is_undirected, 3, 1 + forward))

    def oriented_by(self, targets: Bools) -> Bools:
        """Return (candidates, edges): which are directed once that candidate alone has been run."""
        groups = np.array([target_groups(row[None]) for row in targets])
        return compelled_edges(np.column_stack([self.dag, self.parent, self.child]), groups)

    def after(self, targets: Bools) -> Ints:
        """Label the DAGs alike where observation and one intervention cannot tell them apart."""
        cut = targets[self.child] & ~targets[self.parent]
        return jointly(self.observational, self._labels(cut, np.flatnonzero(cut)))

    def undirected_probabilities(self) -> Floats:
        """Return for each variable the probability that an undirected edge touches it."""
        touched = np.zeros((len(self.weights), self.p), bool)
        for end in (self.parent, self.child):
            touched[self.dag[self.is_undirected], end[self.is_undirected]] = True
        return self.weights @ touched

    def _labels(self, marks: Ints | Bools, edges: Ints | slice = slice(None)) -> Ints:
        pairs, column = np.unique(self._pair[edges], return_inverse=True)
        table = np.zeros((len(self.weights), len(pairs) + 1), np.int32)
        table[self.dag[edges], column] = marks[edges]
        return number_rows(table)[0]


def jointly(*labels: Ints) -> Ints:
    """Label alike what is alike under every one of these labellings."""
    return number_rows(np.column_stack(labels))[0]

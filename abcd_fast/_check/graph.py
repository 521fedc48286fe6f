"""The graph to judge by, where none is given."""

from __future__ import annotations

import numpy as np

from .._base.checks import Bools
from .._base.names import Names, positions_by_name
from .._data import Dataset, moments_of
from .._graph import target_groups, trusted_essential_graph
from .._learn import gies_search, improved_dag, warn_of_dependence
from ..kernels._moments import Moments


class LearnedGraph:
    """GIES's graph on `names`, from rows that count for `trust` each. Those that `data` lacks get no edge."""

    def __init__(self, data: Dataset, names: Names, trust: float, n_threads: int) -> None:
        self._p, self._positions = len(names), positions_by_name(data.names)
        columns = np.flatnonzero([name in self._positions for name in names])
        self._block = np.ix_(columns, columns)
        moments = moments_of(data, n_threads=n_threads)
        moments.require_spread()
        if trust < 1:
            views = {id(view): view._replace(n_rows=trust * view.n_rows) for view in moments.views}
            moments = Moments.from_views([views[id(view)] for view in moments.views], data.names)
        adjacency, _, dependent = gies_search(moments, target_groups(data.intervened))
        warn_of_dependence(dependent, data.names)
        self._moments, self._dag = moments, next(trusted_essential_graph(adjacency, data.names).dags())

    def first(self) -> Bools:
        return self._among_all(self._dag)

    def improved_around(self, suspects: Names) -> Bools:
        known = [self._positions[name] for name in suspects if name in self._positions]
        return self._among_all(improved_dag(self._moments, self._dag, known))

    def _among_all(self, dag: Bools) -> Bools:
        whole = np.zeros((self._p, self._p), bool)
        whole[self._block] = dag
        return whole

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import abcd_fast as abcd
from abcd_fast._graph import dag_matrix, digraph

CHAIN = np.array([[0, -0.5, 0], [0, 0, 2], [0, 0, 0]])


@pytest.mark.parametrize("form", [np.asfortranarray, np.ndarray.tolist, sparse.csr_array, sparse.lil_matrix])
def test_any_non_zero_entry_is_an_edge(form):
    matrix, names = dag_matrix(form(CHAIN))
    assert matrix.dtype == bool
    assert np.array_equal(matrix, CHAIN != 0)
    assert names == (0, 1, 2)


def test_stored_zeros_and_entries_that_cancel_are_no_edges():
    stored = sparse.coo_array(([0.0, 1, -1, 3], ([1, 2, 2, 0], [0, 0, 0, 1])), shape=(3, 3))
    assert np.argwhere(dag_matrix(stored)[0]).tolist() == [[0, 1]]
    assert stored.nnz == 4


@pytest.mark.parametrize("names", [("a", "b", "c"), (2, 0, 1)])
def test_graphs_and_frames_are_matched_by_name(names):
    a, b, c = names
    frame = pd.DataFrame(CHAIN, index=names, columns=names).loc[[b, c, a], [c, b, a]]
    for dag in (nx.DiGraph([(b, c), (a, b)]), frame):
        assert np.array_equal(dag_matrix(dag, names)[0], CHAIN != 0)
        matrix, own = dag_matrix(dag)
        assert set(digraph(*np.nonzero(matrix), own).edges) == {(a, b), (b, c)}


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_unlabelled_rows_follow_the_columns_wherever_a_matrix_is_taken(library):
    frame = pytest.importorskip(library).DataFrame(dict(zip("abc", CHAIN.T, strict=True)))
    backwards = CHAIN[::-1, ::-1]
    world = abcd.LinearGaussian(frame, names=list("cba"))
    assert np.array_equal(world.coefficients, backwards)
    assert abcd.LinearGaussian(frame).names == ("a", "b", "c")
    data = world.sample(50, rng=0)
    assert abcd.log_evidence(frame, data) == abcd.log_evidence(backwards, data)
    assert np.array_equal(abcd.Posterior(frame, data).adjacency, [backwards != 0])
    required = abcd.sample_posterior(data, edge_prior=frame != 0, rng=0)
    assert np.array_equal(required.adjacency, [backwards != 0])


def test_digraph_keeps_isolated_nodes():
    assert list(digraph(np.array([2]), np.array([0]), ("a", "b", "c"))) == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("dag", "error", "message"),
    [
        ([[0, 1, 0], [0, 0, 1], [0, 1, 0]], ValueError, "cycle: 'b' -> 'c' -> 'b'"),
        (np.diag([0, 0, 1]), ValueError, "cycle: 'c' -> 'c'"),
        (np.diag([0, np.nan, 0]), ValueError, r"dag\[1, 1\] is nan"),
        (sparse.csr_array(np.diag([0, np.nan, 0])), ValueError, r"dag\[1, 1\] is nan"),
        (np.zeros((3, 2)), ValueError, "square"),
        (np.zeros((2, 2)), ValueError, "there are 3 variables"),
        (nx.DiGraph([("a", "b"), ("b", "z")]), ValueError, "only in the data: 'c'.*'z'"),
        (pd.DataFrame(np.zeros((3, 2))), ValueError, "a row and a column for each"),
        (abcd.LinearGaussian(CHAIN), TypeError, "pass its .coefficients"),
        (nx.Graph([("a", "b")]), TypeError, "directed"),
        ("abc", TypeError, "real numbers"),
    ],
)
def test_bad_graphs_are_refused(dag, error, message):
    with pytest.raises(error, match=message):
        dag_matrix(dag, ("a", "b", "c"))

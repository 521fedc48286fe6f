import math
import pickle
from collections import Counter
from itertools import islice

import networkx as nx
import numpy as np
import pytest
from graph_oracles import class_by_definition, pcalg_cases, random_dag, random_targets, targets_of
from scipy import stats

from abcd_fast import EssentialGraph, essential_graph
from abcd_fast._graph import compelled_edges, target_groups
from public_data import shared_path


def chain(p):
    return np.eye(p, k=1, dtype=bool)


def clique(p):
    return np.triu(np.ones((p, p), bool), 1)


def dag_without_v_structures(rng, p, keep):
    """Each node's parents are an earlier node and some of that node's parents."""
    dag = np.zeros((p, p), bool)
    for node in range(1, p):
        last = rng.integers(max(node - 8, 0), node)
        dag[:, node] = dag[:, last] & (rng.random(p) < keep)
        dag[last, node] = True
    order = rng.permutation(p)
    return dag[np.ix_(order, order)]


def same_class(dag, graph):
    return np.array_equal(essential_graph(dag).adjacency, graph.adjacency)


@pytest.mark.parametrize("seed", range(6))
def test_graph_count_and_list_follow_the_definition(seed):
    rng = np.random.default_rng(seed)
    for case in range(60):
        p = rng.integers(2, 8)
        dag = random_dag(rng, p, rng.random()) if case % 2 else dag_without_v_structures(rng, p, rng.random())
        targets = random_targets(rng, p, seed % 3)
        expected = class_by_definition(dag, targets)
        graph = essential_graph(dag, targets)
        assert np.array_equal(graph.adjacency, np.any(expected, axis=0))
        assert graph.count() == len(expected)
        assert sorted(d.tobytes() for d in graph.dags()) == sorted(d.tobytes() for d in expected)


def test_essential_graphs_are_those_of_pcalg():
    for case in pcalg_cases(shared_path("data/pcalg_cases.npz")):
        graph = essential_graph(case["true_dag"], targets_of(case["intervened"]))
        assert np.array_equal(graph.adjacency, case["true_essential"])


@pytest.mark.parametrize("keep", [0.3, 0.7, 0.9, 0.98])
def test_large_classes_have_the_count_of_cliquepicking(keep):
    cliquepicking = pytest.importorskip("cliquepicking")
    rng = np.random.default_rng(0)
    for p in (15, 30, 60, 200):
        graph = essential_graph(dag_without_v_structures(rng, p, keep))
        assert graph.count() == cliquepicking.mec_size(list(graph.to_networkx().edges))
        assert all(same_class(dag, graph) for dag in graph.sample(5, rng=rng))


def test_a_chain_a_star_and_a_clique_of_a_thousand():
    star = np.zeros((1000, 1000), bool)
    star[0, 1:] = True
    for dag, count in [(chain(1000), 1000), (star, 1000), (clique(1000), math.factorial(1000))]:
        graph = essential_graph(dag)
        assert graph.count() == count
        first, second = islice(graph.dags(), 2)
        assert not np.array_equal(first, second)
        assert same_class(second, graph)
        assert same_class(graph.sample(1, rng=0)[0], graph)


def test_samples_are_uniform():
    graph = essential_graph(dag_without_v_structures(np.random.default_rng(0), 7, 0.8))
    counts = Counter(dag.tobytes() for dag in graph.sample(100 * graph.count(), rng=0))
    assert set(counts) == {dag.tobytes() for dag in graph.dags()}
    assert stats.chisquare(list(counts.values())).pvalue > 1e-4


def test_samples_are_uniform_beyond_64_bits():
    ranks = essential_graph(clique(30)).sample(900, rng=0).sum(axis=1)
    for place in (0, 29):
        assert stats.chisquare((ranks == place).sum(axis=0)).pvalue > 1e-4


def test_a_seed_fixes_the_sample():
    graph = essential_graph(clique(6))
    assert np.array_equal(graph.sample(9, rng=1), graph.sample(9, rng=1))
    assert not np.array_equal(graph.sample(9, rng=1), graph.sample(9, rng=2))
    assert graph.sample(0).shape == (0, 6, 6)


def test_many_dags_and_families_at_once():
    rng = np.random.default_rng(0)
    dags = np.array([random_dag(rng, 6, density) for density in (0.5, 0, 0.9, 0.3)])
    families = [np.arange(6)[None] == target for target in range(-1, 6)]
    edges = np.argwhere(dags)
    compelled = compelled_edges(edges, np.array([target_groups(family) for family in families]))
    for family, found in zip(families, compelled, strict=True):
        always = np.array([np.all(class_by_definition(dag, targets_of(family)), axis=0) for dag in dags])
        assert np.array_equal(found, always[tuple(edges.T)])


def test_targets_are_names_and_never_positions():
    graph = essential_graph(chain(4), [0], names=[3, 2, 1, 0])
    assert set(graph.to_networkx().edges) == {(3, 2), (2, 3), (2, 1), (1, 2), (1, 0)}
    grid = nx.DiGraph([((0, 0), (0, 1))])
    assert essential_graph(grid, [(0, 0)]).count() == 1
    assert essential_graph(grid, [None, ((0, 0), (0, 1))]).count() == 2


@pytest.mark.parametrize(
    ("targets", "error", "message"),
    [
        ("Mek", TypeError, r"\['Mek'\]"),
        (["mek"], ValueError, "did you mean 'Mek'"),
        ([0], ValueError, "0 is not a variable"),
        (np.eye(2, dtype=bool), TypeError, "mask"),
    ],
)
def test_bad_targets_are_refused(targets, error, message):
    with pytest.raises(error, match=message):
        essential_graph(nx.DiGraph([("Raf", "Mek")]), targets)


def test_classes_are_equal_if_they_hold_the_same_dags():
    graph = essential_graph(chain(3), names=list("abc"))
    assert len({graph, essential_graph(nx.DiGraph([("b", "c"), ("b", "a")]))}) == 1
    assert graph != essential_graph(chain(3), names=list("bac"))
    assert graph != essential_graph(chain(3), ["a"], names=list("abc"))


def test_a_mask_of_numbers_is_not_read_as_names():
    with pytest.raises(TypeError, match="mask"):
        essential_graph(chain(4), np.array([[0, 0, 0, 1]]))


def test_bad_requests_are_refused():
    graph = essential_graph(chain(100))
    with pytest.raises(ValueError, match="n must be at least 0"):
        graph.sample(-1)
    with pytest.raises(MemoryError, match="lower n"):
        graph.sample(10**11)
    with pytest.raises(TypeError, match="essential_graph"):
        EssentialGraph(chain(3))
    with pytest.raises(TypeError, match="one DAG"):
        essential_graph(graph)


@pytest.mark.parametrize("p", [0, 1, 3])
def test_a_graph_without_edges_is_alone_in_its_class(p):
    graph = essential_graph(np.zeros((p, p)))
    assert graph.count() == 1
    assert np.array_equal(graph.sample(2), np.zeros((2, p, p)))


def test_it_is_immutable_after_pickling_too():
    dag = chain(4)
    graph = essential_graph(dag, ["c"], names=list("abcd"))
    assert graph.count() == 2
    copy = pickle.loads(pickle.dumps(graph))
    assert np.array_equal(dag, chain(4))
    assert repr(copy) == "<EssentialGraph: 4 variables, 2 directed and 1 undirected edges>"
    assert copy.count() == 2
    assert not copy.adjacency.flags.writeable
    with pytest.raises(AttributeError):
        copy.score = 1

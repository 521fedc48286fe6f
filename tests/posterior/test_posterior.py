import pickle

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, special

import abcd_fast as abcd
from examples import random_dags, random_model

NAMES = tuple("abcdef")
RNG = np.random.default_rng(0)
WORLD = abcd.LinearGaussian(*random_model(RNG, 6, 0.2), names=NAMES)
DATA = WORLD.sample(20, rng=1) + WORLD.sample(5, abcd.Intervention({"c": 1}), rng=2)
DAGS = random_dags(RNG, 12, 6)
GRAPHS = [nx.from_numpy_array(dag, create_using=nx.DiGraph, nodelist=NAMES) for dag in DAGS]
POSTERIOR = abcd.Posterior(DAGS, DATA, weights=np.arange(1, 13))


def test_each_kind_of_weights():
    evidence = [abcd.log_evidence(dag, DATA) for dag in DAGS]
    models = abcd.reference.fit(DAGS, DATA.values, DATA.intervened)
    likelihood = abcd.reference.log_likelihoods(*models, DATA.values, DATA.intervened).sum(1)
    for kind, logs in [("uniform", np.zeros(12)), ("evidence", evidence), ("likelihood", likelihood)]:
        np.testing.assert_allclose(abcd.Posterior(DAGS, DATA, weights=kind).weights, special.softmax(logs))


def test_duplicates_add_up_as_draws_but_not_as_evidence():
    twice = DAGS[[1, 0, 1]]
    merged = abcd.Posterior(twice, DATA)
    np.testing.assert_array_equal(merged.adjacency, DAGS[[1, 0]])
    np.testing.assert_allclose(merged.weights, [2 / 3, 1 / 3])
    assert merged.effective_size == pytest.approx(9 / 5)
    np.testing.assert_allclose(abcd.Posterior(twice, DATA, weights=[1, 6, 1]).weights, [0.25, 0.75])
    np.testing.assert_allclose(
        *(abcd.Posterior(dags, DATA, weights="evidence").weights for dags in (twice, twice[:2]))
    )


def test_any_form_of_dag_serves():
    for dags in (GRAPHS, map(sparse.csr_array, DAGS), DAGS.tolist(), DAGS * 0.3):
        np.testing.assert_array_equal(abcd.Posterior(dags, DATA).adjacency, DAGS)


def test_reweighting_is_bayes_rule_and_survives_underflow():
    new = WORLD.sample(3, rng=3)
    expected = special.softmax(np.log(POSTERIOR.weights) + POSTERIOR.log_likelihoods(new).sum(1))
    np.testing.assert_allclose(POSTERIOR.reweight(new).weights, expected)
    misleading, telling = (abcd.fit(DAGS[t], DATA).sample(n, rng=4) for t, n in [(0, 20_000), (1, 200_000)])
    misled = POSTERIOR.reweight(misleading)
    assert misled.weights[1] == 0
    assert misled.reweight(telling).weights[1] == pytest.approx(1)


def test_edge_probabilities_are_weighted_means():
    np.testing.assert_allclose(POSTERIOR.edge_probabilities(), np.average(DAGS, 0, POSTERIOR.weights))


@pytest.mark.parametrize(
    ("query", "function"),
    [
        (abcd.Descendants("b"), lambda graph: frozenset(nx.descendants(graph, "b"))),
        (abcd.Ancestors("b"), lambda graph: frozenset(nx.ancestors(graph, "b"))),
        (abcd.Parents("c"), lambda graph: frozenset(graph.predecessors("c"))),
        (abcd.Children("c"), lambda graph: frozenset(graph.successors("c"))),
        (abcd.HasEdge("a", "d"), lambda graph: graph.has_edge("a", "d")),
        (abcd.HasPath("a", "d"), lambda graph: nx.has_path(graph, "a", "d")),
        (None, lambda graph: frozenset(graph.edges)),
    ],
)
def test_queries_agree_with_networkx(query, function):
    expected = {}
    for graph, weight in zip(GRAPHS, POSTERIOR.weights, strict=True):
        expected[function(graph)] = expected.get(function(graph), 0) + weight
        assert query is None or query(graph) == function(graph)
    assert len(expected) > 1
    for asked in (query, function):
        assert POSTERIOR.probabilities(asked) == pytest.approx(expected)
        assert POSTERIOR.entropy(asked) == pytest.approx(special.entr([*expected.values()]).sum() / np.log(2))


def test_separately_adds_entropies():
    parts = abcd.HasPath("a", "d"), abcd.Parents("c"), None
    together = abcd.Separately(parts[0], abcd.Separately(*parts[1:]))
    assert POSTERIOR.entropy(together) == pytest.approx(sum(map(POSTERIOR.entropy, parts)))
    assert POSTERIOR.probabilities(together) == tuple(map(POSTERIOR.probabilities, parts))


def test_it_is_read_only_after_pickling():
    copy = pickle.loads(pickle.dumps(POSTERIOR))
    np.testing.assert_array_equal(copy.log_likelihoods(DATA), POSTERIOR.log_likelihoods(DATA))
    assert not copy.weights.flags.writeable
    assert not copy.adjacency.flags.writeable


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: abcd.Posterior([], DATA), "dags is empty"),
        (lambda: abcd.Posterior(DAGS[:, :5, :5], DATA), r"shape \(T, 6, 6\)"),
        (lambda: abcd.Posterior(DAGS | DAGS[1].T, DATA), r"dags\[\d\] has a cycle: '"),
        (lambda: abcd.Posterior(DAGS, DATA.values), "must be a Dataset"),
        (lambda: abcd.Posterior(DAGS, DATA, weights="bic"), "weights must be one of"),
        (lambda: abcd.Posterior(DAGS, DATA, weights=[1, 2]), r"weights must have shape \(12\)"),
        (lambda: abcd.Posterior(DAGS, DATA, weights=np.zeros(12)), "not all zero"),
        (lambda: POSTERIOR.entropy(abcd.Descendants("B")), "'B' is not a variable: did you mean 'b'"),
        (lambda: POSTERIOR.entropy("b"), "query must be"),
        (lambda: POSTERIOR.entropy(lambda graph: list(graph)), "hashable"),
        (lambda: POSTERIOR.entropy(lambda graph: (1, set(graph))), "turn its set into"),
        (lambda: POSTERIOR.entropy(lambda graph: (1, graph.successors("a"))), "equals no other"),
        (lambda: POSTERIOR.entropy(lambda graph: {(1, float("nan"))}), "NaN"),
        (lambda: POSTERIOR.reweight(abcd.Dataset(DATA.values)), "same variables"),
        (lambda: POSTERIOR.reweight(abcd.Dataset(DATA.values * 1e200, names=NAMES)), "no DAG can explain"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_the_class_of_a_graph_is_an_answer():
    chain = np.eye(6, k=1)
    posterior = abcd.Posterior([chain, chain.T, 0 * chain], DATA, weights=[1, 1, 2])
    assert posterior.entropy(abcd.essential_graph) == pytest.approx(1)

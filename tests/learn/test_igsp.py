import networkx as nx
import numpy as np
import pytest
from graph_oracles import pcalg_cases, random_dag, random_targets, random_weights, simulate_rows
from scipy import stats

from abcd_fast import AbcdWarning, Dataset, essential_graph, igsp
from abcd_fast._learn._search import IgspProblem
from public_data import shared_path


def d_separation_oracle(dag, targets):
    p = len(dag)
    graph = nx.DiGraph(dag)
    graph.add_edges_from((p + k, target) for k, chosen in enumerate(targets) for target in chosen)
    interventions = set(range(p, len(graph)))
    separated = getattr(nx, "is_d_separator", None) or nx.d_separated
    return lambda v, u, given: not separated(graph, {v}, {u}, {*given, *interventions} - {u})


@pytest.mark.parametrize("n_interventions", [0, 1, 2, 4])
def test_a_perfect_oracle_gives_the_true_class_from_any_one_start(n_interventions):
    rng = np.random.default_rng(n_interventions)
    for seed in range(25):
        p = rng.integers(3, 9)
        dag, targets = random_dag(rng, p, rng.uniform(0.2, 0.8)), random_targets(rng, p, n_interventions)
        mask = np.array([np.isin(np.arange(p), list(chosen)) for chosen in targets], bool).reshape(-1, p)
        found = IgspProblem(mask, 1, seed).on_oracle(d_separation_oracle(dag, targets))
        assert np.array_equal(
            essential_graph(found, targets).adjacency, essential_graph(dag, targets).adjacency
        )


def test_an_error_in_the_oracle_comes_through():
    with pytest.raises(ZeroDivisionError):
        IgspProblem(np.zeros((0, 3), bool), 1, 0).on_oracle(lambda *_: 1 / 0)


def test_it_is_level_with_causaldag_on_the_pcalg_cases():
    wrong_adjacencies, wrong_arrows = [], []
    for case in pcalg_cases(shared_path("data/pcalg_cases.npz")):
        found = igsp(Dataset(case["values"], intervened=case["intervened"]), alpha=0.01, rng=0).adjacency
        true = case["true_dag"] != 0
        wrong_adjacencies.append(np.triu((found | found.T) != (true | true.T)).sum())
        wrong_arrows.append((found & ~found.T & true.T).sum())
    assert np.mean(wrong_adjacencies) <= 7.4
    assert np.mean(wrong_arrows) <= 4.1


def test_ample_data_give_the_true_class():
    rng = np.random.default_rng(0)
    dag = np.eye(8, k=1, dtype=bool)
    dag[0, 5] = True
    targets = [{2}, {6, 7}]
    values, mask = simulate_rows(rng, 0.7 * dag, targets, 20_000)
    graph = igsp(Dataset(values, intervened=mask), alpha=1e-6, rng=0)
    assert np.array_equal(graph.adjacency, essential_graph(dag, targets).adjacency)
    assert graph.score is None


@pytest.mark.parametrize("n_set", [1, 2, 50])
@pytest.mark.parametrize("target", [0, 1])
def test_an_intervention_of_any_size_orients_an_edge(target, n_set):
    rng = np.random.default_rng(0)
    mask = np.zeros((500 + n_set, 2), bool)
    mask[500:, target] = True
    cause = np.where(mask[:, 0], 9, rng.normal(size=len(mask)))
    effect = np.where(mask[:, 1], 9, cause + rng.normal(size=len(mask)))
    graph = igsp(Dataset(np.column_stack([cause, effect]), intervened=mask), rng=0)
    assert graph.adjacency.tolist() == [[False, True], [False, False]]


def test_a_change_of_noise_alone_orients_an_edge():
    rng = np.random.default_rng(0)
    mask = np.zeros((1000, 2), bool)
    mask[500:, 0] = True
    cause = np.where(mask[:, 0], 0, rng.normal(size=1000))
    data = Dataset(np.column_stack([cause, cause + rng.normal(size=1000)]), intervened=mask)
    assert all(
        igsp(data, rng=seed).adjacency.tolist() == [[False, True], [False, False]] for seed in range(5)
    )


def test_alpha_is_the_rate_of_false_edges():
    rng = np.random.default_rng(0)
    n_false = sum(
        igsp(Dataset(rng.normal(size=(30, 2))), alpha=0.2, rng=0).adjacency.any() for _ in range(600)
    )
    assert stats.binomtest(int(n_false), 600, 0.2).pvalue > 1e-4


def test_seeds_units_and_the_order_of_rows():
    rng = np.random.default_rng(0)
    values, mask = simulate_rows(rng, random_weights(rng, random_dag(rng, 15, 0.25)), [{1}, {2, 3}], 100)
    expected = igsp(Dataset(values, intervened=mask), rng=1).adjacency
    rows = rng.permutation(len(values))
    moved = (values + 1e7 * values.std(axis=0)) * 10.0 ** rng.integers(-6, 7, 15)
    graph = igsp(Dataset(moved[rows], intervened=mask[rows]), rng=1, n_threads=2)
    assert np.array_equal(graph.adjacency, expected)


def test_copied_columns_are_named():
    values = np.random.default_rng(0).normal(size=(100, 3))
    with pytest.warns(AbcdWarning, match=r"left out: 'b', 'd'\."):
        graph = igsp(Dataset(np.column_stack([values, 2 * values[:, 1]]), names=list("abcd")), rng=0)
    assert not graph.adjacency[1, 3]


@pytest.mark.filterwarnings("ignore:.*rows are too few")
def test_more_variables_than_rows():
    graph = igsp(Dataset(np.random.default_rng(0).normal(size=(8, 30))), alpha=0.3, rng=0)
    assert 0 < graph.sample(3, rng=0).sum(axis=1).max() <= 6


def test_bad_input_is_refused():
    values = np.random.default_rng(0).normal(size=(10, 2))
    mask = np.zeros((10, 2), bool)
    mask[3:, 0] = True
    with pytest.raises(ValueError, match="at least 4 rows in which nothing was set, but the data have 3"):
        igsp(Dataset(values, intervened=mask))
    values[3:, 1] = 0.1
    with pytest.raises(ValueError, match="nothing was set: 'b'"):
        igsp(Dataset(values, intervened=~mask & [True, False], names=["a", "b"]))
    for alpha in (0, 1, np.nan):
        with pytest.raises(ValueError, match="alpha"):
            igsp(Dataset(values), alpha=alpha)

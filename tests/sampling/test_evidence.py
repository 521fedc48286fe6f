import itertools

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import abcd_fast as abcd
from abcd_fast._learn import family_log_evidence
from abcd_fast.kernels import _moments


def made_up_data(n, p, n_set, seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(n, p)) @ rng.normal(size=(p, p)) + rng.normal(size=p) * 10
    intervened = np.zeros((n, p), bool)
    intervened[np.arange(n_set), rng.integers(p, size=n_set)] = True
    values[intervened] = 4.0
    return abcd.Dataset(values, intervened=intervened)


def predictive_evidence(rows):
    """The normal-Wishart marginal likelihood, as a product of Student-t predictions of each next row."""
    d = rows.shape[1]
    if d == 0:
        return 0.0
    mean, scatter, total = np.zeros(d), 0.5 * np.eye(d), 0.0
    for seen, row in enumerate(rows):
        weight, freedom = 1 + seen, 3 + seen
        total += stats.multivariate_t(mean, scatter * (weight + 1) / (weight * freedom), df=freedom).logpdf(
            row
        )
        scatter = scatter + weight / (weight + 1) * np.outer(row - mean, row - mean)
        mean = mean + (row - mean) / (weight + 1)
    return total


def predictive_family(data, child, parents):
    free = np.ma.array(data.values, mask=data.intervened)
    rows = ((data.values - free.mean(axis=0).data) / free.std(axis=0).data)[~data.intervened[:, child]]
    return predictive_evidence(rows[:, [*parents, child]]) - predictive_evidence(rows[:, list(parents)])


@pytest.mark.parametrize(("n", "p", "n_set"), [(25, 4, 0), (40, 5, 15), (5, 9, 2)])
def test_evidence_is_a_product_of_predictions(n, p, n_set):
    data = made_up_data(n, p, n_set, seed=n)
    dag = np.triu(np.random.default_rng(0).random((p, p)) < 0.8, 1)
    expected = sum(predictive_family(data, j, np.flatnonzero(dag[:, j])) for j in range(p))
    assert abcd.log_evidence(dag, data) == pytest.approx(expected, abs=1e-8)


def test_views_without_a_matrix_give_the_same_evidence(monkeypatch):
    data = made_up_data(60, 8, 12, seed=1)
    dag = np.triu(np.ones((8, 8)), 1)
    dense = abcd.log_evidence(dag, data)
    monkeypatch.setattr(_moments, "DENSE_BYTES", 0)
    assert abcd.log_evidence(dag, data) == pytest.approx(dense, abs=1e-8)


def test_only_an_intervention_tells_equivalent_dags_apart():
    def complete_dag_scores(data):
        upper = np.triu(np.ones((3, 3)), 1)
        return [
            abcd.log_evidence(upper[np.ix_(order, order)], data) for order in itertools.permutations(range(3))
        ]

    assert np.ptp(complete_dag_scores(made_up_data(50, 3, 0, seed=2))) < 1e-9
    assert np.ptp(complete_dag_scores(made_up_data(50, 3, 9, seed=2))) > 1


def test_a_graph_is_matched_by_name():
    data = abcd.Dataset(made_up_data(30, 3, 0, seed=3).values, names=["a", "b", "c"])
    graph = nx.DiGraph([("c", "a"), ("b", "a")])
    assert abcd.log_evidence(graph, data) == abcd.log_evidence([[0, 0, 0], [1, 0, 0], [1, 0, 0]], data)


def test_bad_input_is_refused():
    data = made_up_data(30, 2, 0, seed=4)
    with pytest.raises(ValueError, match="cycle"):
        abcd.log_evidence([[0, 1], [1, 0]], data)
    with pytest.raises(TypeError, match="Dataset"):
        abcd.log_evidence(np.zeros((2, 2)), data.values)
    with pytest.raises(ValueError, match=r"constant.*'b'"):
        abcd.log_evidence(np.zeros((2, 2)), abcd.Dataset([[1, 5], [2, 5], [4, 5]], names=["a", "b"]))


@pytest.mark.parametrize(
    ("child", "start", "parents"),
    [([2], [0, 0], []), ([0], [0, 1], [-1]), ([0], [0, 2], [1]), ([0], [0], [])],
)
def test_families_out_of_range_are_refused(child, start, parents):
    data = made_up_data(30, 2, 0, seed=4)
    moments = _moments.Moments(data.values, data.intervened, data.names)
    with pytest.raises(ValueError, match="parent"):
        family_log_evidence(moments, np.int32(child), np.int64(start), np.int32(parents))

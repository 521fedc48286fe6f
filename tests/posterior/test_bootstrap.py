from functools import partial

import networkx as nx
import numpy as np
import pytest
from graph_oracles import random_dag, random_weights, simulate_rows
from scipy import special, stats

from abcd_fast import AbcdWarning, Dataset, Posterior, bootstrap_posterior, essential_graph, gies, reference

CHAIN = np.eye(4, k=1)


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    values, mask = simulate_rows(rng, random_weights(rng, random_dag(rng, 7, 0.4)), [{1}, {2, 3}], 40)
    rows = rng.permutation(len(values))
    return Dataset(values[rows], intervened=mask[rows], names=list("abcdefg"))


def resamples_of(data, n):
    seen = []
    no_edges = np.zeros((len(data.names),) * 2)
    bootstrap_posterior(data, n_dags=n, learner=lambda resample: seen.append(resample) or no_edges, rng=0)
    return seen


def test_rows_are_drawn_uniformly_within_each_intervention(data):
    row_of = {row.tobytes(): index for index, row in enumerate(data.values)}
    drawn = np.array([[row_of[row.tobytes()] for row in seen.values] for seen in resamples_of(data, 200)])
    assert (data.intervened[drawn] == data.intervened).all()
    assert stats.chisquare(np.bincount(drawn.ravel(), minlength=len(data))).pvalue > 1e-4
    distinct = [len(set(rows)) for rows in drawn]
    assert np.mean(distinct) == pytest.approx(120 * (1 - (39 / 40) ** 40), abs=4 * stats.sem(distinct))


def test_the_built_in_learner_is_gies_on_each_resample(data):
    posterior = bootstrap_posterior(data, n_dags=30, rng=0)
    expected = bootstrap_posterior(data, n_dags=30, learner=gies, rng=0)
    assert len(posterior) > 5
    assert np.array_equal(posterior.adjacency, expected.adjacency)
    assert np.array_equal(posterior.weights, expected.weights)


@pytest.mark.parametrize("learner", ["gies", "igsp", lambda _: essential_graph(CHAIN)])
def test_every_member_of_a_class_is_as_likely(learner):
    values, _ = simulate_rows(np.random.default_rng(0), CHAIN, [], 2000)
    posterior = bootstrap_posterior(Dataset(values), n_dags=300, learner=learner, rng=0)
    weight_of = {
        dag.tobytes(): weight for dag, weight in zip(posterior.adjacency, posterior.weights, strict=True)
    }
    counts = [300 * weight_of[dag.tobytes()] for dag in essential_graph(CHAIN).dags()]
    assert sum(counts) > 150
    assert stats.chisquare(counts).pvalue > 1e-4


@pytest.mark.parametrize("learner", ["gies", "igsp"])
def test_a_seed_gives_one_result_on_any_threads(data, learner):
    call = partial(bootstrap_posterior, data, n_dags=20, learner=learner)
    first, again, other = call(rng=0, n_threads=1), call(rng=0, n_threads=3), call(rng=1)
    assert np.array_equal(first.adjacency, again.adjacency)
    assert np.array_equal(first.weights, again.weights)
    assert not np.array_equal(first.adjacency, other.adjacency)


@pytest.mark.parametrize("weights", ["evidence", "likelihood"])
def test_weights_come_from_the_whole_data(data, weights):
    posterior = bootstrap_posterior(data, n_dags=20, weights=weights, rng=0)
    assert posterior.weights == pytest.approx(Posterior(posterior.adjacency, data, weights=weights).weights)


@pytest.mark.parametrize("as_class", [False, True])
def test_a_learners_result_is_matched_by_name(data, as_class):
    dag = nx.DiGraph([("g", "a"), ("c", "a")])
    dag.add_nodes_from(data.names)
    posterior = bootstrap_posterior(
        data, n_dags=3, learner=lambda _: essential_graph(dag) if as_class else dag
    )
    assert np.argwhere(posterior.adjacency).tolist() == [[0, 2, 0], [0, 6, 0]]


@pytest.mark.parametrize("learner", ["gies", "igsp", gies])
def test_a_column_that_is_flat_in_some_resamples_only(learner):
    values = np.random.default_rng(0).normal(size=(30, 4))
    values[1:, 2] = 0.1
    posterior = bootstrap_posterior(Dataset(values), n_dags=30, learner=learner, weights="likelihood", rng=0)
    logs = reference.log_likelihoods(*reference.fit(posterior.adjacency, values), values).sum(axis=1)
    assert posterior.weights == pytest.approx(special.softmax(logs))


@pytest.mark.parametrize("learner", ["gies", "igsp"])
@pytest.mark.parametrize("n_observed", [4, 16])
@pytest.mark.filterwarnings("ignore:.*rows are too few")
def test_few_rows_and_one_for_each_knockout(learner, n_observed):
    mask = np.vstack([np.zeros((n_observed, 20), bool), np.eye(20, dtype=bool)[:5]])
    data = Dataset(np.random.default_rng(0).normal(size=mask.shape) * ~mask, intervened=mask)
    posterior = bootstrap_posterior(data, n_dags=20, learner=learner, rng=0)
    models = reference.fit(posterior.adjacency, data.values, mask)
    expected = reference.log_likelihoods(*models, data.values, mask)
    assert posterior.log_likelihoods(data) == pytest.approx(expected, rel=1e-6)


def test_copied_columns_draw_one_warning():
    values = np.random.default_rng(0).normal(size=(50, 3))
    with pytest.warns(AbcdWarning, match=r"left out: 0, 3\.") as caught:
        bootstrap_posterior(Dataset(values[:, [0, 1, 2, 0]]), n_dags=10, rng=0)
    assert len(caught) == 1


def test_progress_goes_to_standard_error_on_request(data, capsys):
    bootstrap_posterior(data, n_dags=3)
    assert capsys.readouterr() == ("", "")
    bootstrap_posterior(data, n_dags=3, progress=True)
    assert "resamples" in capsys.readouterr().err


def test_the_learners_own_exception_comes_through(data):
    error = ValueError("mine")

    def learner(_):
        raise error

    for n_threads in (None, 2):
        with pytest.raises(ValueError, match="mine") as caught:
            bootstrap_posterior(data, learner=learner, n_threads=n_threads)
        assert caught.value is error


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"n_dags": 0}, ValueError, "n_dags"),
        ({"n_dags": 2**31 - 1}, MemoryError, "lower n_dags"),
        ({"learner": "pc"}, ValueError, "'gies', 'igsp'"),
        ({"learner": lambda _: np.ones((7, 7))}, ValueError, "learner's result has a cycle"),
        ({"learner": lambda _: essential_graph(CHAIN)}, ValueError, "same variables"),
        ({"weights": "best"}, ValueError, "weights"),
        ({"weights": [1, 2]}, ValueError, "weights must have shape"),
        ({"executor": 4}, TypeError, "executor"),
    ],
)
def test_bad_options_are_refused(data, options, error, message):
    with pytest.raises(error, match=message):
        bootstrap_posterior(data, **options)


def test_a_constant_column_is_named(data):
    with pytest.raises(ValueError, match=r"constant.*'g'"):
        bootstrap_posterior(Dataset(data.values * (np.arange(7) < 6), names=data.names))


def test_a_random_learner_follows_the_seed_unless_it_has_its_own(data):
    def guess(resample, rng=None):
        return random_dag(np.random.default_rng(rng), 7, 0.4)

    run = partial(bootstrap_posterior, data, n_dags=10, rng=0)
    first = run(learner=guess)
    assert len(first) == 10
    assert np.array_equal(first.adjacency, run(learner=guess, n_threads=2).adjacency)
    assert np.array_equal(run(learner=partial(guess, rng=5)).adjacency, [guess(data, 5)])

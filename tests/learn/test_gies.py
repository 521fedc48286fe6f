from contextvars import copy_context
from functools import cache
from threading import Event

import numpy as np
import pytest
from graph_oracles import (
    is_acyclic,
    pcalg_cases,
    random_dag,
    random_targets,
    random_weights,
    simulate_rows,
    targets_of,
)

from abcd_fast import AbcdWarning, Dataset, essential_graph, fit, gies, igsp
from abcd_fast._base.job import Cancelled, cancellation
from abcd_fast.kernels import _moments
from public_data import shared_path


def random_data(rng, p, density, n_interventions, n_each):
    weights = random_weights(rng, random_dag(rng, p, density))
    values, mask = simulate_rows(rng, weights, random_targets(rng, p, n_interventions), n_each)
    return Dataset(values, intervened=mask)


def bic_function(data):
    @cache
    def family(child, parents):
        rows = data.values[~data.intervened[:, child]]
        design = np.column_stack([np.ones(len(rows)), rows[:, list(parents)]])
        left = rows[:, child] - design @ np.linalg.lstsq(design, rows[:, child], rcond=None)[0]
        return -len(rows) / 2 * (1 + np.log(np.mean(left**2))) - np.log(len(data)) / 2 * design.shape[1]

    return lambda dag: sum(family(j, tuple(column.nonzero()[0].tolist())) for j, column in enumerate(dag.T))


def neighbours(dag, phase):
    pairs = ~(dag | dag.T | np.eye(len(dag), dtype=bool)) if phase == "add" else dag
    for i, j in np.argwhere(pairs):
        other = dag.copy()
        other[i, j], other[j, i] = phase == "add", phase == "turn"
        yield other


def gies_by_definition(data):
    """At each step, try every edge of every member of the class."""
    bic, targets = bic_function(data), targets_of(data.intervened)
    best = np.zeros((len(data.names),) * 2, bool)
    steps = dict.fromkeys(["add", "remove", "turn"], 0)
    while True:
        before = dict(steps)
        for phase in steps:
            while True:
                options = [d for dag in essential_graph(best, targets).dags() for d in neighbours(dag, phase)]
                better = sorted((d for d in options if bic(d) > bic(best) + 1e-7), key=bic, reverse=True)
                if (found := next(filter(is_acyclic, better), None)) is None:
                    break
                best = found
                steps[phase] += 1
        if steps == before:
            return essential_graph(best, targets), bic(best), steps


@pytest.mark.parametrize("n_interventions", [0, 1, 3])
def test_it_takes_the_steps_of_the_definition(n_interventions):
    rng = np.random.default_rng(n_interventions)
    removed = turned = 0
    for _ in range(20):
        data = random_data(rng, rng.integers(5, 9), rng.uniform(0.3, 0.8), n_interventions, 150)
        expected, score, steps = gies_by_definition(data)
        graph = gies(data)
        assert np.array_equal(graph.adjacency, expected.adjacency)
        assert graph.score == pytest.approx(score, abs=1e-7)
        removed, turned = removed + steps["remove"], turned + steps["turn"]
    assert removed > 0
    assert turned > 0


def test_it_gives_the_graph_and_score_of_pcalg():
    for case in pcalg_cases(shared_path("data/pcalg_cases.npz")):
        graph = gies(Dataset(case["values"], intervened=case["intervened"]))
        assert np.array_equal(graph.adjacency, case["gies_essential"])
        assert graph.score == pytest.approx(case["gies_score"], rel=1e-10)


def test_a_larger_result_is_a_class_that_no_step_improves():
    rng = np.random.default_rng(0)
    data = random_data(rng, 30, 0.12, 3, 200)
    graph, bic = gies(data), bic_function(data)
    for dag in graph.sample(2, rng=rng):
        assert np.array_equal(essential_graph(dag, targets_of(data.intervened)).adjacency, graph.adjacency)
        assert bic(dag) == pytest.approx(graph.score, abs=1e-7)
        for phase in ("add", "remove", "turn"):
            assert not any(is_acyclic(d) for d in neighbours(dag, phase) if bic(d) > graph.score + 1e-7)


def test_views_kept_as_removed_rows_give_the_same_answer(monkeypatch):
    data = random_data(np.random.default_rng(0), 40, 0.08, 30, 8)
    expected = gies(data)
    monkeypatch.setattr(_moments, "DENSE_BYTES", 0)
    graph = gies(data)
    assert np.array_equal(graph.adjacency, expected.adjacency)
    assert graph.score == pytest.approx(expected.score, abs=1e-7)


def test_a_large_clique_is_found_without_trying_every_subset():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(50_000, 26))
    graph = gies(Dataset(noise - 0.9 * noise.mean(axis=1, keepdims=True)))
    assert np.array_equal(graph.adjacency, ~np.eye(26, dtype=bool))


def test_units_and_offsets_change_only_the_score():
    rng = np.random.default_rng(0)
    data = random_data(rng, 12, 0.3, 3, 200)
    units = 10.0 ** rng.integers(-6, 7, 12)
    moved = gies(Dataset((data.values + 1e7 * data.values.std(axis=0)) * units, intervened=data.intervened))
    graph = gies(data)
    assert np.array_equal(moved.adjacency, graph.adjacency)
    assert moved.score == pytest.approx(
        graph.score - (~data.intervened).sum(axis=0) @ np.log(units), abs=1e-3
    )


@pytest.mark.parametrize(("mix", "named"), [([0, -3, 0, 0], "'b', 'e'."), ([1, 0, 2, 0], "'a', 'c', 'e'.")])
def test_dependent_columns_are_named_and_the_result_can_be_fitted(mix, named):
    values = np.random.default_rng(0).normal(size=(200, 4))
    data = Dataset(np.column_stack([values, values @ mix + 1]), names=list("abcde"))
    with pytest.warns(AbcdWarning, match=f"left out: {named}"):
        graph = gies(data)
    for dag in graph.dags():
        assert graph.score == pytest.approx(bic_function(data)(dag))
        assert (fit(dag, data).variances > 0.1).all()


@pytest.mark.parametrize("n_each", [2, 3, 5, 9])
@pytest.mark.filterwarnings("ignore:.*rows are too few")
def test_more_variables_than_rows(n_each):
    rng = np.random.default_rng(n_each)
    for n_interventions in (0, 1, 2):
        data = random_data(rng, 30, 0.1, n_interventions, n_each)
        graph = gies(data)
        for dag in graph.sample(3, rng=rng):
            assert graph.score == pytest.approx(bic_function(data)(dag), rel=1e-6)
            assert (dag.sum(axis=0) <= (~data.intervened).sum(axis=0) - 2).all()
            assert (fit(dag, data).variances > 0).all()


def test_variables_that_cannot_be_scored_are_named():
    values = np.random.default_rng(0).normal(size=(20, 3))
    with pytest.raises(ValueError, match=r"every row.*'b'"):
        gies(Dataset(values, intervened=np.tile([False, True, False], (20, 1)), names=list("abc")))
    with pytest.raises(ValueError, match=r"constant.*'c'"):
        gies(Dataset(values * [1, 1, 0] + 0.1, names=list("abc")))
    with pytest.raises(TypeError, match="Dataset"):
        gies(values)


def test_one_variable():
    graph = gies(Dataset([[0.0], [2.0]], names=["a"]))
    assert graph.score == pytest.approx(-1 - np.log(2) / 2)
    assert "1 variables, 0 directed and 0 undirected edges, score -1.35" in repr(graph)


@pytest.mark.parametrize("learn", [gies, igsp])
def test_a_long_search_can_be_stopped(learn, monkeypatch):
    rng = np.random.default_rng(0)
    data = Dataset(rng.normal(size=(2000, 150)) + rng.normal(size=(2000, 1)))
    moments = _moments.Moments(data.values, data.intervened, data.names)
    for place in (igsp.__module__, "abcd_fast._data.moments"):  # only the search may stop
        monkeypatch.setattr(f"{place}.Moments", lambda *_, **__: moments)
    given_up, context = Event(), copy_context()
    given_up.set()
    context.run(cancellation.set, given_up)
    with pytest.raises(Cancelled):
        context.run(learn, data)

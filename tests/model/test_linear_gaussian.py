import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import abcd_fast as abcd
from abcd_fast import Intervention, LinearGaussian

COEFFICIENTS = np.array([[0, 0.8, 0.3], [0, 0, -0.5], [0, 0, 0]])
WORLD = LinearGaussian(COEFFICIENTS, [1, 2, 3], [1, 0.5, 2], names=["a", "b", "c"])


def test_interventions_are_equal_in_any_order():
    assert {Intervention({"a": 1, "b": 2}): 5}[Intervention({"b": 2.0, "a": 1.0})] == 5
    assert Intervention({"a": 1}) != Intervention({"a": 1}, sd=0.1)
    assert Intervention({"b": 2, "a": 1}).targets == ("b", "a")
    assert Intervention({"b": 2, "a": 1}).values == (2.0, 1.0)


@pytest.mark.parametrize(
    ("settings", "sd", "message"),
    [
        ("a", 0, "mapping"),
        ({"a": np.nan}, 0, "'a' must be finite"),
        ({"a": "x"}, 0, "number"),
        ({}, -1, "sd"),
    ],
)
def test_bad_interventions_are_refused(settings, sd, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Intervention(settings, sd=sd)


def test_run_marks_what_was_set():
    data = WORLD.run(
        {Intervention({"b": 7}): 3, Intervention({}): 2, Intervention({"a": 0, "c": 1}): 1}, rng=0
    )
    assert data.intervened.tolist() == [[0, 1, 0]] * 3 + [[0, 0, 0]] * 2 + [[1, 0, 1]]
    assert (data.values[:3, 1] == 7).all()


def test_fit_recovers_the_model_from_mixed_rows():
    n = 40_000
    data = WORLD.sample(n, rng=0) + WORLD.sample(n, Intervention({"b": 5}), rng=1)
    fitted = abcd.fit(COEFFICIENTS, data)
    largest_error = np.sqrt(2 / 0.5 / n)  # the noisiest child on the narrowest parent
    assert abs(fitted.coefficients - COEFFICIENTS).max() < 4.5 * largest_error
    assert (abs(fitted.variances / WORLD.variances - 1) < 4.5 * np.sqrt(2 / n)).all()


def test_graphs_frames_and_data_are_matched_by_name():
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([("b", "c", -0.5), ("a", "c", 0.3), ("a", "b", 0.8)])
    frame = pd.DataFrame(COEFFICIENTS, WORLD.names, WORLD.names).loc[["c", "a", "b"], ["b", "c", "a"]]
    for source in (graph, frame, sparse.csr_array(COEFFICIENTS)):
        np.testing.assert_array_equal(LinearGaussian(source, names=WORLD.names).coefficients, COEFFICIENTS)
    data = WORLD.sample(50, rng=0)
    reversed_data = abcd.Dataset(data.values[:, ::-1], names=WORLD.names[::-1])
    np.testing.assert_array_equal(WORLD.log_likelihood(reversed_data), WORLD.log_likelihood(data))
    np.testing.assert_allclose(
        abcd.fit(graph, reversed_data).coefficients[::-1, ::-1], abcd.fit(COEFFICIENTS, data).coefficients
    )


def test_an_integer_name_is_never_a_position():
    world = LinearGaussian(np.zeros((2, 2)), names=[1, 0])
    assert world.sample(1, Intervention({0: 5}), rng=0).values[0, 1] == 5
    with pytest.raises(ValueError, match="target 0 is not a variable"):
        WORLD.sample(1, Intervention({0: 5}))


def test_a_model_is_immutable_and_owns_its_arrays():
    source = COEFFICIENTS.copy()
    model = LinearGaussian(source)
    source[0, 1] = 9
    for held in (model, pickle.loads(pickle.dumps(model))):
        assert held.coefficients[0, 1] == 0.8
        with pytest.raises(ValueError, match="read-only"):
            held.variances[0] = 2
        with pytest.raises(AttributeError, match="immutable"):
            held.names = ()


def test_faults_in_the_data_are_named():
    values = WORLD.sample(30, rng=0).values
    with pytest.raises(ValueError, match=r"constant .*'b'"):
        abcd.fit(COEFFICIENTS, abcd.Dataset(values * [1, 0, 1] + 0.1, names=WORLD.names))
    with pytest.raises(ValueError, match=r"family of 'c', with parents 'a', 'b', is singular"):
        abcd.fit(COEFFICIENTS * [0, 0, 1], abcd.Dataset(values[:, [0, 0, 2]], names=WORLD.names))
    with pytest.raises(ValueError, match=r"in every row.*'a'"):
        abcd.fit(COEFFICIENTS, WORLD.sample(30, Intervention({"a": 1}, sd=1), rng=0))
    with pytest.raises(ValueError, match="cycle: 'x' -> 'y' -> 'x'"):
        LinearGaussian([[0, 1], [1, 0]], names=["x", "y"])


def test_a_series_is_matched_by_name():
    model = LinearGaussian(
        COEFFICIENTS, pd.Series({"c": 3, "a": 1, "b": 2}), pd.Series([4, 5, 6]), names=WORLD.names
    )
    assert (model.intercepts.tolist(), model.variances.tolist()) == ([1, 2, 3], [4, 5, 6])


@pytest.mark.parametrize("form", [dict, pd.Series, lambda by_name: pd.Series(list(by_name.values()))])
def test_parameters_are_matched_by_name_even_where_names_are_numbers(form):
    by_name = form({0: 10.0, 1: 11.0, 2: 12.0})
    model = LinearGaussian(COEFFICIENTS, by_name, by_name, names=[2, 0, 1])
    assert model.intercepts.tolist() == model.variances.tolist() == [12, 10, 11]


def test_a_series_without_labels_follows_the_variables_but_a_mapping_must_name_them():
    model = LinearGaussian(COEFFICIENTS, pd.Series([3, 1, 2]), names=list("cab"))
    assert model.intercepts.tolist() == [3, 1, 2]
    with pytest.raises(ValueError, match="only in intercepts: 0, 1, 2"):
        LinearGaussian(COEFFICIENTS, {0: 3, 1: 1, 2: 2}, names=list("cab"))

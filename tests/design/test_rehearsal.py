import pickle

import numpy as np
import pytest
from scipy import stats

import abcd_fast as abcd
from abcd_fast import Intervention
from abcd_fast._design.candidates import Pool
from abcd_fast._design.limits import Limits
from abcd_fast._design.rehearsal import even_batch
from abcd_fast._design.rehearsal_worlds import Worlds
from examples import simulated_information

CHAIN = abcd.LinearGaussian(0.8 * np.eye(3, k=1), [10, -5, 0], [1, 4, 0.25], names=list("ABC"))


def figures(rehearsal):
    return rehearsal.gain, rehearsal.gain_se, rehearsal.random_gain, rehearsal.random_gain_se


def test_with_known_parameters_it_agrees_with_plain_simulation():
    data = abcd.LinearGaussian([[0, 1], [0, 0]]).sample(5000, rng=0)
    posterior = abcd.Posterior([[[0, 1], [0, 0]], [[0, 0], [1, 0]]], data)
    arms = [Intervention({0: 2}), Intervention({})]
    rehearsal = abcd.design_batch(posterior, 2, candidates=arms, rng=0).rehearse(200, rng=0, n_threads=1)
    for gain, error, counts in [
        (rehearsal.gain, rehearsal.gain_se, {arms[0]: 2}),
        (rehearsal.random_gain, rehearsal.random_gain_se, dict.fromkeys(arms, 1)),
    ]:
        expected, own_error = simulated_information(posterior, data, counts)
        assert abs(gain - expected) < 4 * np.hypot(error, own_error) < 0.12
    assert rehearsal.lead == pytest.approx(rehearsal.gain - rehearsal.random_gain)
    assert rehearsal.before == pytest.approx(1, abs=0.02)


@pytest.mark.filterwarnings("ignore:a linear model is a guess")
def test_with_few_rows_it_is_the_gain_that_follows_and_not_the_one_promised():
    """The worlds of the check are drawn by hand, from each regression's own posterior."""
    rng, arm = np.random.default_rng(0), Intervention({0: 3})
    data = abcd.LinearGaussian([[0, 0.5], [0, 0]]).sample(12, rng=rng)
    posterior, query = abcd.sample_posterior(data, n_dags=2000, rng=rng), abcd.HasEdge(0, 1)
    design, (x, y) = abcd.evaluate_design(posterior, {arm: 30}, query=query, rng=0), data.values.T
    left = []
    for dag in posterior.adjacency[rng.choice(len(posterior), 150, p=posterior.weights)]:
        terms = np.vander(x - 3, 1 + dag[0, 1], increasing=True)
        fitted, (squares,), *_ = np.linalg.lstsq(terms, y, rcond=None)
        deviation = np.sqrt(squares / rng.chisquare(len(y) + 2))
        mean = rng.normal(fitted[0], deviation * np.sqrt(np.linalg.inv(terms.T @ terms)[0, 0]))
        rows = abcd.Dataset(np.column_stack([np.full(30, 3), rng.normal(mean, deviation, 30)]), [0] * 30)
        left.append(abcd.sample_posterior(data + rows, rng=rng).entropy(query))
    rehearsal = design.rehearse(150, rng=0, n_threads=1)
    margin = 4 * np.hypot(rehearsal.gain_se, stats.sem(left))
    assert abs(rehearsal.gain - (design.prior_entropy - np.mean(left))) < margin
    assert design.gain - rehearsal.gain > 4 * rehearsal.gain_se


@pytest.mark.parametrize("kind", ["hard", "soft"])
def test_rehearsed_rows_have_the_law_of_real_ones_with_covariates_and_hidden_causes(kind):
    rng, n = np.random.default_rng(0), 20_000
    coefficients = np.zeros((16, 16))
    coefficients[0, 1] = coefficients[1, 2] = 0.8
    world = abcd.LinearGaussian(coefficients, 5, 2, loadings=np.full((1, 16), 0.8))
    arm = Intervention({1: 3}, soft=kind == "soft", condition="guide")
    rows, size = world.run({Intervention({}): n, arm: n}, rng=rng), rng.normal(size=2 * n)
    values = rows.values + np.outer(3 * (size - size.mean()), np.arange(16) > 2)
    data = abcd.Dataset(
        values,
        intervened=rows.intervened,
        conditions=rows.conditions,
        covariates=size[:, None],
        interventions=kind,
    )
    posterior = abcd.sample_posterior(data, n_hidden=1, edge_prior=1.0 * (coefficients != 0), rng=0)
    drawn = Worlds(posterior).draw(0, [arm], rng).run({arm: n}, rng)
    real = rows.values[n:]
    # Three samples stand between the two: the fit, the draw of parameters, and the rows.
    deviations = np.maximum(real.std(axis=0), 1e-6)
    assert (abs(drawn.values.mean(axis=0) - real.mean(axis=0)) < 4 * deviations * np.sqrt(3 / n)).all()
    gaps = abs(np.cov(drawn.values.T) - np.cov(real.T)) / np.outer(deviations, deviations)
    assert gaps.max() < 4 * np.sqrt(3 * 2 / n)
    assert (data + drawn).conditions[-n - 1 :] == ("guide",) * (n + 1)


def test_a_dead_reagent_teaches_nothing_and_a_good_one_does():
    model = abcd.LinearGaussian([[0, 1], [0, 0]], names=list("AB"))
    world = abcd.ReagentWorld(model, reagents={"A_1": {}, "B_1": {"B": -2}})
    data = world.sample(1000, rng=0) + world.run({"A_1": 1000, "B_1": 1}, rng=1)
    posterior = abcd.sample_posterior(data, rng=0)
    dead, good = (
        abcd.evaluate_design(posterior, {label: 30}, rng=0).rehearse(16, rng=0, n_threads=1)
        for label in ("A_1", "B_1")
    )
    assert abs(dead.gain) < 4 * dead.gain_se
    assert good.gain > 4 * good.gain_se


@pytest.mark.parametrize("world", [CHAIN, abcd.ReagentWorld(CHAIN, rng=0)])
def test_a_loaded_posterior_takes_its_rows_and_gives_the_same(world, tmp_path):
    data = world.sample(60, rng=0) + world.run({Intervention({"C": 0}): 3}, rng=1)
    posterior = abcd.sample_posterior(data, rng=0)
    posterior.save(tmp_path / "file")
    design, loaded = (
        abcd.design_batch(x, 5, rng=0) for x in (posterior, abcd.Posterior.load(tmp_path / "file"))
    )
    assert figures(loaded.rehearse(3, data=data, rng=0)) == figures(design.rehearse(3, rng=0))
    with pytest.raises(ValueError, match="data="):
        loaded.rehearse(3)
    with pytest.raises(ValueError, match="rows that the posterior was learned from"):
        loaded.rehearse(3, data=world.sample(60, rng=5))


def test_a_function_is_asked_like_a_built_in_query_and_must_be_given_again_after_pickling():
    posterior = abcd.sample_posterior(CHAIN.sample(60, rng=0), rng=0)
    built_in, own = (
        abcd.evaluate_design(posterior, {"B": 4}, query=query, rng=0)
        for query in (abcd.HasEdge("A", "B"), lambda graph: graph.has_edge("A", "B"))
    )
    expected = figures(built_in.rehearse(3, rng=0))
    assert figures(own.rehearse(3, rng=0)) == pytest.approx(expected)
    built_in, own = pickle.loads(pickle.dumps([built_in, own]))
    assert figures(built_in.rehearse(3, rng=0)) == expected
    assert figures(own.rehearse(3, query=abcd.HasEdge("A", "B"), rng=0)) == expected
    with pytest.raises(ValueError, match="query="):
        own.rehearse(3)


def test_where_no_graph_is_drawn_twice_the_doubt_is_summed_by_edge():
    data = abcd.random_world(12, rng=0).sample(30, rng=0)
    posterior = abcd.sample_posterior(data, n_dags=1000, rng=0)
    rehearsal = abcd.evaluate_design(posterior, dict.fromkeys(range(12), 3), rng=0).rehearse(8, rng=0)
    edges = posterior.edge_probabilities()
    by_pair = stats.entropy([edges, edges.T, np.clip(1 - edges - edges.T, 0, 1)], base=2).sum() / 2
    assert rehearsal.measure == "edge entropy"
    assert rehearsal.before == pytest.approx(by_pair, rel=0.05)
    assert rehearsal.gain > np.log2(1000)
    assert f"{rehearsal.gain:.3g}" in str(rehearsal)
    assert str(pickle.loads(pickle.dumps(rehearsal))) == str(rehearsal)


@pytest.mark.parametrize(
    ("limits", "counts"),
    [
        (Limits(10, None, None, None, 1), [2, 2, 3, 3]),
        (Limits(3, None, None, None, 1), [1, 1, 1]),
        (Limits(10, None, 2, None, 2), [4, 6]),
        (Limits(None, 21, None, None, 1), [2, 2, 3, 3]),
        (Limits(None, 100, None, 3, 1), [3, 3, 3, 3]),
        (Limits(12, 24, None, None, 3), [3, 3, 3, 3]),
    ],
)
def test_the_even_batch_keeps_the_designs_limits(limits, counts):
    pool = Pool([Intervention({j: 1}) for j in range(4)], np.full(4, 2.0))
    assert sorted(even_batch(pool, limits, np.random.default_rng(0)).values()) == counts


@pytest.mark.parametrize("n", [1, 2.5, "20"])
def test_a_bad_number_of_worlds_is_named(n):
    with pytest.raises((TypeError, ValueError), match="n must be"):
        abcd.design_batch(CHAIN.sample(30, rng=0), 2, rng=0).rehearse(n)


@pytest.mark.parametrize(
    ("p", "n_rows", "query", "cause"),
    [
        (3, 20, None, "few rows"),
        (3, 2000, None, None),
        (12, 100, abcd.Descendants(5), "not among those drawn"),
    ],
)
def test_the_report_says_when_the_plain_gain_is_likely_too_high(p, n_rows, query, cause):
    data = abcd.LinearGaussian(0.5 * np.eye(p, k=1)).sample(n_rows, rng=0)
    text = " ".join(str(abcd.design_batch(data, 20, query=query, n_simulations=64, rng=0)).split())
    assert ("likely too high" in text) == (cause is not None)
    assert (cause or "") in text


def test_effects_are_rehearsed_in_squared_error():
    """With the graph known, a slope's variance is one over the scatter of its parent."""
    data = abcd.LinearGaussian([[0, 1], [0, 0]]).sample(400, rng=0)
    posterior = abcd.sample_posterior(data, edge_prior=[[0, 1], [0, 0]], rng=0)
    counts = {Intervention({0: x}): 50 for x in (-2, 2)}
    design = abcd.evaluate_design(posterior, counts, query=abcd.Effect(0, 1), rng=0)
    rehearsal = pickle.loads(pickle.dumps(design)).rehearse(10, rng=0)
    scatter = 400 * data.values[:, 0].var()
    assert rehearsal.measure == "squared error"
    # Each error is a mean of 1,000 squared normal draws.
    assert rehearsal.before == pytest.approx(data.values[:, 1].var() / 2 / scatter, rel=4 * np.sqrt(2 / 1000))
    assert abs(rehearsal.gain - 400 / (scatter + 400)) < 4 * rehearsal.gain_se < 0.1
    assert f"{rehearsal.gain:.3g}" in repr(rehearsal)

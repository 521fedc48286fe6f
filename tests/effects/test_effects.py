"""Effects, against closed forms and against dense inverses of the same draws."""

import pickle
import tracemalloc
from pathlib import Path

import effect_twins
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import abcd_fast as abcd
from abcd_fast._posterior import ensemble_of

CHAIN = np.eye(3, k=1)


def slope_posterior(x, y):
    """Student's t, from the prior of BGe on two standardised columns."""
    n, r = len(x), np.corrcoef(x, y)[0, 1]
    xx, xy, units = n + 0.5, n * r, y.std() / x.std()
    return stats.t(n + 4, units * xy / xx, units * np.sqrt((xx - xy**2 / xx) / xx / (n + 4)))


@pytest.fixture(scope="module")
def chain_data():
    world = abcd.LinearGaussian(CHAIN * [0, 30, -0.002], [5, -100, 0], [1, 900, 0.01], names=["x", "y", "z"])
    return world.sample(40, rng=0)


@pytest.fixture(scope="module")
def posterior():
    data = abcd.random_world(7, density=0.5, names=list("abcdefg"), rng=1).sample(60, rng=2)
    return abcd.sample_posterior(data, n_dags=60, rng=3)


def test_a_chain_has_students_slopes_and_their_product(chain_data):
    n, (x, y, z) = 40_000, chain_data.values.T
    effects = abcd.Posterior(CHAIN, chain_data).effects(level=0.8, n_draws=n, rng=0)
    first, second = slope_posterior(x, y), slope_posterior(y, z)
    for pair, exact in [((0, 1), first), ((1, 2), second)]:
        assert effects.mean[pair] == pytest.approx(exact.mean(), rel=1e-9)
        for end, share in [(effects.low, 0.1), (effects.high, 0.9)]:
            assert abs(exact.cdf(end[pair]) - share) < 4 * np.sqrt(0.09 / n)
    product = first.mean() * second.mean()
    assert effects.mean[0, 2] == pytest.approx(product, rel=1e-9)
    variance = first.moment(2) * second.moment(2) - product**2
    assert effects.sd[0, 2] ** 2 == pytest.approx(variance, rel=4 * np.sqrt(3 / n))
    for array in (effects.mean, effects.low, effects.high, effects.probability):
        assert np.array_equal(np.tril(array), np.eye(3))


def test_a_graph_without_the_path_counts_as_zero(chain_data):
    posterior = abcd.Posterior([CHAIN, CHAIN.T], chain_data, weights=[0.7, 0.3])
    exact = slope_posterior(*chain_data.values.T[:2])
    effects = posterior.effects(direct=True, n_draws=20_000, rng=0)
    assert effects.mean[0, 1] == pytest.approx(0.7 * exact.mean())
    assert (effects.low[0, 1], effects.probability[0, 1]) == (0, pytest.approx(0.7))
    assert abs(0.7 * exact.sf(effects.high[0, 1]) - 0.05) < 4 * np.sqrt(0.05 / 20_000)
    assert not effects.mean[0, 2]
    assert not effects.mean.diagonal().any()
    edge = posterior.to_frame().iloc[0]
    assert (edge["source"], edge["target"], edge["sign"]) == ("x", "y", 1)
    assert (edge["effect"], edge["effect_sd"]) == pytest.approx((exact.mean(), exact.std()))


@pytest.mark.parametrize("direct", [False, True])
def test_effects_match_dense_algebra_on_the_same_draws(posterior, direct, monkeypatch):
    for module in ("ensemble", "totals"):  # so that there are many blocks
        monkeypatch.setattr(f"abcd_fast._posterior.effects.{module}.VALUES_AT_ONCE", 500)
    ensemble = ensemble_of(posterior)
    expected = effect_twins.effects(ensemble, ensemble.drawn(0.9, 90, 5).draws, 0.9, direct)
    for rows, columns in [(range(7), range(7)), ([5, 1], range(7)), (range(7), [4]), ([0, 6, 2], [3, 0])]:
        chosen = {"sources": ["abcdefg"[i] for i in rows], "targets": ["abcdefg"[j] for j in columns]}
        effects = posterior.effects(direct=direct, n_draws=90, rng=5, **chosen)
        for name, values in expected.items():
            np.testing.assert_allclose(getattr(effects, name), values[np.ix_(rows, columns)], atol=1e-10)


def test_threads_files_and_pickles_change_nothing(posterior, tmp_path):
    effects = posterior.effects(rng=0, n_threads=1)
    posterior.save(tmp_path / "saved.abcd")
    for copy in (abcd.Posterior.load(tmp_path / "saved.abcd"), pickle.loads(pickle.dumps(posterior))):
        again = pickle.loads(pickle.dumps(copy.effects(rng=0, n_threads=3)))
        pd.testing.assert_frame_equal(again.to_frame(), effects.to_frame(), check_exact=True)
        assert not again.mean.flags.writeable


def test_reweighting_moves_effects_that_were_already_worked_out(chain_data):
    posterior = abcd.Posterior([CHAIN, CHAIN.T], chain_data)
    before = posterior.effects(rng=0).mean[0, 1]
    rows = abcd.fit(CHAIN, chain_data).sample(50, abcd.Intervention({"x": 8.0}), rng=0)
    assert posterior.reweight(rows).effects(rng=0).mean[0, 1] == pytest.approx(2 * before)


@pytest.mark.parametrize("model", ["hard", "soft"])
def test_a_covariate_that_confounds_is_allowed_for(model):
    rng, n = np.random.default_rng(0), 2000
    age, is_aimed = rng.normal(size=n), np.arange(n) >= 1500
    x = 2 * age + rng.normal(size=n) - 2 * is_aimed
    x[is_aimed] = -2 if model == "hard" else x[is_aimed]
    table = pd.DataFrame({"x": x, "y": 0.5 * x - 3 * age + rng.normal(size=n), "age": age})
    data = abcd.Dataset(table, np.where(is_aimed, "x", "control"), covariates=["age"], interventions=model)
    effects = abcd.sample_posterior(data, rng=0).effects(rng=0)
    assert abs(effects.mean[0, 1] - 0.5) < 4 * effects.sd[0, 1] < 0.12


def test_hidden_causes_are_allowed_for():
    world = abcd.random_world(25, n_hidden=1, rng=0)
    data, true = world.sample(2000, rng=1), np.linalg.inv(np.eye(25) - world.coefficients)
    known, ignored = (abcd.sample_posterior(data, n_hidden=k, rng=0).effects(rng=0).mean for k in (1, 0))
    unlinked = (true.T @ true) == 0
    assert (known[unlinked] ** 2).sum() < (ignored[unlinked] ** 2).sum() / 10


def test_a_version_1_file_gives_effects_over_graphs_alone():
    old = abcd.Posterior.load(Path(__file__).parents[1] / "results" / "version_1.abcd")
    with pytest.warns(abcd.AbcdWarning, match="over graphs alone"):
        effects = old.effects(direct=True, rng=0)
    fitted = ensemble_of(old).basis.models.dense()[0]
    np.testing.assert_allclose(effects.mean, np.average(fitted, 0, old.weights), atol=1e-12)
    assert (effects.high <= fitted.max(0) + 1e-12).all()
    assert effects.over_graphs_alone
    assert "over graphs alone" in str(effects)


def test_tables_list_possible_pairs_largest_first(chain_data, tmp_path):
    effects = abcd.Posterior(CHAIN, chain_data).effects(rng=0)
    frame = effects.to_frame()
    correlations = abs(np.corrcoef(chain_data.values.T))
    pairs = [*sorted([(0, 1), (1, 2)], key=correlations.item, reverse=True), (0, 2)]
    assert (frame["source"] + frame["target"]).tolist() == ["xyz"[i] + "xyz"[j] for i, j in pairs]
    assert frame["low"].tolist() == [effects.low[pair] for pair in pairs]
    effects.to_csv(tmp_path / "effects.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "effects.csv"), frame)
    assert f"{effects.mean[0, 1]:+.3g}" in str(effects)
    assert "90% interval" in effects._repr_html_()
    assert abcd.Posterior(0 * CHAIN, chain_data).effects(direct=True).to_frame().empty


def test_memory_does_not_hold_every_draw_of_every_effect():
    p = 200
    posterior = abcd.Posterior(np.eye(p, k=1), abcd.random_world(np.eye(p, k=1), rng=0).sample(300, rng=0))
    tracemalloc.start()
    posterior.effects(rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1000 * p * p * 8 / 3


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        *(({"level": level}, ValueError, "level") for level in (0, 1, 90, -0.5, np.nan)),
        ({"level": "0.9"}, TypeError, "level"),
        ({"direct": "yes"}, TypeError, "direct"),
        ({"sources": "a", "targets": ["a"]}, ValueError, "itself"),
        ({"sources": ["A"]}, ValueError, "did you mean 'a'"),
        ({"targets": []}, ValueError, "empty"),
        ({"n_draws": 1}, ValueError, "n_draws"),
    ],
)
def test_refusals(posterior, options, error, words):
    with pytest.raises(error, match=words):
        posterior.effects(**options)


def test_no_variable_has_an_edge_or_a_path_to_itself(posterior):
    with pytest.raises(ValueError, match="itself"):
        abcd.HasEdge("a", "a")
    assert list(posterior.probabilities(abcd.HasPath("a", "a"))) == [False]

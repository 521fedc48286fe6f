import pickle
import runpy
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import abcd_fast as abcd
from abcd_fast._check import shape
from public_data import shared_path

worlds = runpy.run_path(str(Path(__file__).with_name("worlds.py")))
STUDIES, Study, World = worlds["STUDIES"], worlds["Study"], worlds["World"]

CHAIN = np.eye(4, k=1, dtype=bool)


def chain(rng, n, target=None, effect=lambda x: 0.8 * x, noise=None):
    """a -> b -> c -> d. `effect` and `noise` change the equation of c."""
    a, b, c, d = rng.standard_normal((4, n))
    a = np.full(n, 2.0) if target == "a" else a
    b = np.full(n, -2.0) if target == "b" else b + 0.8 * a
    c = effect(b) + (noise(c) if noise else c)
    return abcd.Dataset(np.column_stack([a, b, c, d - 0.5 * c]), [target] * n, names=list("abcd"))


def places(check):
    return [finding[:3] for finding in check.findings]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("learned", [False, True])
def test_false_alarms_stay_below_five_percent(rng, learned):
    studies = [study for study in STUDIES.values() if study.p == 10 and study.n_observed <= 500]
    alarms = []
    for study in studies * 25:
        world = World(study, rng)
        alarms.append(not abcd.check_model(world.data(), None if learned else world.dag).passed)
    assert np.mean(alarms) <= 0.05


def test_wrong_edges_from_gies_are_not_blamed_on_the_model(rng):
    by_gies = by_default = 0
    for _ in range(30):
        data = World(Study(degree=4), rng).data()
        by_gies += not abcd.check_model(data, next(abcd.gies(data).dags())).passed
        by_default += not abcd.check_model(data).passed
    assert by_default <= stats.binom.isf(0.01, 30, 0.05) < by_gies


def test_a_planted_shift_is_found_in_its_place(rng):
    found = sum(worlds["finds_shift"](World(Study(), rng)) for _ in range(50))
    assert found >= stats.binom.ppf(0.01, 50, 0.95)


def test_a_shift_agrees_with_least_squares(rng):
    data = chain(rng, 200) + chain(rng, 30, "b") + chain(rng, 60, "a", noise=lambda e: e + 1.5)
    (finding,) = abcd.check_model(data, CHAIN).findings
    design = np.column_stack([np.ones(290), data.values[:, 1], data.intervened[:, 0]])
    slopes, (rss,), *_ = np.linalg.lstsq(design, data.values[:, 2], rcond=None)
    size = slopes[2] / np.sqrt(rss / 287)
    p_value = 2 * stats.t.sf(size / np.sqrt(np.linalg.inv(design.T @ design)[2, 2]), 287)
    assert finding[:3] == ("shift", "c", ("a",))
    assert finding.size == pytest.approx(size)
    assert finding.p_value == pytest.approx(p_value * 6 / 0.25, rel=1e-6, abs=0)  # six tests share a quarter


@pytest.mark.parametrize("ratio", [0.5, 2])
def test_a_change_in_spread_is_blamed_on_its_own_condition(rng, ratio):
    data = chain(rng, 500) + chain(rng, 300, "b") + chain(rng, 300, "a", noise=lambda e: ratio * e)
    (finding,) = abcd.check_model(data, CHAIN).findings
    assert finding[:3] == ("spread", "c", ("a",))
    assert finding.size == pytest.approx(ratio, rel=4 * np.sqrt(1 / 600 + 1 / 1600))


def test_a_target_that_did_not_move(rng):
    failed = abcd.Dataset(chain(rng, 200).values, ["c"] * 200, names=list("abcd"))
    assert places(abcd.check_model(chain(rng, 500) + failed)) == [("unmoved", "c", ("c",))]


def test_a_target_cut_off_from_its_parents_has_moved(rng):
    cut = chain(rng, 300, effect=np.zeros_like, noise=lambda e: 1.43 * e)  # its usual mean and spread
    assert abcd.check_model(chain(rng, 500) + abcd.Dataset(cut.values, ["c"] * 300, names=cut.names)).passed


@pytest.mark.parametrize("effect", [lambda x: 2 * np.tanh(2 * x), np.square])
@pytest.mark.parametrize("dag", [CHAIN, None])
def test_a_curved_effect(rng, effect, dag):
    assert ("nonlinear", "c", None) in places(abcd.check_model(chain(rng, 1000, effect=effect), dag))


@pytest.mark.parametrize(
    ("kind", "column"),
    [
        ("tails", lambda rng: rng.standard_t(3, 800)),
        ("skew", lambda rng: rng.beta(1, 5, 800)),
        ("zeros", lambda rng: rng.poisson(1, 800)),
        ("zeros", lambda rng: np.log1p(rng.poisson(1, 800)) - 0.57),
    ],
)
def test_noise_that_is_not_normal(rng, kind, column):
    check = abcd.check_model(abcd.Dataset({"x": column(rng), "y": rng.standard_normal(800)}))
    assert places(check) == [(kind, "x", None)]
    assert "log" in check.findings[0].remedy


def test_the_tests_of_shape_agree_with_scipy(rng):
    noise = rng.lognormal(size=80)
    noise -= noise.mean()
    (tails,), (skew,) = shape.tails(noise, 1), shape.skew(noise, 1)
    kurtosis_p = stats.kurtosistest(noise, alternative="greater").pvalue
    np.testing.assert_allclose(tails[1:], (stats.kurtosis(noise), kurtosis_p))
    np.testing.assert_allclose(skew[1:], (stats.skew(noise), stats.skewtest(noise).pvalue))


def test_units_offsets_and_order_change_nothing(rng):
    data = chain(rng, 300) + chain(rng, 100, "a", noise=lambda e: 2 * e + 2)
    rows = rng.permutation(400)
    values = (data.values[rows, ::-1] + 1e7) * [1e-6, 1e6, 1e200, 1e-200]
    other = abcd.Dataset(values, intervened=data.intervened[rows, ::-1], names=list("dcba"))
    first, second = (abcd.check_model(each, nx.DiGraph(["ab", "bc", "cd"])) for each in (data, other))
    assert places(first) == places(second) == [("shift", "c", ("a",)), ("spread", "c", ("a",))]
    assert [each.size for each in first.findings] == pytest.approx([each.size for each in second.findings])


def test_what_cannot_be_tested_is_named(rng):
    x, y = rng.standard_normal((2, 50))
    mask = np.zeros((50, 5), bool)
    mask[:, 3] = True
    data = abcd.Dataset({"x": x, "copy": 2 * x, "flat": 0 * x, "dose": y, "z": y + x[::-1]}, intervened=mask)
    check = abcd.check_model(
        data, nx.DiGraph({"x": ["copy", "z"], "copy": ["z"], "flat": ["z"], "dose": ["z"]})
    )
    assert (check.passed, check.untested) == (True, ("copy", "flat", "dose"))
    assert "could not test 'copy'" in check.summary
    with pytest.raises(ValueError, match=r"'flat'|'dose'"):
        abcd.check_model(data)


@pytest.mark.filterwarnings("ignore:these variables are exact linear")
@pytest.mark.parametrize("n", [3, 7, 12, 25])
@pytest.mark.filterwarnings("ignore:.*rows are too few")
def test_more_variables_than_rows(rng, n):
    check = abcd.check_model(abcd.Dataset(rng.standard_normal((n, 30)), [None] * (n - 1) + [0]))
    assert not check.findings
    assert n > 3 or len(check.untested) == 30


def test_the_report(rng):
    check = abcd.check_model(chain(rng, 300) + chain(rng, 100, "a", noise=lambda e: e + 3), CHAIN)
    check = pickle.loads(pickle.dumps(check))
    assert check.summary == "The model check failed: shifts beyond what parents explain (1)."
    assert f"  c when setting a: +{check.findings[0].size:.2f} sd (p < 1e-12)\n  Remedy: Look" in str(check)
    with pytest.raises(AttributeError):
        check.findings = ()


def test_bad_arguments(rng):
    data = chain(rng, 20)
    with pytest.raises(TypeError, match="Dataset"):
        abcd.check_model(data.values)
    with pytest.raises(ValueError, match="alpha"):
        abcd.check_model(data, alpha=5)
    with pytest.raises(ValueError, match="no rows"):
        abcd.check_model(chain(rng, 0))


def test_every_sachs_condition_is_flagged_and_gmint_passes():
    check = abcd.check_model(abcd.read_table(shared_path("data/sachs/sachs.csv"), targets="target"))
    leaking = {finding.intervention for finding in check.findings if finding.kind == "shift"}
    assert leaking == {("Akt",), ("PKC",), ("PIP2",), ("Mek",), ("PIP3",)}
    assert abcd.check_model(abcd.read_table(shared_path("data/gmint/gmInt.csv"), targets="target")).passed

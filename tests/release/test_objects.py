"""What users pickled under release 0fd1fca still opens, works, and gives the results that it gave."""

import pickle

import numpy as np
import pytest

import abcd_fast as abcd
import released


@pytest.fixture(scope="module")
def objects():
    pytest.importorskip("numpy", minversion="1.26.1", reason="older NumPy cannot read NumPy 2's pickles")
    return pickle.loads((released.FOLDER / "objects.pickle").read_bytes())


def assert_same(value, expected):
    if isinstance(expected, dict | list):
        assert len(value) == len(expected)
        for key in expected if isinstance(expected, dict) else range(len(expected)):
            assert_same(value[key], expected[key])
    elif isinstance(expected, float):
        assert value == pytest.approx(expected, rel=1e-7, abs=1e-9, nan_ok=True)
    else:
        assert value == expected


@pytest.mark.parametrize(("name", "expected"), released.stored("contents").items(), ids=lambda x: str(x)[:20])
def test_contents_survive_loading_and_pickling_again(objects, name, expected):
    assert_same(released.described(objects[name]), expected)
    assert_same(released.described(pickle.loads(pickle.dumps(objects[name]))), expected)
    assert "object at 0x" not in f"{objects[name]} {objects[name]!r}"


@pytest.mark.parametrize("name", released.stored("exact"))
def test_exact_results(objects, name):
    if name == "strengths":
        pytest.importorskip("pandas")
    assert_same(released.described(released.EXACT[name](objects)), released.stored("exact")[name])


@pytest.mark.parametrize("name", released.stored("estimated"))
def test_estimates(objects, name):
    expected, expected_error = released.stored("estimated")[name]
    estimate, error = released.ESTIMATED[name](objects)
    assert np.all(np.abs(np.subtract(estimate, expected)) <= 4.5 * np.hypot(error, expected_error) + 1e-6)


def test_old_keys_equal_new_ones(objects):
    fresh = {
        "Intervention": abcd.Intervention({"E": -3.0}, sd=0.5),
        "Descendants": abcd.Descendants("B"),
        "HasPath": abcd.HasPath("A", "D"),
        "Separately": abcd.Separately(abcd.Descendants("B"), abcd.HasEdge("A", "B")),
    }
    for name, key in fresh.items():
        assert {key: name}[objects[name]] == name
    assert objects["Design of pairs"].counts[fresh["Intervention"]] == 1


@pytest.mark.parametrize("name", released.DESIGNS)
def test_a_design_prints_explains_and_runs(objects, name):
    design = objects[name]
    for text in (str(design), design._repr_html_()):
        assert f"{design.gain:.2f}" in text
        assert all(str(arm) in text for arm in design.counts)
    assert list(design.explain()) == list(design.counts)
    needed = design.samples_needed(0.3, rng=0)
    curve = design.gain_curve([needed], rng=1)
    assert curve.gain[0] + 5 * curve.gain_se[0] >= 0.3 * design.prior_entropy
    rows = objects["LinearGaussian"].run(design, rng=0)
    assert rows.intervened.sum() == sum(n * len(arm.targets) for arm, n in design.counts.items())


def test_reports_print(objects):
    assert str(objects["Finding"]) in str(objects["ModelCheck"])
    assert abcd.check_model(objects["Dataset"]).passed


@pytest.mark.parametrize("name", ["Posterior", "bootstrap Posterior"])
def test_a_posterior_is_saved(objects, name, tmp_path):
    objects[name].save(tmp_path / "posterior.abcd")
    loaded = abcd.Posterior.load(tmp_path / "posterior.abcd")
    rows = objects["new rows"]
    assert_same(released.described(loaded.reweight(rows)), released.described(objects[name].reweight(rows)))


def test_old_objects_start_new_work(objects):
    data = objects["Dataset"] + objects["LinearGaussian"].run(objects["Design"], rng=0)
    assert abcd.design_batch(data, 3, query=objects["Separately"], rng=0).n_samples == 3
    assert abcd.baselines.chordal_random(objects["Posterior"], 3, rng=0).n_samples == 3
    loop = abcd.simulate(objects["LinearGaussian"], objects["Dataset"], [2], n_dags=10, rng=0)
    assert len(loop.data.values) == len(objects["Dataset"].values) + 2
    members = objects["EssentialGraph"].sample(5, rng=0)
    assert np.all(members <= objects["EssentialGraph"].adjacency)


def test_plots(objects):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    for name in ("Posterior", "Design"):
        axes = abcd.plot.graph(objects[name], figure.add_subplot())
        assert set("ABCDE") <= {text.get_text() for text in axes.texts}
    bars = abcd.plot.samples(objects["Design"], figure.add_subplot()).patches
    assert sum(bar.get_width() for bar in bars) == objects["Design"].n_samples
    assert abcd.plot.gain(objects["Design"], figure.add_subplot(), sizes=[1, 4], rng=0).lines
    assert abcd.plot.learning_curves(objects["Simulation"].table(), figure.add_subplot()).lines

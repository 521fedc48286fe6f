import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.colors import same_color
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

import abcd_fast as abcd
from abcd_fast import plot
from abcd_fast.plot._style import BLUE, ORANGE
from examples import chain_posterior, random_coefficients


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def design():
    """The first two links point left with probability 0.9 and 0.6, and the last is absent from a tenth."""
    names = ["a", r"$\b$", "c", "d"]
    data = abcd.LinearGaussian(np.eye(4, k=1), names=names).sample(100, rng=0)
    dags = np.zeros((3, 4, 4))
    dags[0, [1, 2, 2], [0, 1, 3]] = dags[1, [1, 1, 2], [0, 2, 3]] = dags[2, [0, 1], [1, 2]] = 1
    posterior = abcd.Posterior(dags, data, weights=[0.6, 0.3, 0.1])
    return abcd.evaluate_design(posterior, {"c": 2, r"$\b$": 5}, rng=0)


def arrows(ax):
    return {tuple(int(x) for x, _ in patch._posA_posB): patch for patch in ax.patches}


def test_the_graph_shows_direction_doubt_and_targets(design, ax):
    line = {name: (i, 0) for i, name in enumerate(design.posterior.names)}
    assert plot.graph(design, ax, positions=line) is ax
    ax.figure.draw_without_rendering()
    drawn = arrows(ax)
    assert {link: same_color(patch.get_edgecolor()[:3], ORANGE) for link, patch in drawn.items()} == {
        (1, 0): False,
        (2, 1): True,
        (2, 3): False,
    }
    assert drawn[2, 3].get_alpha() < drawn[1, 0].get_alpha()
    assert [same_color(each, BLUE) for each in ax.collections[0].get_facecolors()] == [
        False,
        True,
        True,
        False,
    ]
    for options in ({"min_probability": 0.95}, {"variables": design.posterior.names[:3]}):
        fewer = plot.graph(design.posterior, Figure().subplots(), positions=line, **options)
        assert set(arrows(fewer)) == {(1, 0), (2, 1)}


def test_a_link_shows_its_sign_and_size(ax):
    world = abcd.LinearGaussian(np.diag([2, -0.1], 1))
    plot.graph(
        abcd.Posterior(np.eye(3, k=1), world.sample(500, rng=0)), ax, positions={i: (i, 0) for i in range(3)}
    )
    up, down = arrows(ax)[0, 1], arrows(ax)[1, 2]
    assert (up.get_arrowstyle().arrow, down.get_arrowstyle().arrow) == ("-|>", "|-|")
    assert up.get_linewidth() > 2 * down.get_linewidth()


def test_effects_are_drawn_with_their_intervals(design, ax):
    effects = design.posterior.effects(rng=0)
    frame = effects.to_frame()[:4]
    plot.effects(effects, ax, top=4).figure.draw_without_rendering()
    bars = sorted((a[1], a[0], b[0]) for each in ax.collections for a, b in each.get_segments())
    assert [bar[1:] for bar in bars] == list(zip(frame["low"], frame["high"], strict=True))
    points = sorted((y, x) for line in ax.lines[1:] for x, y in line.get_xydata())
    assert [x for _, x in points] == frame["mean"].tolist()


@pytest.fixture(scope="module")
def screen():
    """One guide works, one is dead, one also raises c, and a drug with no measured target lowers b."""
    shifts = {
        "control": [0, 0, 0],
        "a_1": [-2, 0, 0],
        "a_2": [0, 0, 0],
        "a_3": [-2, 0, 2],
        "drug": [0, -2, 0],
    }
    labels = np.repeat(list(shifts), 400)
    values = np.random.default_rng(0).normal(size=(len(labels), 3)) + [shifts[x] for x in labels]
    return abcd.Posterior(
        np.zeros((3, 3)), abcd.Dataset(values, labels, names=list("abc"), unknown_targets="keep")
    )


def test_reagents_are_drawn_with_their_verdicts_and_side_effects(screen, ax):
    shifts = screen.shifts()
    plot.shifts(shifts, ax).figure.draw_without_rendering()
    assert [text.get_text() for text in ax.get_yticklabels()] == ["a_1", "a_2", "a_3", "drug (unmeasured)"]
    doses = dict(zip(shifts.conditions, shifts.size[:, 0], strict=True))
    assert {line.get_label(): line.get_xydata().tolist() for line in ax.lines[1:]} == {
        kind: [[doses[f"a_{row + 1}"], row]] for row, kind in enumerate(["worked", "dead", "leaky"])
    }
    moves = [text.get_text() for text in ax.child_axes[0].get_yticklabels()]
    assert moves == ["", "", "c\N{UPWARDS ARROW}", "b\N{DOWNWARDS ARROW}"]
    fewer = plot.shifts(screen, Figure().subplots(), top=2)
    assert [text.get_text() for text in fewer.get_yticklabels()] == ["a_2", "a_3"]
    assert "2 more reagents" in fewer.get_xlabel()


def test_bars_name_the_reagents(screen, ax):
    counts = {"a_1": 3, "drug": 2, abcd.Intervention({"b": -1}, soft=True): 1}
    with pytest.warns(abcd.AbcdWarning, match="nothing is left"):
        plot.samples(abcd.evaluate_design(screen, counts), ax)
    assert [text.get_text() for text in ax.get_yticklabels()] == ["a_1", "drug", "new: b to -1"]


def test_no_effects_and_no_reagents_can_be_drawn():
    data = abcd.Dataset(np.random.default_rng(0).normal(size=(50, 2)))
    for draw, ax in zip((plot.effects, plot.shifts), Figure().subplots(2), strict=True):
        assert not draw(abcd.Posterior(np.zeros((2, 2)), data), ax).get_yticklabels()
    ax.figure.draw_without_rendering()


def test_a_link_goes_round_a_variable_in_its_way(design, ax):
    places = dict(zip(design.posterior.names, [(0, 0), (10, 0), (10, 5), (5, 0.01)], strict=True))
    plot.graph(design, ax, positions=places).figure.draw_without_rendering()
    assert arrows(ax)[10, 0].get_path().vertices[1, 1] < -0.1


@pytest.mark.parametrize(("p", "density"), [(1, 0), (11, 0.8), (30, 0), (200, 0.01)])
def test_no_variable_hides_another(ax, p, density):
    world = abcd.LinearGaussian(random_coefficients(np.random.default_rng(0), p, density))
    plot.graph(abcd.Posterior(world.coefficients != 0, world.sample(100, rng=0)), ax)
    assert (pdist(ax.collections[0].get_offsets()) > 0.025).all()
    assert len(ax.texts) == (p if p <= 80 else 0)


def test_bars_are_the_counts(design, ax):
    assert [bar.get_width() for bar in plot.samples(design, ax).patches] == [5, 2]
    ax.figure.draw_without_rendering()
    assert "2 more in 1 other intervention" in plot.samples(design, Figure().subplots(), top=1).get_xlabel()


def test_the_curve_is_the_gain_curve(design, ax):
    curve = design.gain_curve([8, 1, 4], rng=1)
    line = plot.gain(design, ax, sizes=[8, 1, 4], rng=1).lines[0]
    assert line.get_xydata().tolist() == sorted(map(list, zip(curve.n_samples, curve.gain, strict=True)))


def test_long_names_leave_room_for_the_picture():
    names = [f"ENSG00000141510_and_then_some_more_{i}" for i in range(11)]
    pair = abcd.Intervention({names[0]: 1, names[1]: 2})
    design = abcd.evaluate_design(chain_posterior(11, 100, names=names), {pair: 1}, rng=0)
    for draw in (plot.graph, plot.samples):
        ax = draw(design, Figure((6, 6), layout="constrained").subplots())
        ax.figure.draw_without_rendering()
        assert ax.get_position().width > 0.55


def test_an_empty_design_can_be_drawn():
    empty = abcd.evaluate_design(chain_posterior(3), {})
    for draw, ax in zip((plot.graph, plot.samples, plot.gain), Figure().subplots(3), strict=True):
        assert draw(empty, ax) is ax
    ax.figure.draw_without_rendering()


@pytest.mark.parametrize("kind", [dict, pd.DataFrame, pl.DataFrame])
def test_learning_curves_are_means_with_standard_errors(ax, kind):
    table = {
        "strategy": ["_mine"] * 4 + ["other"] * 2,
        "batch": [0, 1, 0, 1, 0, 1],
        "samples": [0, 10, 0, 8, 0, 10],
        "entropy": [4.0, 1, 4, 3, 4, 3],
    }
    plot.learning_curves(kind(table), ax)
    assert [line.get_xydata().tolist() for line in ax.lines] == [[[0, 4], [9, 2]], [[0, 4], [10, 3]]]
    assert set(ax.collections[0].get_paths()[0].vertices[:, 1]) == {4, 1, 3}
    assert [text.get_text() for text in ax.get_legend().texts] == ["_mine", "other"]


def test_bad_arguments_are_named(design, ax):
    for draw, message in [
        (lambda: plot.graph("a", ax), "source must be"),
        (lambda: plot.graph(design, ax, variables=["e"]), "'e' is not a variable"),
        (lambda: plot.graph(design, ax, positions={"a": (0, 0)}), "no place for"),
        (lambda: plot.samples(design.posterior, ax), "must be a Design"),
        (lambda: plot.effects(design, ax), "must be Effects"),
        (lambda: plot.shifts(design, ax), "must be Shifts"),
        (lambda: plot.gain(design, ax.figure), "ax must be"),
        (lambda: plot.learning_curves({"samples": [0]}, ax), "no column 'entropy'"),
        (lambda: plot.learning_curves({"samples": [0], "x": [np.nan]}, ax, measure="x"), "needs truth"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            draw()


def test_matplotlib_is_needed_only_to_draw(monkeypatch, design):
    script = (
        "import sys, abcd_fast.plot; sys.exit(bool({'matplotlib', 'pandas', 'scipy'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        plot.graph(design)

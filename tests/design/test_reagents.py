"""Designs on soft data: what is on offer, what it costs, and how it is reported."""

import json
import math
import pickle

import numpy as np
import pytest

import abcd_fast as abcd
from abcd_fast import baselines
from abcd_fast._cli import main
from abcd_fast._design.candidates import default_candidates
from abcd_fast._design.reagents import reagents_in
from abcd_fast._posterior import basis_of

OBJECTIVES = ("auto", "information", "edges")
NAMES = ("A", "B", "C", "D", "E", "F")
# Each guide's gene, its rows, and what it adds to the equations.
GUIDES = {
    "NT": ("control", 400, {}),
    "A_1": ("A", 200, {"A": -0.9}),
    "A_2": ("A", 200, {}),
    "A_3": ("A", 200, {"A": -0.7, "C": 1.5}),
    "D_1": ("D", 3, {"D": -0.8}),
    "F_1": ("F", 3, {"F": -0.8}),
    "Z_1": ("Z", 30, {}),
}


def screen_rows():
    """A -> B -> C, and apart from those D -> E -> F."""
    rng, slopes = np.random.default_rng(0), np.diag([0.7, 0.7, 0, 0.7, 0.7], 1)
    blocks = [
        rng.standard_normal((n, 6)) + [shifts.get(name, 0) for name in NAMES]
        for _, n, shifts in GUIDES.values()
    ]
    guides = [guide for guide, (_, n, _) in GUIDES.items() for _ in range(n)]
    return np.vstack(blocks) @ np.linalg.inv(np.eye(6) - slopes), [GUIDES[x][0] for x in guides], guides


@pytest.fixture(scope="module")
def data():
    values, genes, guides = screen_rows()
    return abcd.Dataset(values, genes, names=NAMES, conditions=guides, unknown_targets="keep")


@pytest.fixture(scope="module")
def posterior(data):
    return abcd.sample_posterior(data, rng=0)


def by_label(design):
    return {arm.condition: n for arm, n in design.counts.items()}


def test_the_default_candidates(posterior):
    arms = default_candidates(posterior)
    assert {arm.condition for arm in arms} == {*GUIDES, None} - {"NT"}
    untried = [arm for arm in arms if arm.condition is None and arm.targets]
    assert [arm.targets for arm in untried] == [(name,) for name in NAMES]
    assert all(arm.soft for arm in untried)
    assert abcd.Intervention({}) in arms
    # The guides that work move A, whose deviation is 1, by -0.9 and -0.7, each known to 0.09.
    assert untried[0].values[0] == pytest.approx(-0.8, abs=0.25)
    stated = [arm for arm in default_candidates(posterior, 1.5) if arm.targets == ("A",)]
    assert [arm.values[0] for arm in stated] == pytest.approx([-0.9, 0, -0.7, 1.5], abs=0.3)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("query", [None, abcd.Parents("E"), lambda graph: graph.has_edge("D", "E")])
def test_every_objective_aims_at_the_open_chain(posterior, objective, query):
    design = abcd.design_batch(posterior, 40, objective=objective, query=query, rng=0)
    assert (design.model, design.n_samples) == ("soft", 40)
    assert "A_2" not in by_label(design)
    assert sum(n for arm, n in design.counts.items() if set(arm.targets) & set("DEF")) >= 30
    assert 0 < design.gain <= design.prior_entropy


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_limits_costs_and_combinations(posterior, objective):
    costs = {**dict.fromkeys(NAMES, 2), "D_1": 0.5, "Z": 3}
    limits = {"budget": 90, "max_unique": 3, "max_per_intervention": 24, "block_size": 4, "max_targets": 2}
    design = abcd.design_batch(posterior, costs=costs, **limits, objective=objective, rng=0)

    def price(arm):
        if arm.condition is None:
            return 2 * len(arm.targets)
        parts = arm.condition if isinstance(arm.condition, tuple) else [arm.condition]
        return sum({"D_1": 0.5, "Z_1": 3}.get(part, 2) for part in parts)

    assert design.cost == sum(n * price(arm) for arm, n in design.counts.items()) <= 90
    assert 0 < len(design.counts) <= 3
    assert all(n % 4 == 0 and n <= 24 for n in design.counts.values())
    assert abcd.evaluate_design(posterior, design, rng=1).gain == pytest.approx(
        design.gain, abs=6 * design.gain_se
    )


def test_labels_name_candidates(data, posterior):
    assert set(by_label(abcd.design_batch(data, 30, candidates=["A_2", "D_1"], rng=0))) == {"D_1"}
    design = abcd.evaluate_design(posterior, {"D_1": 5, "Z": 2, "NT": 1, "F": 4}, rng=0)
    assert by_label(design) == {"D_1": 5, "Z_1": 2, "NT": 1, "F_1": 2, None: 2}
    with pytest.warns(abcd.AbcdWarning) as caught:
        assert by_label(abcd.design_batch(posterior, 8, candidates=["A_2"], rng=0)) == {"A_2": 8}
    assert "without dead reagents, 'A_2'" in str(caught[0].message)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"candidates": ["D_2"]}, "'D_2' is not a variable or a condition: the nearest are 'D_1'"),
        ({"costs": {"F_11": 1}}, "priced candidate 'F_11' .* nearest are 'F_1'"),
        ({"candidates": [abcd.Intervention({}, condition="Z_2")]}, "no condition of the data: .*'Z_1'"),
        ({"candidates": [abcd.Intervention({"B": 1}, condition="D_1")]}, "which aims at 'D'"),
        ({"candidates": ["D_1", "F_1"], "costs": {"D_1": 1}}, "no entry .*F_1"),
    ],
)
def test_unknown_reagents_are_refused(data, posterior, options, message):
    for source in (data, posterior):
        with pytest.raises(ValueError, match=message):
            abcd.design_batch(source, 10, **options)


def test_the_table_names_each_reagent(posterior, tmp_path):
    design = abcd.evaluate_design(posterior, {"D_1": 9, "E": 5, abcd.Intervention({}): 2}, rng=0)
    assert all(text in str(design) for text in ("with D_1", "with a new reagent", "Model: soft"))
    design.to_csv(tmp_path / "design.csv", spreadsheet=False)
    lines = (tmp_path / "design.csv").read_text(encoding="utf-8-sig").replace('"', "").splitlines()
    assert lines[0] == "samples,target,value,strength,sd,soft,condition,reagent"
    assert [line.split(",")[-2:] for line in lines[1:]] == [["D_1", "tried"], ["", "new"], ["", "none"]]
    assert str(pickle.loads(pickle.dumps(design))) == str(design)


def test_data_that_state_nothing_turn_soft_and_released_calls_go_on():
    values, genes, _ = screen_rows()
    data = abcd.Dataset(values[:1000], genes[:1000], names=NAMES)
    design = abcd.design_batch(data, 20, candidates=["D", "E"], strength=-2, costs=[1, 2], budget=30, rng=0)
    assert design.model == "soft"
    assert design.to_frame()["strength"].tolist() == [-2] * len(design.counts)
    hard = [abcd.Intervention({"D": -2}), abcd.Intervention({"A": 1}, sd=0.1)]
    assert abcd.design_batch(data, 20, candidates=hard, query=abcd.Parents("E"), rng=0).counts[hard[0]] > 15
    assert baselines.random(data, 14, trusted_rows=math.inf, n_hidden=0, rng=0).model == "soft"
    with pytest.raises(ValueError, match="off_target build a posterior"):
        abcd.design_batch(design.posterior, 5, off_target=0.1)
    with pytest.raises(ValueError, match="bootstrap takes no n_hidden"):
        abcd.design_batch(data, 5, posterior="bootstrap", n_hidden=1)


def test_a_soft_intervention_on_a_hard_posterior_gains_what_a_closed_form_says():
    """Between X -> Y and Y -> X, a shift of X moves Y by the slope or not at all."""
    data = abcd.LinearGaussian(np.array([[0, 0.8], [0, 0]]), intercepts=3).sample(500, rng=0)
    posterior = abcd.Posterior([[[0, 1], [0, 0]], [[0, 0], [1, 0]]], data)
    covariance, arm = (
        np.cov(data.values.T, bias=True),
        abcd.Intervention({0: data.values[:, 0].mean() + 1}, soft=True),
    )
    squared_distance = 3 * (covariance[0, 1] / covariance[0, 0]) ** 2 * np.linalg.inv(covariance)[1, 1]
    points, weights = np.polynomial.hermite_e.hermegauss(60)
    left = np.log2(1 + np.exp(-squared_distance / 2 - points * np.sqrt(squared_distance)))
    design = abcd.evaluate_design(posterior, {arm: 3}, n_simulations=20_000, rng=0)
    assert design.gain == pytest.approx(1 - weights @ left / weights.sum(), abs=4 * design.gain_se)


@pytest.mark.parametrize("interventions", [None, "soft"])
def test_a_default_dose_stops_at_the_floor(interventions):
    rng = np.random.default_rng(0)
    first = rng.poisson(0.7, 400)
    values = np.log1p(np.column_stack([first, rng.poisson(0.3 + first), rng.poisson(50, 400)]))
    posterior = abcd.sample_posterior(abcd.Dataset(values, interventions=interventions), rng=0)
    levels = [arm.values[0] for arm in default_candidates(posterior) if arm.targets]
    assert min(levels[:2]) >= 0
    assert levels[2] == pytest.approx(
        values[:, 2].mean() - values[:, 2].std() * (1 if interventions else 2), abs=0.03
    )
    assert default_candidates(posterior, -2)[0].values[0] < 0


def test_drawn_shifts_are_those_that_the_reagents_have(posterior):
    reagents, models = reagents_in(posterior), basis_of(posterior).models
    arms = [reagents.tried["A_3"], reagents.untried(4, -1.5), abcd.Intervention({})]
    arms.append(abcd.Intervention({"A": -1}, soft=True, condition=("A_3", "Z_1")))
    treatments, rng = reagents.treatments(arms), np.random.default_rng(0)
    draws = np.stack([reagents.drawn_shifts(treatments, models, rng) for _ in range(20)])
    means = np.einsum("t,ntcj->cj", posterior.weights, draws) / 20 * models.scale
    assert means[[0, 3]] == pytest.approx(np.tile([-0.7, 0, 1.5, 0, 0, 0], (2, 1)), abs=0.3)
    assert means[1, 4] / models.scale[4] == pytest.approx(-1.5 * reagents.soft.prior.target, abs=0.4)
    assert not draws[:, :, 2].any()


def test_the_command_line(tmp_path, capsys):
    path = tmp_path / "screen.csv"
    rows = (",".join(map(str, [gene, guide, *row])) for row, gene, guide in zip(*screen_rows(), strict=True))
    path.write_text("\n".join([",".join(["gene", "guide", *NAMES]), *rows]))
    command = ["design", str(path), "--targets", "gene", "--conditions", "guide", "--unknown-targets", "keep"]
    command += ["--samples", "30", "--seed", "0", "--trusted-rows", "inf", "--n-hidden", "0"]
    assert main(command) == 0
    report = " ".join(capsys.readouterr().out.split())
    assert "nothing to the target: 'A_2'" in report
    assert "other variables too: 'A_3'" in report
    assert main([*command, "--json", "--candidates", "D_1", "Z", "--costs", "D=2", "1"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert (record["model"], record["n_hidden"], record["reagents"]["dead"]) == ("soft", 0, ["A_2"])
    first = record["interventions"][0]
    assert (first["condition"], first["reagent"], first["soft"]) == ("D_1", "tried", True)
    assert record["cost"] == 30 + first["samples"]

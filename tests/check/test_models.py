"""The check under the soft model, with covariates, and with hidden causes."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import abcd_fast as abcd
from abcd_fast import Intervention
from abcd_fast._check.conditions import by_condition, within_conditions
from abcd_fast._cli import main

screen = runpy.run_path(str(Path(__file__).with_name("worlds.py")))["screen"]


def kinds(check):
    return {finding.kind for finding in check.findings}


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_what_real_reagents_do_is_no_fault_of_the_soft_model(rng):
    screens = [screen(abcd.random_world(10, rng=rng), rng) for _ in range(40)]
    checks = [abcd.check_model(data) for data in screens]
    assert {check.model for check in checks} == {"soft"}
    assert sum(not check.passed for check in checks) <= stats.binom.isf(0.01, 40, 0.05)
    unlabelled = abcd.check_model(abcd.Dataset(screens[0].values, intervened=screens[0].intervened))
    assert unlabelled.model == "hard"
    assert 'interventions="soft"' in next(each.remedy for each in unlabelled.findings if each.kind == "shift")


def test_the_soft_model_is_still_faulted_for_a_bystanders_spread(rng):
    values = rng.standard_normal((900, 3))
    values[300:, 0] -= 1
    values[600:, 2] *= 2
    guides = np.repeat(["NT_1", "a_1", "a_2"], 300)
    check = abcd.check_model(abcd.Dataset(values, guides, names=list("abc")))
    assert [finding[:3] for finding in check.findings] == [("spread", "c", ("a_2",))]
    assert "soft" in check.summary
    assert "Model: soft interventions." in str(check)


@pytest.mark.parametrize("interventions", ["hard", "soft"])
def test_covariates_are_allowed_for(rng, interventions):
    batch = rng.random(900) < np.repeat([0.05, 0.5], [600, 300])
    a, b = rng.standard_normal((2, 900))
    a[600:] = -2
    table = {"a": a, "b": b + 5 * batch}
    options = {"targets": [None] * 600 + ["a"] * 300, "interventions": interventions}
    assert not abcd.check_model(abcd.Dataset(table, **options)).passed
    table["batch"] = np.where(batch, "late", "early")
    check = abcd.check_model(abcd.Dataset(table, covariates=["batch"], **options))
    assert (check.passed, check.covariates) == (True, ("batch",))


@pytest.mark.parametrize("soft", [False, True])
def test_hidden_causes_are_reported_until_they_are_allowed_for(rng, soft):
    world = abcd.random_world(40, n_hidden=2, rng=rng)
    data = world.run({Intervention({}): 800, Intervention({0: -2}, soft=soft): 200}, rng=rng)
    checks = [abcd.check_model(data, n_hidden=n_hidden) for n_hidden in (0, 1, 2, "auto")]
    assert [sum(each.kind == "hidden" for each in check.findings) for check in checks] == [2, 1, 0, 0]
    assert [check.n_hidden for check in checks] == [0, 1, 2, 2]
    assert 'n_hidden="auto"' in checks[0].findings[0].remedy
    assert checks[-1].passed


def test_a_reagent_that_shifts_everything_is_no_hidden_cause(rng):
    values = abcd.random_world(30, rng=rng).sample(1000, rng=rng).values.copy()
    values[500:] += rng.normal(0, 1, 30)
    assert "hidden" not in kinds(abcd.check_model(abcd.Dataset(values, [None] * 500 + [0] * 500)))
    assert "hidden" in kinds(abcd.check_model(abcd.Dataset(values)))


def test_rows_within_conditions_keep_the_scatter_and_lose_the_means(rng):
    data = abcd.Dataset(rng.standard_normal((12, 3)) + 5, [None] * 6 + [0] * 5 + [1])
    conditions = by_condition(data)
    groups = np.split(conditions.columns, [6, 11], axis=1)
    rows = within_conditions(conditions, data.names).values
    assert len(rows) == 9
    np.testing.assert_allclose(rows.T @ rows, 5 * np.cov(groups[0]) + 4 * np.cov(groups[1]))


def test_the_command_line_takes_the_number_of_hidden_causes(rng, tmp_path, capsys):
    path = tmp_path / "rows.csv"
    values = abcd.random_world(30, n_hidden=1, rng=rng).sample(500, rng=rng).values
    np.savetxt(path, values, delimiter=",", header=",".join(f"g{j}" for j in range(30)), comments="")
    for flags, expected in [([], "--n-hidden auto"), (["--n-hidden", "auto"], "1 hidden cause.")]:
        assert main(["check", str(path), *flags]) == 0
        assert expected in " ".join(capsys.readouterr().out.split())

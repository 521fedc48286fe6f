"""Posteriors on weak, dead and leaky reagents."""

import itertools
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import abcd_fast as abcd
from abcd_fast._data import take_rows
from abcd_fast._posterior import basis_of
from public_data import shared_path
from small_screens import CHAIN, GENES, MIXED, WORKING, rows_under, screen


def all_dags(p):
    pairs = list(itertools.combinations(range(p), 2))
    for links in itertools.product(range(3), repeat=len(pairs)):
        dag = np.zeros((p, p), int)
        for (i, j), link in zip(pairs, links, strict=True):
            dag[i, j], dag[j, i] = link == 1, link == 2
        if not np.linalg.matrix_power(dag, p).any():
            yield dag


@pytest.mark.parametrize("method", ["exact", "mcmc"])
def test_draws_follow_log_evidence(method):
    data, dags = screen(MIXED, 1, 10, 2), np.array(list(all_dags(4)))
    logs = np.array([abcd.log_evidence(dag, data) + dag.sum() * math.log(0.5) for dag in dags])
    expected = np.average(dags, axis=0, weights=np.exp(logs - logs.max()))
    found = abcd.sample_posterior(data, n_dags=8000, method=method, rng=0).edge_probabilities()
    assert ((expected > 0.1) & (expected < 0.9)).sum() >= 4
    assert np.abs(found - expected).max() < 4.5 * 0.5 / math.sqrt(8000)


@pytest.mark.parametrize("guides", [WORKING, MIXED])
def test_partial_and_dead_guides_leave_the_directions_right(guides):
    beliefs = abcd.sample_posterior(screen(guides, 2), rng=0).edge_probabilities()
    assert beliefs[CHAIN != 0].min() > 0.9
    assert beliefs[CHAIN == 0].max() < 0.5


def test_a_dead_guide_settles_nothing():
    """Of the chain's three equivalent DAGs, one has GATA1 -> KLF1. The hard model is sure of the reverse."""
    data = screen({"g": ("KLF1", {})}, 3, 1000, 1000)
    assert 0.15 < abcd.sample_posterior(data, n_dags=1000, rng=0).edge_probabilities()[0, 1] < 0.6


def test_shifts_name_what_each_guide_did(tmp_path):
    units = np.array([1, 10, 0.1, 100])
    shifts = abcd.sample_posterior(screen(MIXED, 4, transform=lambda x: x * units + 50), rng=0).shifts()
    assert dict(zip(shifts.conditions, shifts.verdicts, strict=True)) == {
        **dict.fromkeys(MIXED, "worked"),
        "NT": "control",
        "KLF1g2": "dead",
    }
    assert (shifts.dead, shifts.leaky) == (("KLF1g2",), ("KLF1g3",))
    frame = shifts.to_frame()
    assert list(frame["variable"]) == ["GATA1", "KLF1", "KLF1", "KLF1", "TAL1"]
    error = math.sqrt(1 / 150 + 1 / 400)
    np.testing.assert_allclose(frame["size"] / [1, 10, 10, 10, 100], [-1, -1.2, 0, -0.8, 1.5], atol=4 * error)
    shifts.to_csv(tmp_path / "shifts.csv", spreadsheet=False)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "shifts.csv"), frame, check_dtype=False)
    for text in (str(shifts), shifts._repr_html_(), repr(pickle.loads(pickle.dumps(shifts)))):
        assert "KLF1g2" in text.partition("Dead")[2].partition("Leaky")[0]


def test_intervals_of_doses_cover_nine_in_ten():
    rng, covered = np.random.default_rng(5), []
    for seed in range(12):
        doses = rng.uniform(-1.5, -0.5, 25)
        guides = {f"g{c}": (GENES[c % 4], {GENES[c % 4]: dose}) for c, dose in enumerate(doses)}
        shifts = abcd.sample_posterior(screen(guides, seed, 1000, 30), rng=0).shifts()
        covered += list((shifts.low[shifts.targets] < doses) & (doses < shifts.high[shifts.targets]))
    assert abs(np.mean(covered) - 0.9) < 3.5 * math.sqrt(0.09 / len(covered))


def test_the_rate_of_side_effects_is_learned():
    rng, names = np.random.default_rng(6), tuple(range(12))
    for rate in (0.02, 0.3):
        leaks = (rng.random((60, 12)) < rate) * rng.standard_cauchy((60, 12)) * math.sqrt(0.5)
        values = rng.normal(size=(8000, 12))
        values[2000:] += np.repeat(leaks, 100, axis=0)
        guide = np.repeat(np.arange(60), 100)
        data = abcd.Dataset(
            values, [None] * 2000 + list(guide % 12), names=names, conditions=[-1] * 2000 + list(guide)
        )
        learned = basis_of(abcd.sample_posterior(data, rng=0)).soft.prior.off_target
        # About one shift in five is too small to see.
        assert abs(learned - rate) < 4 * math.sqrt(rate * (1 - rate) / (0.8 * 660))
    assert basis_of(abcd.sample_posterior(data, off_target=0.01, rng=0)).soft.prior.off_target == 0.01


def test_few_controls_beside_many_conditions_buy_no_edges():
    """The controls' error is the same in every condition, and must not count once for each."""
    rng, guide = np.random.default_rng(7), np.repeat(np.arange(200), 30)
    labels = ["NT"] * 10 + [f"X{c}" for c in guide]
    data = abcd.Dataset(rng.normal(size=(len(labels), 8)), labels, unknown_targets="keep")
    posterior = abcd.sample_posterior(data, rng=0)
    assert posterior.edge_probabilities().max() < 0.2
    assert posterior.shifts().moved.mean() < 0.002


def test_covariates_and_units_change_nothing():
    data, rng = screen(MIXED, 8), np.random.default_rng(8)
    labels = {"targets": [MIXED.get(c, ["NT"])[0] for c in data.conditions], "conditions": data.conditions}
    age = rng.normal(size=len(data)) + (np.array(data.conditions) == "KLF1g2")
    plain, moved = (
        abcd.Dataset(values, names=GENES, covariates={"age": age}, **labels)
        for values in (data.values, (data.values + np.outer(age, [3, -2, 1, 5])) * [1e-9, 1, 1e9, 7] + 4e-9)
    )
    assert abcd.log_evidence(CHAIN, moved) == pytest.approx(abcd.log_evidence(CHAIN, plain), abs=1e-3)
    assert abcd.sample_posterior(moved, rng=0).shifts().dead == ("KLF1g2",)


CLASS = [CHAIN, CHAIN.T, np.array([[0, 0, 0, 0], [1, 0, 1, 0], [0] * 4, [0] * 4])]


@pytest.mark.parametrize("interventions", [None, "soft"])
def test_reweighting_by_soft_rows_agrees_with_scoring_all_rows(interventions):
    """The two differ in their rates of shifts and in their scale, which move the odds by little."""
    rng = np.random.default_rng(9)
    old = abcd.Dataset(rows_under({}, 500, rng), names=GENES, interventions=interventions)
    new = screen(WORKING, 10, n_controls=0, n_each=12, interventions="soft")
    before = abcd.Posterior(CLASS, old)
    after, afresh = before.reweight(new), abcd.Posterior(CLASS, old + new, weights="evidence")
    assert after.model == "soft"
    assert after.weights[0] > 0.7
    np.testing.assert_allclose(np.log(after.weights), np.log(afresh.weights), atol=0.3)
    np.testing.assert_allclose(after.shifts().size[1], afresh.shifts().size[1], atol=0.05)


def test_reweighting_in_two_steps_is_reweighting_once():
    posterior, new = abcd.Posterior(CLASS, screen(MIXED, 11, 200, 3)), screen(MIXED, 12, 0, 6)
    once = posterior.reweight(new)
    twice = posterior.reweight(take_rows(new, slice(0, None, 2))).reweight(take_rows(new, slice(1, None, 2)))
    np.testing.assert_allclose(twice._log_weights, once._log_weights, atol=1e-8)
    assert once.shifts().n_samples.tolist() == [200, 9, 9, 9, 9]
    with pytest.raises(ValueError, match="'KLF1g1' has two different targets"):
        posterior.reweight(screen({"KLF1g1": ("HBB", {})}, 0, 0))


def test_a_new_batch_is_measured_by_its_own_controls():
    def batch(name, offset, seed, n_controls=100):
        n = n_controls + 40 * len(MIXED)
        return screen(MIXED, seed, n_controls, 40, lambda x: x + offset, covariates={"batch": [name] * n})

    posterior = abcd.sample_posterior(batch("a", 0, 13) + batch("b", 2, 14), rng=0)
    near, far = (posterior.reweight(batch("c", offset, 15)) for offset in (0, [5, -9, 3, 7]))
    np.testing.assert_allclose(far.weights, near.weights, atol=1e-6)
    assert (far.shifts().dead, far.shifts().leaky) == (("KLF1g2",), ("KLF1g3",))
    with pytest.raises(ValueError, match="new level of 'batch', with 3 controls"):
        posterior.reweight(batch("c", 0, 15, 3))


def test_likelihoods_allow_for_covariates():
    rng = np.random.default_rng(16)
    age = rng.normal(size=300)
    values = rows_under({}, 300, rng) + np.outer(age, [1, 2, 3, 4])
    old, new = (
        abcd.Dataset(values[rows], covariates={"age": age[rows]}) for rows in (slice(250), slice(250, None))
    )
    expected = 0
    for j in range(4):
        terms = np.column_stack([np.ones(300), age, values[:, CHAIN[:, j] != 0]])
        residuals = values[:, j] - terms @ np.linalg.lstsq(terms[:250], values[:250, j], rcond=None)[0]
        expected += stats.norm.logpdf(residuals[250:], scale=math.sqrt((residuals[:250] ** 2).sum() / 249))
    np.testing.assert_allclose(abcd.Posterior(CHAIN, old).log_likelihoods(new)[0], expected)


def test_the_cases_of_partial_and_dead_guides():
    partial = abcd.read_table(
        shared_path("cases/partial_knockdown.csv"), targets="target", interventions="auto"
    )
    dead = abcd.read_table(shared_path("cases/dead_guide.csv"), targets="target", conditions="guide")
    for data in (partial, dead):
        posterior = abcd.sample_posterior(data, rng=0)
        assert posterior.edge_probabilities()[0, 1] > 0.9
    assert posterior.shifts().dead == ("KLF1g2",)


def test_rows_too_far_to_add_are_refused():
    with pytest.raises(ValueError, match="too far to be added"):
        abcd.Posterior(CLASS, screen(MIXED, 0)).reweight(screen(MIXED, 1, transform=lambda x: x + 1e8))

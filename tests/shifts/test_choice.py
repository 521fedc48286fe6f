"""Which model runs."""

import math

import numpy as np
import pytest

import abcd_fast as abcd
from abcd_fast._posterior import Sampler, Settings
from abcd_fast._shifts import HardTests
from public_data import shared_path
from small_screens import CHAIN, GENES, MIXED, WORKING, screen

WORLD = abcd.LinearGaussian(CHAIN, names=GENES)


def decided(data):
    """As a design decides."""
    return Sampler(20, np.random.default_rng(0), 1).posterior(data, Settings())


def restated(data, interventions):
    return abcd.Dataset(
        data.values, intervened=data.intervened, names=data.names, interventions=interventions
    )


def ideal_data(seed):
    """Any doses and spreads, several doses under one label, pairs of targets, and heavy tails."""
    rng = np.random.default_rng(seed)
    p = rng.integers(2, 9)
    coefficients = abcd.random_world(int(p), density=0.5, rng=rng).coefficients
    sizes = [rng.choice([10, 100, 1000]), *rng.choice([1, 9, 40, 400], rng.integers(1, 6))]
    blocks, masks = [], []
    for arm, n in enumerate(sizes):
        noise = rng.standard_t(3, (n, p)) if seed % 4 == 0 else rng.normal(size=(n, p))
        mask = np.isin(np.arange(p), rng.integers(p, size=rng.integers(1, 3)) if arm else [])
        noise[:, mask] = rng.choice([-2, 1, 20]) + rng.choice([0, 0.2, 1, 3]) * rng.normal(
            size=(n, mask.sum())
        )
        blocks.append(noise @ np.linalg.inv(np.eye(p) - coefficients * ~mask))
        masks.append(np.tile(mask, (n, 1)))
    return abcd.Dataset(np.vstack(blocks), intervened=np.vstack(masks))


def test_ideal_data_keep_the_hard_model():
    assert [seed for seed in range(200) if decided(ideal_data(seed)).model != "hard"] == []


@pytest.mark.parametrize(
    ("guides", "cause"),
    [
        (WORKING, "'GATA1' is not where"),
        ({"g": ("KLF1", {})}, "hardly differs from the controls"),
        ({"a": ("KLF1", {"KLF1": -0.2}), "b": ("HBB", {"HBB": -0.2})}, "go on following each other"),
    ],
)
def test_contradicted_data_warn_as_released_and_are_decided_soft(guides, cause):
    data = screen(guides, 0, 1000, 400, labelled=False)
    with pytest.warns(abcd.AbcdWarning, match=f'contradict hard.*{cause}.*interventions="soft"'):
        assert abcd.sample_posterior(data, rng=0).model == "hard"
    assert decided(data).model == "soft"
    assert abcd.sample_posterior(restated(data, "auto"), rng=0).model == "soft"
    assert abcd.sample_posterior(restated(data, "hard"), rng=0).model == "hard"


def test_a_side_effect_of_an_exact_setting_is_found():
    rows = WORLD.sample(200, abcd.Intervention({"KLF1": -2}), rng=1)
    leaky = abcd.Dataset(rows.values + np.array([0, 0, 0, 1.5]), intervened=rows.intervened, names=GENES)
    data = WORLD.sample(2000, rng=0) + leaky
    with pytest.warns(abcd.AbcdWarning, match="'TAL1' shifts beyond"):
        abcd.sample_posterior(data, rng=0)
    posterior = abcd.sample_posterior(restated(data, "auto"), rng=0)
    assert posterior.model == "soft"
    assert posterior.edge_probabilities()[0, 1] > 0.9


@pytest.mark.parametrize("sd", [0, 0.2, 1.3])
def test_auto_takes_hard_where_targets_are_seen_to_be_set(sd):
    data = WORLD.sample(500, rng=0) + WORLD.sample(200, abcd.Intervention({"KLF1": -2}, sd=sd), rng=1)
    released, auto = (abcd.sample_posterior(each, rng=0) for each in (data, restated(data, "auto")))
    assert released.model == auto.model == "hard"
    assert np.array_equal(released.edge_probabilities(), auto.edge_probabilities())
    assert "hard" in repr(auto)
    assert "soft" in repr(abcd.sample_posterior(restated(data, "soft"), rng=0))


def test_an_unmeasured_target_needs_the_soft_model():
    data = screen({"g": ("MYC", {"HBB": 1})}, 0, unknown_targets="keep")
    assert not HardTests(data).shows_hard()
    assert abcd.sample_posterior(data, rng=0).shifts().moved[1].tolist() == [False, False, True, False]


def test_options_of_the_soft_model():
    data = WORLD.sample(200, rng=0)
    assert abcd.sample_posterior(data, trusted_rows=50).model == "soft"
    assert abcd.sample_posterior(data, trusted_rows=math.inf, off_target=0).model == "hard"
    with pytest.raises(ValueError, match="off_target belongs to the soft model"):
        abcd.sample_posterior(restated(data, "hard"), off_target=0.1)
    for option, value in [("off_target", 1.5), ("off_target", "high"), ("trusted_rows", 0), ("n_hidden", -1)]:
        with pytest.raises(ValueError, match=option):
            abcd.sample_posterior(data, **{option: value})


@pytest.mark.parametrize("interventions", ["soft", "auto"])
def test_no_controls(interventions):
    with pytest.raises(ValueError, match="no controls"):
        abcd.sample_posterior(screen(MIXED, 0, n_controls=0, interventions=interventions))


@pytest.mark.parametrize(
    "learner", [abcd.gies, abcd.igsp, abcd.bootstrap_posterior, lambda data: abcd.fit(CHAIN, data)]
)
def test_the_papers_methods_warn_of_soft_data(learner):
    with pytest.warns(abcd.AbcdWarning, match="takes every intervention as hard"):
        learner(screen(MIXED, 0))


def test_every_learner_allows_for_covariates():
    rng = np.random.default_rng(0)
    batch = rng.integers(3, size=2000)
    values = rng.normal(size=(2000, 4)) + rng.normal(0, 2, (3, 4))[batch]
    data = abcd.Dataset(values, covariates={"batch": batch})
    assert abcd.gies(abcd.Dataset(values)).adjacency.any()
    assert not abcd.gies(data).adjacency.any()
    assert not abcd.igsp(data, rng=0, alpha=1e-3).adjacency.any()
    assert abcd.sample_posterior(data, rng=0).edge_probabilities().max() < 0.1
    assert abcd.bootstrap_posterior(data, rng=0).edge_probabilities().max() < 0.3
    terms = np.column_stack([values[:, 0], np.eye(3)[batch]])
    slope = np.linalg.lstsq(terms, values[:, 1], rcond=None)[0][0]
    assert abcd.fit(np.eye(4, k=1), data).coefficients[0, 1] == pytest.approx(slope)


def test_public_ideal_data_stay_hard_and_sachs_does_not():
    cases = np.load(shared_path("data/pcalg_cases.npz"))
    for case in range(60):
        data = abcd.Dataset(cases[f"{case}/values"], intervened=cases[f"{case}/intervened"])
        assert HardTests(data).contradiction() is None
    assert decided(abcd.read_table(shared_path("data/sachs/sachs.csv"), targets="target")).model == "soft"

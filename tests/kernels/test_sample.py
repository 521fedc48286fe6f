import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import stats

from abcd_fast import kernels, reference
from abcd_fast.reference._models import rows_from_noise
from examples import random_model

AROUND_WIDTHS = [1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 1023, 1024, 1025]


def assert_agrees_on_the_same_noise(n, p, seed):
    rng = np.random.default_rng(seed)
    model = random_model(rng, p)
    setting = {int(j): rng.normal() for j in np.flatnonzero(rng.random(p) < 0.3)}
    noise = kernels.sample(np.zeros((p, p)), 0, 1, n, rng=seed)
    rows = kernels.sample(*model, n, setting, sd=0.3, rng=seed)
    np.testing.assert_allclose(rows, rows_from_noise(*model, noise, setting, 0.3), rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize("n", AROUND_WIDTHS)
def test_agrees_with_its_twin_on_the_same_noise(instruction_set, n):
    for p in (1, 2, 7, 8, 9, 17):
        assert_agrees_on_the_same_noise(n, p, seed=n)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 100), st.integers(1, 20), st.integers(0, 2**32))
def test_agrees_with_its_twin_at_any_size(instruction_set, n, p, seed):
    assert_agrees_on_the_same_noise(n, p, seed)


@pytest.mark.parametrize("module", [kernels, reference])
@pytest.mark.parametrize("setting", [{}, {2: 3.0}, {0: -1.0, 4: 2.0}])
def test_has_the_closed_form_mean_and_covariance(instruction_set, module, setting):
    coefficients, intercepts, variances = random_model(np.random.default_rng(1), 6, 0.6)
    n = 100_000
    rows = module.sample(coefficients, intercepts, variances, n, setting, sd=0.5, rng=2)
    for j, value in setting.items():
        coefficients[:, j], intercepts[j], variances[j] = 0, value, 0.25
    effects = np.linalg.inv(np.eye(6) - coefficients)
    covariance = effects.T @ np.diag(variances) @ effects
    spread = covariance.diagonal()
    assert (abs(rows.mean(0) - intercepts @ effects) < 4.5 * np.sqrt(spread / n)).all()
    errors = np.sqrt((np.outer(spread, spread) + covariance**2) / n)
    assert (abs(np.cov(rows.T) - covariance) < 4.5 * errors).all()


def test_noise_is_normal_into_the_tails_and_independent(instruction_set):
    noise = kernels.sample(np.zeros((4, 4)), 0, 1, 500_000, rng=0)
    assert stats.kstest(noise.ravel(), "norm").pvalue > 1e-4
    expected = noise.size * 2 * stats.norm.sf(4)
    assert abs((abs(noise) > 4).sum() - expected) < 4.5 * np.sqrt(expected)
    for lag in (1, 32, 1024):  # the next lane, group and chunk
        both = np.hstack([noise[lag:], noise[:-lag]])
        for power in (1, 2):
            assert abs(np.corrcoef(both.T**power) - np.eye(8)).max() < 4.5 / np.sqrt(len(both))


def test_every_instruction_set_draws_the_same_stream(instruction_set, monkeypatch):
    rows = kernels.sample(np.zeros((3, 3)), 0, 1, 2000, rng=5)
    monkeypatch.setenv("ABCD_FAST_ISA", "portable")
    np.testing.assert_allclose(rows, kernels.sample(np.zeros((3, 3)), 0, 1, 2000, rng=5), atol=1e-13)


def test_a_fixed_value_is_exact():
    rows = kernels.sample(np.eye(3, k=1), 0, 1, 50, {1: 0.1}, rng=0)
    assert (rows[:, 1] == 0.1).all()


def test_overflow_names_the_variable():
    with pytest.raises(ValueError, match="values of 2 overflow"):
        kernels.sample(1e200 * np.eye(4, k=1), 0, 1, 5, rng=0)

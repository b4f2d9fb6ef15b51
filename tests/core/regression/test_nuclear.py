import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from factorcli.core.regression.nuclear import fit_penalised, nuclear_spaces
from factorcli.validation.designs.beyhum_gautier import draw_bg


def literal_penalised(variables, steps=1500):
    """Minimise over beta, Gamma and sigma in turn."""
    y, x = variables[0], variables[1:].reshape(-1, variables[0].size).T
    penalty, gamma, sigma = 1.01 * (np.sqrt(y.shape[0]) + np.sqrt(y.shape[1])), np.zeros_like(y), 1.0
    for _ in range(steps):
        rest = y - (x @ np.linalg.lstsq(x, (y - gamma).ravel())[0]).reshape(y.shape)
        u, d, vt = np.linalg.svd(rest, full_matrices=False)
        gamma = u @ np.diag(np.maximum(d - penalty * sigma, 0)) @ vt
        sigma = np.sqrt(np.mean((rest - gamma) ** 2))
    return gamma, sigma, np.count_nonzero(d - penalty * sigma > 2 * penalty * sigma)


def panel(seed, strength=6):
    rng = np.random.default_rng(seed)
    common = strength * rng.standard_normal((24, 2)) @ rng.standard_normal((2, 31))
    regressors = rng.standard_normal((2, 24, 31)) + 0.1 * common
    return np.stack([regressors[0] - 2 * regressors[1] + common + rng.standard_normal((24, 31)), *regressors])


@pytest.mark.parametrize("n_variables", [1, 3])
def test_the_first_step_matches_its_literal_twin(n_variables):
    variables = panel(0)[:n_variables]
    found, (gamma, sigma, rank) = fit_penalised(variables), literal_penalised(variables)
    np.testing.assert_allclose(found.common, gamma, atol=1e-4)
    assert (found.sigma, found.rank, found.converged) == (pytest.approx(sigma, rel=1e-5), rank, True)


@settings(max_examples=8)
@given(st.integers(0, 1000), st.floats(-6, 6), st.floats(-6, 6))
def test_the_first_step_ignores_units(seed, outcome, regressor):
    variables = panel(seed)
    plain, scaled = (
        fit_penalised(v) for v in (variables, variables * 10 ** np.array([outcome, regressor, 0])[:, None, None])
    )
    np.testing.assert_allclose(scaled.common / 10**outcome, plain.common, atol=1e-3)


def test_strong_factors_are_found_and_noise_is_not():
    sample = draw_bg(np.random.default_rng(0), 150, 150)
    first, truth = nuclear_spaces(sample.variables, "none"), np.linalg.qr(sample.factors)[0]
    assert fit_penalised(sample.variables).rank == 2
    assert np.linalg.svd(first.factors.T @ truth)[1].min() > 0.98
    assert nuclear_spaces(panel(0, strength=0), "none").factors.size == 0


def test_a_regressor_in_dollars_does_not_crowd_out_a_ratio():
    variables = panel(0)
    scaled = fit_penalised(variables * np.array([1, 1e12, 1])[:, None, None])
    np.testing.assert_allclose(scaled.common, fit_penalised(variables).common, atol=1e-3)


def test_the_spaces_ignore_additive_effects_and_a_repeated_regressor():
    variables, rng = panel(0, strength=0), np.random.default_rng(1)
    variables[0] += 6 * rng.standard_normal((24, 2)) @ rng.standard_normal((2, 31))
    shifted = np.concatenate([variables, 2 * variables[1:2]]) + 50 * np.arange(24)[:, None] + 20 * np.arange(31)
    plain, found = nuclear_spaces(variables, "two-way"), nuclear_spaces(shifted, "two-way")
    for one, other in [(plain.factors, found.factors), (plain.loadings, found.loadings)]:
        assert one.shape[1] == 2
        np.testing.assert_allclose(one @ one.T, other @ other.T, atol=1e-4)

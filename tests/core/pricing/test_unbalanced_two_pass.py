import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from factorcli.core.pricing.specification.identification import rank_score_tests
from factorcli.core.pricing.specification.inference import standard_errors
from factorcli.core.pricing.two_pass import fit_two_pass
from factorcli.core.pricing.unbalanced_two_pass import fit_unbalanced_two_pass
from factorcli.errors import MethodError

PREMIA = np.array([0.5, 1.0])


def draw(rng, n_periods=120, n_assets=30, noise=1.0, gaps=True):
    """A true model in which two assets in three live for a quarter of the periods or more."""
    factors = rng.standard_normal((n_periods, 2))
    betas = [1, 0] + 0.5 * rng.standard_normal((n_assets, 2))
    returns = (factors + PREMIA) @ betas.T + noise * rng.standard_normal((n_periods, n_assets))
    for asset in np.flatnonzero(np.arange(n_assets) % 3 * gaps):
        length = rng.integers(n_periods // 4, n_periods)
        start = rng.integers(n_periods - length + 1)
        returns[:start, asset] = returns[start + length :, asset] = np.nan
    return returns, factors


def literal(returns, factors, weights):
    """The estimates, where each period has a weight in both passes."""
    present = ~np.isnan(returns)
    regressors = np.column_stack([np.ones(len(factors)), factors]) * np.sqrt(weights)[:, None]
    betas = [
        np.linalg.lstsq(regressors[rows], (series * np.sqrt(weights))[rows])[0][1:]
        for series, rows in zip(returns.T, present.T, strict=True)
    ]
    design = np.column_stack([np.ones(len(betas)), betas])
    slopes = [np.linalg.lstsq(design[kept], period[kept])[0] for period, kept in zip(returns, present, strict=True)]
    return np.average(slopes, axis=0, weights=weights)


@settings(max_examples=10, deadline=None)
@given(st.integers(0, 1000), st.booleans())
def test_without_gaps_every_figure_is_that_of_the_balanced_fit(seed, zero_beta):
    returns, factors = draw(np.random.default_rng(seed), 40, 8, gaps=False)
    ours, theirs = (fit(returns, factors, zero_beta=zero_beta) for fit in (fit_unbalanced_two_pass, fit_two_pass))
    for name in ("estimates", "fitted_means", "sdf_slopes"):
        assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-8)
    for name in ("correct_model_influence", "robust_influence", "slope_influence", "beta_strength"):
        assert_allclose(getattr(ours, name)(), getattr(theirs, name)(), atol=1e-7)
    if zero_beta:
        assert_allclose(*ours.r2())


def test_the_influence_function_is_the_derivative_of_the_literal_estimator():
    returns, factors = draw(np.random.default_rng(0), 40, 15)
    returns += np.linspace(0, 1, 15)
    fit = fit_unbalanced_two_pass(returns, factors, zero_beta=True)
    assert_allclose(fit.estimates, literal(returns, factors, np.ones(40)))
    for period in (0, 17, 39):
        step = 1e-5 * (np.arange(40) == period)
        slope = (literal(returns, factors, 1 + step) - literal(returns, factors, 1 - step)) / 2e-5
        assert_allclose(fit.robust_influence()[period], 40 * slope, rtol=1e-5)


def test_the_attenuation_is_the_share_of_the_betas_variance_that_is_noise():
    """A beta's error has variance 4² / 200, and the true betas have 0.5²."""
    returns, factors = draw(np.random.default_rng(0), 200, 1000, noise=4, gaps=False)
    attenuation = fit_unbalanced_two_pass(returns, factors, zero_beta=True).attenuation
    assert_allclose(attenuation.diagonal()[1:], 0.08 / (0.08 + 0.25), rtol=0.2)


@pytest.mark.parametrize("n_draws", [100, pytest.param(1500, marks=pytest.mark.slow)])
def test_the_corrected_interval_covers_where_fama_and_macbeths_does_not(n_draws):
    rng = np.random.default_rng(0)
    covered = []
    for _ in range(n_draws):
        fit = fit_unbalanced_two_pass(*draw(rng, noise=2), zero_beta=True)
        pairs = fit.corrected(), (fit.estimates, fit.period_influence())
        covered.append([abs(one[-1] - PREMIA[-1]) < 1.96 * standard_errors(series, 0)[-1] for one, series in pairs])
    corrected, plain = np.mean(covered, axis=0)
    margin = 2 * np.sqrt(0.05 * 0.95 / n_draws)
    assert 0.92 - margin <= corrected <= 0.97 + margin
    assert plain < 0.85


def test_equal_betas_do_not_identify_a_premium_beside_a_zero_beta_rate():
    rng = np.random.default_rng(0)
    p_values = []
    for _ in range(60):
        returns = draw(rng)[0]
        level = rng.standard_normal((120, 1))
        tests = (rank_score_tests(returns + level, level, None, zero_beta=rate) for rate in (True, False))
        p_values.append([test.joint.p_value for test in tests])
    with_rate, without = np.mean(np.array(p_values) < 0.05, axis=0)
    assert with_rate <= 0.1
    assert without >= 0.9


def test_a_factor_that_is_constant_over_a_life_is_refused():
    returns, factors = draw(np.random.default_rng(0))
    factors[~np.isnan(returns[:, 1]), 0] = 1
    with pytest.raises(MethodError, match="has no betas"):
        fit_unbalanced_two_pass(returns, factors)

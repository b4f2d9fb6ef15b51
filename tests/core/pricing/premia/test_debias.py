import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from factorcli.core.pricing.market import Market
from factorcli.core.pricing.premia.debias import debias
from factorcli.core.pricing.premia.estimate import estimate_premia
from factorcli.core.pricing.sdf.estimators import Estimator, Tuning, build_portfolios
from tests.core.pricing.twins import priced_market

PLAIN, DEBIASED = Estimator("spca"), Estimator("spca", debias=True)


def literal_premium(returns, target, latent, n_components):
    """The manual's formulas, with every N by N matrix formed."""
    (n_periods, n_assets), covariance = returns.shape, np.cov(returns.T, ddof=0)
    span = np.hstack([np.linalg.eigh(covariance)[1][:, -n_components:], latent])
    portfolios = span @ np.linalg.inv(np.linalg.cholesky(span.T @ covariance @ span)).T
    residual_maker = np.eye(n_assets) - covariance @ portfolios @ portfolios.T
    noise = np.diag(residual_maker @ covariance @ residual_maker.T) / (residual_maker**2).sum(axis=1)
    shares, rotation = np.linalg.eigh(portfolios.T @ np.diag(noise) @ portfolios)
    factors = returns @ portfolios @ rotation
    slopes = np.linalg.lstsq(np.column_stack([factors, np.ones(n_periods)]), target)[0][:-1]
    unexplained = np.var(target - factors @ slopes)
    excess = []
    for slope, share in zip(slopes, np.minimum(shares, 0.5), strict=True):
        t_squared = n_periods * slope**2 / unexplained
        excess.append(share / (1 - share) * max(0, 1 - (2 * np.log(n_assets) / t_squared) ** 2))
    bound = min(1, unexplained / (excess @ slopes**2))
    return factors.mean(axis=0) @ (slopes * (1 + bound * np.array(excess)))


@settings(max_examples=10, deadline=None, derandomize=True)
@given(seed=st.integers(0, 1000), n_assets=st.integers(12, 90), error=st.sampled_from([0.0, 0.02]))
def test_the_hedges_are_those_of_the_literal_formulas(seed, n_assets, error):
    rng = np.random.default_rng(seed)
    returns, factors = priced_market(rng, 72, n_assets, noise=0.04)
    targets = factors + error * rng.standard_normal(factors.shape)
    latent = build_portfolios(PLAIN, returns, targets, Tuning(3, 5)).latent
    expected = [literal_premium(returns, target, latent, min(n_assets // 3, 6)) for target in targets.T]
    np.testing.assert_allclose(returns.mean(axis=0) @ debias(returns, targets, latent).hedges, expected, rtol=1e-7)


def weak_factor(rng):
    """Six assets carry it, and a quarter of their average's variance is noise."""
    returns, weak = priced_market(rng, 240, 30)[0], 0.014 * (0.3 + rng.standard_normal((240, 1)))
    returns[:, :6] += weak
    return Market.of(returns, weak), Tuning(4, 6), 0.014 * 0.3


def noisy_factor(rng):
    """A tenth of its variance is priced, in factors that a hedge of rank 1 cannot span."""
    factors = 0.3 + rng.standard_normal((240, 3))
    returns = factors @ (rng.standard_normal((30, 3)) * [0.05, 0.02, 0.02]).T + rng.normal(0, 0.02, (240, 30))
    noisy = 0.01 * (factors.sum(axis=1, keepdims=True) / np.sqrt(3) + rng.normal(0, 3, (240, 1)))
    return Market.of(returns, noisy), Tuning(1, 30), 0.01 * 0.3 * np.sqrt(3)


@pytest.mark.parametrize("design", [weak_factor, noisy_factor])
def test_intervals_cover_with_the_correction_only_and_are_as_wide_as_the_errors(design):
    rng, t_ratios = np.random.default_rng(0), []
    for _ in range(400):
        market, tuning, truth = design(rng)
        fits = [estimate_premia(estimator, market, tuning, 0) for estimator in (PLAIN, DEBIASED)]
        t_ratios.append([(fit.premia[0] - truth) / fit.se[0] for fit in fits])
    plain, debiased = np.transpose(t_ratios)
    assert np.mean(np.abs(plain) < 1.96) < 0.85 and np.mean(np.abs(debiased) < 1.96) > 0.9
    assert abs(debiased.mean()) < abs(plain.mean()) / 4, "the fit absorbs about a fifth of the noise, whose bias stays"
    assert 0.8 < debiased.std() < 1.2


def test_a_portfolio_of_the_latent_factors_keeps_its_own_mean():
    returns = priced_market(np.random.default_rng(1), 120, 9, noise=0.05)[0]
    portfolio = returns @ np.linalg.eigh(np.cov(returns.T))[1][:, -2:-1]
    fit = estimate_premia(DEBIASED, Market.of(returns, portfolio), Tuning(1, 5), 0)
    np.testing.assert_allclose([fit.premia[0], fit.se[0]], [portfolio.mean(), portfolio.std() / np.sqrt(120)])


def test_a_control_earns_its_mean_and_a_zero_beta_rate_moves_no_premium():
    returns, factors = priced_market(np.random.default_rng(2), 120, 30)
    control, targets, tuning = factors[:, :1], factors[:, 1:], Tuning(2, 8)
    fits = [estimate_premia(DEBIASED, Market(returns, targets + k * control, control), tuning, 0) for k in (0, 2)]
    np.testing.assert_allclose(fits[1].premia - fits[0].premia, 2 * control.mean())
    estimator = Estimator("spca", zero_beta=True, debias=True)
    low, high = (estimate_premia(estimator, Market.of(returns + k, factors), Tuning(3, 8), 0) for k in (0, 0.01))
    np.testing.assert_allclose([*high.premia, high.zero_beta_rate - 0.01], [*low.premia, low.zero_beta_rate])
    assert abs(low.zero_beta_rate) < 0.002

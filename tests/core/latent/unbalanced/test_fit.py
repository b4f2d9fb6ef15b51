import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from factorcli.core.latent.factor_error import unbalanced_factor_error
from factorcli.core.latent.intervals.unbalanced import own_covariances, period_covariances
from factorcli.core.latent.loadings.unbalanced_breaks import UnbalancedBreak
from factorcli.core.latent.loadings.unbalanced_controls import with_unbalanced_controls
from factorcli.core.latent.systematic_risk.unbalanced import UnbalancedRiskModel
from factorcli.core.latent.unbalanced.criteria import unbalanced_criteria
from factorcli.core.latent.unbalanced.fit import UnbalancedFitter
from factorcli.core.latent.unbalanced.model import refined
from factorcli.core.latent.unbalanced.panel import unbalanced_panel
from factorcli.validation.designs.short_lives import draw_market
from tests.core.latent.unbalanced import twins


@pytest.fixture(scope="module")
def values():
    return twins.gappy(0)


@pytest.fixture(scope="module")
def fit(values):
    return UnbalancedFitter(values).fit(2)


@given(st.integers(0, 1000), st.integers(12, 300))
@settings(max_examples=15, deadline=None, derandomize=True)
def test_sums_over_tiles_are_those_over_the_dense_panel(seed, n_periods):
    values = twins.gappy(seed, n_periods, 25)
    non_missing, zeroed, rng = ~np.isnan(values), np.nan_to_num(values), np.random.default_rng(seed)
    panel, series, weights = unbalanced_panel(values, non_missing), rng.random((n_periods, 2)), rng.random((25, 2))
    np.testing.assert_allclose(panel.sum_over_periods(series), non_missing.T @ series)
    np.testing.assert_allclose(panel.sum_over_assets(weights), non_missing @ weights)
    np.testing.assert_allclose(panel.times_series(series), zeroed.T @ series, atol=1e-10)
    np.testing.assert_allclose(panel.times_weights(weights), zeroed @ weights, atol=1e-10)
    np.testing.assert_allclose(
        panel.minus_fitted(series, weights).squares, np.nansum((values - series @ weights.T) ** 2, 0)
    )


def test_tiles_hold_little_more_than_the_observed_cells():
    values = draw_market(np.random.default_rng(0), 500, 3000, mean_life=100).panel()
    non_missing = ~np.isnan(values)
    assert (
        sum(tile.non_missing.size for tile in unbalanced_panel(values, non_missing).tiles)
        < 2 * non_missing.sum()
        < values.size / 10
    )


def test_the_fit_is_each_assets_posterior_at_factors_that_maximise_the_likelihood(values, fit):
    model = refined(fit.panel, fit.model, 1e-12, 2000)
    for asset, series in enumerate(values.T):
        mean, covariance = twins.asset_posterior(series, model, model.noise[asset])
        np.testing.assert_allclose(model.coefficients[asset], mean, atol=2e-3)
        np.testing.assert_allclose(model.covariances[asset], covariance, atol=1e-3)
    best = twins.log_likelihood(values, model, model.regressors)
    for step in np.random.default_rng(0).normal(0, 0.003, (3, *model.regressors.shape)) * [1, 1, 0]:
        assert all(twins.log_likelihood(values, model, model.regressors + sign * step) < best for sign in (1, -1))


def test_the_factors_are_normalised_as_principal_components(values, fit):
    np.testing.assert_allclose(np.cov(fit.factors.T, ddof=0), np.eye(2), atol=1e-10)
    np.testing.assert_allclose(fit.loadings.T @ fit.loadings, np.diag(fit.singular_values**2), atol=1e-9)
    left = np.nansum((values - fit.means - fit.common()) ** 2) / np.nansum((values - fit.means) ** 2)
    assert fit.variance_shares.sum() == pytest.approx(1 - left)


def test_units_and_the_order_of_the_assets_change_nothing(values, fit):
    other = UnbalancedFitter(values[:, ::-1] / 100).fit(2)
    np.testing.assert_allclose(other.factors, fit.factors, atol=1e-6)
    np.testing.assert_allclose(other.loadings[::-1] * 100, fit.loadings, atol=1e-6)


def test_the_sandwiches_are_those_of_one_asset_and_one_period(values, fit):
    model, residuals, asset, period = fit.model, fit.residuals(), 20, 40
    leverage = np.einsum("tk,nkl,tl->tn", model.regressors, model.covariances, model.regressors)
    remainders = 1 - leverage / np.outer(model.levels, model.noise)
    scores = model.regressors * (residuals[:, asset] / np.sqrt(remainders[:, asset]) / model.levels)[:, None]
    posterior, count = model.covariances[asset], fit.n_observed[asset]
    meat = scores.T @ scores / model.noise[asset] ** 2 + np.linalg.inv(model.prior_covariance)
    expected = (count * posterior @ meat @ posterior + 10 * posterior) / (count + 10)
    np.testing.assert_allclose(own_covariances(fit)[asset], expected[:2, :2])

    design = (fit.loadings / np.sqrt(model.noise)[:, None]) * fit.non_missing[period, :, None]
    bread = np.linalg.inv(design.T * remainders[period] @ design)
    left_out = residuals[period] / np.sqrt(model.noise) / (1 - np.sum(design @ bread * design, axis=1))
    expected = bread @ (design.T * left_out**2 @ design) @ bread
    np.testing.assert_allclose(period_covariances(fit, constant=100)[period], expected, rtol=1e-6)


@pytest.mark.parametrize(("control_rank", "lags"), [(2, 0), (4, 2)])
def test_the_batched_break_statistic_is_the_literal_one(values, fit, control_rank, lags):
    controlled = with_unbalanced_controls(fit, control_rank, (np.arange(90) >= 45).astype(int))
    splits = 40 + np.arange(fit.n_assets) % 9
    found = UnbalancedBreak(fit, controlled, lags).at(splits).statistic
    shared = controlled.factors, controlled.controls, (0.25 + 0.75 * fit.model.levels) ** -0.5
    error, tested = unbalanced_factor_error(fit, controlled.residual_components), np.flatnonzero(~np.isnan(found))
    expected = [twins.break_statistic(values[:, at], *shared, error, splits[at], lags) for at in tested]
    assert 15 < len(tested) < fit.n_assets
    np.testing.assert_allclose(found[tested], expected, rtol=1e-6)


def test_noise_whose_level_swings_is_measured_and_is_no_factor():
    rng = np.random.default_rng(0)
    deviations = np.exp(rng.normal(0, 0.4, (100, 1)))
    panel = UnbalancedFitter(twins.gappy(1, 100, 400) * 0 + rng.standard_normal((100, 400)) * deviations)
    assert unbalanced_criteria(panel.panel, demean=True).finds_none
    truth = deviations[:, 0] ** 2 / np.mean(deviations**2)
    assert np.median(np.abs(np.log(panel.fit(1).model.levels / truth))) < 0.2


def test_a_portfolio_of_like_assets_is_not_shrunk_with_them():
    market = draw_market(np.random.default_rng(0), 2500, 120, rank=2, mean_life=15)
    fit = UnbalancedFitter(market.panel()).fit(2)
    weights = (market.loadings[:, 1] > 0.5) * 1.0 - (market.loadings[:, 1] < -0.5)
    truth = np.var(market.factors @ (weights @ market.loadings))
    assert np.sum((weights @ fit.loadings) ** 2) < 0.6 * truth
    assert UnbalancedRiskModel(fit).portfolios(weights[:, None]).systematic[0] == pytest.approx(truth, rel=0.25)

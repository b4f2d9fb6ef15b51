import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from factorcli.core.latent.fit import fit_factors
from factorcli.core.latent.intervals import inflation
from factorcli.core.latent.intervals.published import published_uncertainty
from factorcli.core.latent.intervals.rank_uncertainty import allow_for_rank_uncertainty
from factorcli.core.latent.intervals.regions import rotated_truth
from factorcli.core.latent.intervals.regressions import asset_regressions
from factorcli.core.latent.intervals.robust import robust_uncertainty
from factorcli.validation.calibration.dgp import spread_dgps
from factorcli.validation.calibration.intervals import DESIGNS, coverage
from factorcli.validation.design import autoregress
from factorcli.validation.designs.fan_yan_zheng import draw_fyz
from tests.core.latent import estimate_twins as twins
from tests.core.panels import correlated_panel, fit_with_gaps
from tests.support import factor_panel

BOTH = pytest.mark.parametrize("uncertainty", [published_uncertainty, robust_uncertainty])


@pytest.mark.parametrize("rule", ["soft", "hard", "scad"])
def test_published_is_corollaries_2_and_3(rule):
    panel = correlated_panel()
    fit = fit_factors(panel, 3, demean=False)
    factor, loadings = twins.published_covariances(panel, 3, twins.noise_covariance(fit, rule, 1))
    found = published_uncertainty(fit, rule)
    np.testing.assert_allclose(found.factors.covariances, [factor] * 50, rtol=1e-8)
    np.testing.assert_allclose(found.loadings.covariances, loadings, rtol=1e-8, atol=1e-18)
    np.testing.assert_allclose(found.factors.critical_values(0.05), 7.815, atol=1e-3)


@pytest.mark.parametrize("shape", [(50, 36), (30, 44)])
@pytest.mark.parametrize(("gaps", "fill", "lags"), [(False, "em", 0), (True, "em", 2), (True, "median", 0)])
@pytest.mark.parametrize("wide", [False, True])
def test_robust_matches_its_literal_twin(shape, gaps, fill, lags, wide):
    fit = fit_with_gaps(correlated_panel(*shape, gaps=gaps), 3, fill=fill)
    found, (factors, loadings) = (
        robust_uncertainty(fit, 1, lags, wide=wide),
        twins.robust_covariances(fit, 1, lags, wide),
    )
    np.testing.assert_allclose(found.factors.covariances, factors, rtol=1e-8, atol=1e-12)
    np.testing.assert_allclose(found.loadings.covariances, loadings, rtol=1e-8, atol=1e-16)


def test_the_sandwich_is_statsmodels_hc3():
    fit = fit_factors(correlated_panel(), 3)
    regressions = asset_regressions(fit, fit.residuals())
    peer = sm.OLS(fit.data[:, 7], regressions.design).fit(cov_type="HC3")
    np.testing.assert_allclose(regressions.sandwiches()[7], peer.cov_params(), rtol=1e-8)


def test_leaving_out_inflation_for_strong_factors_changes_under_two_percent(monkeypatch):
    fit = fit_factors(factor_panel(np.random.default_rng(0), 80, 120, 3, noise=0.008)[0], 3)
    quick = robust_uncertainty(fit)
    monkeypatch.setattr(inflation, "NEGLIGIBLE", 0)
    whole = robust_uncertainty(fit)
    for ours, theirs in ((quick.factors, whole.factors), (quick.loadings, whole.loadings)):
        assert (ours.standard_errors < theirs.standard_errors).all()
        np.testing.assert_allclose(ours.standard_errors, theirs.standard_errors, rtol=0.02)


@BOTH
@given(seed=st.integers(0, 100), unit=st.floats(1e-3, 1e3))
def test_errors_follow_the_order_and_units_of_assets(uncertainty, seed, unit):
    panel, order = correlated_panel(seed=seed), np.random.default_rng(seed).permutation(36)
    first, second = uncertainty(fit_factors(panel, 3)), uncertainty(fit_factors(unit * panel[:, order], 3))
    np.testing.assert_allclose(second.factors.standard_errors, first.factors.standard_errors, rtol=1e-6)
    np.testing.assert_allclose(second.loadings.standard_errors, unit * first.loadings.standard_errors[order], rtol=1e-6)


def simulated_coverage(draw, uncertainty, repeats, assets=slice(None), periods=slice(None), fill="em"):
    """The shares of factors and loadings that are covered. `draw` gives a panel, factors and loadings."""
    shares = []
    for seed in range(repeats):
        panel, factors, loadings = draw(np.random.default_rng(seed))
        fit = fit_with_gaps(panel, factors.shape[1], fill=fill)
        found, truth = uncertainty(fit), rotated_truth(fit.factors, factors - factors.mean(axis=0), loadings)
        covered = found.factors.intervals_cover(truth[0], 0.05), found.loadings.intervals_cover(truth[1], 0.05)
        shares.append([covered[0][periods].mean(), covered[1][assets].mean()])
    return np.mean(shares, axis=0)


@BOTH
@pytest.mark.parametrize("fill", ["em", "median"])
def test_assets_listed_halfway_and_their_thin_periods_are_still_covered(uncertainty, fill):
    """Counting the filled cells would halve the variance at least, and cover 83% or less."""

    def draw(rng):
        panel, factors, loadings = factor_panel(rng, 120, 100, 2)
        panel[:60, :40] = np.nan
        return panel, factors, loadings

    assert simulated_coverage(draw, uncertainty, 12, slice(40), slice(60), fill).min() > 0.91


def test_robust_is_not_needlessly_wide_on_the_papers_design():
    def draw(rng):
        sample = draw_fyz(rng)
        return sample.panel, sample.factors, sample.loadings

    np.testing.assert_allclose(simulated_coverage(draw, robust_uncertainty, 10), 0.95, atol=0.015)


def test_allowing_for_doubtful_factors_restores_coverage_at_too_high_a_rank():
    """The third and fourth components are noise, nearly as large as the second factor."""
    shares = []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        factors, loadings = rng.standard_normal((80, 4)), rng.standard_normal((50, 4)) * [2, 0.8, 0.6, 0.6]
        fit = fit_factors(factors @ loadings.T + rng.standard_normal((80, 50)), 4)
        truth = rotated_truth(fit.factors[:, :2], factors[:, :2] - factors[:, :2].mean(axis=0), loadings[:, :2])[0]
        plain = robust_uncertainty(fit)
        margins = (found.factors.margins(0.05)[:, 1] for found in (plain, allow_for_rank_uncertainty(plain, fit, 1)))
        shares.append([np.mean(np.abs(truth - fit.factors[:, :2])[:, 1] <= margin) for margin in margins])
    without, allowing = np.mean(shares, axis=0)
    assert without < 0.8 and allowing > 0.9


def test_lags_restore_coverage_when_factors_and_noise_both_persist():
    def draw(rng):
        factors, loadings = autoregress(rng.standard_normal((200, 2)), 0.8), rng.standard_normal((80, 2))
        return factors @ loadings.T + autoregress(rng.standard_normal((200, 80)), 0.3), factors, loadings

    assert simulated_coverage(draw, robust_uncertainty, 15)[1] < 0.91
    assert simulated_coverage(draw, lambda fit: robust_uncertainty(fit, lags=4), 15)[1] > 0.92


@BOTH
def test_no_array_of_assets_by_assets_is_held(uncertainty):
    fit = fit_factors(factor_panel(np.random.default_rng(0), 30, 5000, 2, noise=0.2)[0], 2)
    tracemalloc.start()
    uncertainty(fit)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 5000**2 / 4


@pytest.mark.parametrize("design", DESIGNS)
def test_robust_intervals_cover_with_real_noise(real_data, design):
    prices = pd.read_csv(real_data / "stocks/sp500_monthly_adj_close_2000_2022.csv", index_col=0)
    returns = prices.pct_change().iloc[1:]
    worlds = spread_dgps(returns.to_numpy(), list(returns.index), 3, 60)
    shares = pd.DataFrame([coverage(worlds, design, 0.05, np.random.default_rng(seed)) for seed in range(20)]).mean()
    assert min(shares["loadings robust"], shares["factors robust"]) >= 0.92 > shares["loadings published"]

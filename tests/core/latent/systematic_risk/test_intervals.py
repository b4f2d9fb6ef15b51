"""The intervals against docs/methods/variance-intervals.md, whose equation numbers these are."""

from dataclasses import astuple

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from factorcli.core.latent.factor_error import factor_error
from factorcli.core.latent.fit import fit_factors
from factorcli.core.latent.loadings.non_missing import refit_non_missing
from factorcli.core.latent.systematic_risk.published import published_systematic
from factorcli.core.latent.systematic_risk.robust import RiskModel, volatility_lags
from factorcli.core.latent.systematic_risk.variance_interval import VarianceInterval
from factorcli.core.stats.hac import interval_lags
from tests.core.latent.loadings.twins import theorem_5
from tests.core.long_run import bartlett_matrix, bartlett_sum, corrections
from tests.core.panels import correlated_panel, fit_with_gaps

ALPHA = 0.1


def literal_multiples(x, n, n_coefficients, lags, corrected):
    """(3.6) to (3.11)."""
    t = len(x)
    df = max(n - n_coefficients, 1)
    se = np.sqrt(n / df * bartlett_sum(x, lags)) / t
    nu = max(df / np.sum(bartlett_matrix(t, lags)[t // 2] ** 2), 1)
    floor = np.sqrt(2 / (t - 1))
    gamma = np.sum(x**3) / np.sum(x**2) ** 1.5
    if corrected and lags:
        multiplier, corrected_df = corrections(x, lags)
        se *= np.sqrt(multiplier)
        nu = min(nu, corrected_df)
        floor = np.sqrt(2 / nu)
        spells = bartlett_matrix(t, lags // 2) @ x
        gamma = np.sum(spells**3) / np.sum(spells**2) ** 1.5 * np.sqrt(lags // 2 + 1)
    satterthwaite = min(nu, max(10, 2 * np.sum(x**2) ** 2 / np.sum(x**4)))
    hall = max(gamma, 0) * (2 * stats.norm.isf(ALPHA / 2) ** 2 + 1) / 6
    width = max(se, floor) * (stats.t.isf(ALPHA / 2, satterthwaite) + hall)
    return max(1 - stats.t.isf(ALPHA / 2, nu) * se / 2, 0) ** 2, 1 + width + width**2 / 2


def literal_risk(fit, weights, lags, as_portfolio):
    """The fields of `Risk`, from (3.1) to (3.14) and the section on gaps."""
    t, r = fit.factors.shape
    z = np.column_stack([fit.factors, np.ones(t)]) if fit.demeaned else fit.factors
    mask = np.ones(fit.data.shape, bool) if fit.non_missing is None else fit.non_missing
    residuals = fit.residuals()
    counts = mask.sum(axis=0)
    sigma = np.sum(residuals**2, axis=0) / (counts - z.shape[1])
    a = weights * fit.scales
    b = a @ fit.loadings
    j = {i: np.linalg.inv(z[mask[:, i]].T @ z[mask[:, i]] / t)[:r] for i in np.flatnonzero(a)}
    e = residuals * np.sqrt(t / counts) @ a
    o = np.average(mask * t / counts, axis=1, weights=a**2 * sigma)
    n = 1 / np.average(1 / counts, weights=a**2 * sigma)
    systematic = b @ b
    noise = np.mean(e**2)

    error = factor_error(fit)
    rho = 2 * sum((v @ e) * p @ b for v, p in zip(error.components.T, error.influence, strict=True))
    xi = (fit.factors @ b) ** 2 - systematic + 2 * sum(a[i] * z @ (b @ j[i]) * residuals[:, i] for i in j) + rho
    zeta = e**2 - o * noise - rho
    beta_1 = (r if as_portfolio else n / t * np.trace(*j.values())) * noise / (n - z.shape[1])
    projection = fit.loadings @ np.linalg.pinv(fit.loadings)
    beta_2 = max(a @ (2 * projection * sigma - projection * sigma @ projection) @ a, 0)
    beta_3 = sum(b[k] ** 2 * np.sum(error.influence[..., k] ** 2) for k in range(r)) / t
    beta = min(beta_1 + beta_2, systematic)
    lowest = systematic - beta if r * systematic / beta_1 > stats.chi2.isf(ALPHA / 2, r) else 0

    down, up = literal_multiples(xi / systematic, n, z.shape[1], lags, False)
    odds_down, odds_up = literal_multiples(xi / systematic - zeta / noise, n, z.shape[1], lags, False)
    share_low = lowest * odds_down / (lowest * odds_down + noise + beta)
    share_high = systematic * odds_up / (systematic * odds_up + max(noise - beta_3, 0))
    return systematic, lowest * down, systematic * up, noise, systematic / (systematic + noise), share_low, share_high


@pytest.mark.parametrize(("lags", "corrected"), [(0, True), (3, False), (1, True), (5, True)])
def test_the_multiples_of_calm_skewed_and_crashing_samples(lags, corrected):
    normal = np.random.default_rng(0).standard_normal((80, 5))
    terms = np.column_stack(
        [0.1 * normal[:, 0], normal[:, 1] ** 2, -(normal[:, 2] ** 2), normal[:, 3] ** 6, normal[:, 4]]
    )
    terms -= terms.mean(axis=0)
    counts = np.array([80.0, 80, 50, 80, 3])
    expected = [literal_multiples(x, n, 3, lags, corrected) for x, n in zip(terms.T, counts, strict=True)]
    assert_allclose(np.transpose(VarianceInterval(ALPHA, lags, corrected, 3)(terms, counts)), expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("gaps", "lags", "options"), [(False, 0, {"demean": False}), (True, 0, {}), (True, 2, {"standardize": True})]
)
def test_assets_and_portfolios_match_the_literal_formulas(gaps, lags, options):
    panel = correlated_panel(gaps=gaps)
    panel[:, -8:] += 0.02 * np.random.default_rng(1).standard_normal((50, 8))
    fit = refit_non_missing(fit_with_gaps(panel, 2, fill="median", **options))
    model = RiskModel(fit, True, ALPHA, lags)
    expected = np.array([literal_risk(fit, single, lags, False) for single in np.eye(36)])
    assert 0 < np.count_nonzero(expected[:, 1]) < 36, "Both sides of (3.12) must be tested."
    assert_allclose(np.transpose(astuple(model.assets())), expected, rtol=1e-7)
    weights = np.column_stack([np.sign(fit.loadings[:, 0]), np.arange(36) < 5, np.linspace(-1, 2, 36)])
    expected = [literal_risk(fit, column, lags, True) for column in weights.T]
    assert_allclose(np.transpose(astuple(model.portfolios(weights))), expected, rtol=1e-7)


def test_the_published_interval_is_theorem_5_and_its_ends_give_those_of_the_share():
    panel = correlated_panel()
    fit = fit_factors(panel, 2, demean=False)
    expected = np.maximum(theorem_5(panel, 2, ALPHA), 0)
    interval = published_systematic(fit, ALPHA)
    assert_allclose([interval.estimate, interval.low, interval.high], expected)
    risk = RiskModel(fit, False, ALPHA).assets()
    noise = np.mean(panel**2, axis=0) - expected[0]
    assert_allclose([risk.share, risk.share_low, risk.share_high], expected / (expected + noise))


def test_lags_are_taken_only_where_volatility_clusters():
    rng = np.random.default_rng(0)
    factor = rng.standard_normal(600)
    loadings = rng.standard_normal(8)
    assert volatility_lags(fit_factors(np.outer(factor, loadings), 1)) == 0
    factor *= np.repeat(rng.lognormal(0, 0.7, 20), 30)
    sizes = np.abs(factor - factor.mean())
    assert volatility_lags(fit_factors(np.outer(factor, loadings), 1)) == interval_lags(sizes - sizes.mean(), 0.5) > 0

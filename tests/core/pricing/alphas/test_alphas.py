"""The fits over own periods and the bootstrap, against literal twins and known truths."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from factorcli.core.pricing.alphas import estimate_alphas, joint, pesaran_yamagata_test
from factorcli.core.pricing.alphas.bootstrap import block_products, bootstrap_test
from factorcli.core.pricing.alphas.limits import bootstrap_doubt
from factorcli.core.pricing.alphas.omitted import omitted_factors
from factorcli.core.pricing.alphas.premia import price_factors
from factorcli.core.stats import unbalanced_ols
from factorcli.validation.design import autoregress
from tests.core.pricing.twins import priced_market

SEEDS = st.integers(0, 2**32 - 1)


def with_lives(rng, returns, shortest):
    n_periods, n_assets = returns.shape
    lengths = rng.integers(shortest, n_periods + 1, n_assets)
    starts, periods = rng.integers(n_periods - lengths + 1), np.arange(n_periods)[:, None]
    return np.where((periods >= starts) & (periods < starts + lengths), returns, np.nan)


def ragged_market(seed, n_assets):
    rng = np.random.default_rng(seed)
    returns, factors = priced_market(rng, 40, n_assets)
    returns[:, 1:] = with_lives(rng, returns[:, 1:], 15)
    returns[[7, 20], 2] = np.nan
    return returns, factors[:, 1:]


@settings(max_examples=10)
@given(SEEDS, st.integers(0, 3))
def test_each_fit_is_that_of_statsmodels_on_the_assets_own_periods(seed, lags):
    returns, factors = ragged_market(seed, 5)
    fit = estimate_alphas(returns, factors, lags)
    for asset, series in enumerate(returns.T):
        model = sm.OLS(series, sm.add_constant(factors), missing="drop")
        plain, robust = model.fit(), model.fit(cov_type="HAC", cov_kwds={"maxlags": lags, "use_correction": True})
        ours = [fit.alphas[asset], *fit.betas[asset], fit.se[asset], fit.classical_se[asset], fit.r2[asset]]
        np.testing.assert_allclose(ours, [*plain.params, robust.bse[0], plain.bse[0], plain.rsquared], rtol=1e-7)
        np.testing.assert_allclose(fit.residuals[~np.isnan(series), asset], plain.resid, atol=1e-12)
        assert estimate_alphas(returns, factors, 0, "hc3").se[asset] == pytest.approx(plain.HC3_se[0])


def test_an_asset_over_whose_life_a_factor_is_constant_gets_no_fit():
    returns, factors = priced_market(np.random.default_rng(0), 40, 3)
    factors[:20, 0], returns[20:, 1], returns[:9, 2] = 0.01, np.nan, np.nan
    assert list(estimate_alphas(returns, factors, 0).usable) == [True, False, True]


def test_pesaran_yamagata_in_tiles_is_its_sum_over_pairs(monkeypatch):
    monkeypatch.setattr(joint, "TILE_ASSETS", 4)
    monkeypatch.setattr(unbalanced_ols, "BATCH_CELLS", 200)
    fit = estimate_alphas(*ragged_market(1, 50), 0)
    unit, df = fit.residuals / np.linalg.norm(fit.residuals, axis=0), fit.df
    squares = np.triu(unit.T @ unit, 1) ** 2
    kept = squares[squares * np.maximum.outer(df, df) >= stats.norm.isf(0.025 / 49) ** 2]
    means = df / (df - 2)
    variance = np.sum(2 * means**2 * (df - 1) / (df - 4)) * (1 + 2 * kept.sum() / 50)
    assert len(kept) > 10
    expected = np.sum((fit.alphas / fit.classical_se) ** 2 - means) / np.sqrt(variance)
    assert pesaran_yamagata_test(fit).statistic == pytest.approx(expected, rel=1e-10)


@settings(max_examples=15)
@given(SEEDS, st.integers(1, 4))
def test_the_bootstraps_terms_match_their_formulas_in_any_units(seed, length):
    returns, factors = ragged_market(seed, 6)
    signs = np.random.default_rng(seed).choice([-1, 1], -(-40 // length))
    flipped, statistic = 0, 0
    for series in returns.T:
        own = np.flatnonzero(~np.isnan(series))
        projection = factors[own] @ np.linalg.pinv(factors[own])
        rest = np.eye(len(own)) - projection
        q, u = (vector / np.linalg.norm(vector) for vector in (rest.sum(axis=1), rest @ series[own]))
        block, df = own // length, len(own) - 3
        distant = np.outer(q, q) * (np.abs(block[:, None] - block) > 1)
        centred = np.outer(u, u) - rest @ np.diag(u**2 / np.diag(rest)) @ rest - 2 * np.outer(u**3, u**3)
        drawn = signs[block] / np.sqrt(np.diag(rest))
        flipped += df * (df + 1) * drawn @ (distant * centred) @ drawn
        bias = np.diag(rest @ distant @ rest) / np.diag(rest) @ u**2
        statistic += df * (df + 1) * (u @ distant @ u - bias - 2 * u**3 @ distant @ u**3)
    scaled = returns * np.geomspace(0.01, 100, 6), 100 * factors
    terms = block_products(*scaled, estimate_alphas(*scaled, 0), length)
    assert [signs @ terms.products @ signs, terms.statistic] == pytest.approx([flipped, statistic], rel=1e-7, abs=1e-7)


def null_market(rng, design, n_periods, n_assets):
    factors = 0.01 + 0.03 * rng.standard_normal((n_periods, 3))
    noise = rng.standard_normal((n_periods, n_assets))
    if design == "correlated":
        noise += rng.standard_normal((n_periods, 1))
    if design == "persistent":
        noise = autoregress(noise, 0.3)
    if design == "volatile with a factor":
        noise *= np.abs(factors[:, :1]) / 0.03
    if design == "skewed":
        noise = np.exp(0.4 * noise) - np.exp(0.08)
    return with_lives(rng, noise, 12) if design == "uneven lives" else noise, factors


def bootstrap(rng, returns, factors, lags=0):
    return bootstrap_test(returns, factors, estimate_alphas(returns, factors, 0), lags, 199, rng)


@pytest.mark.parametrize("design", ["normal", "volatile with a factor"])
def test_the_statistic_stays_standardised_among_thousands_of_assets(design):
    """A bias of a few percent in each squared t-ratio would move it by several standard deviations."""
    rng = np.random.default_rng(0)
    found = [bootstrap(rng, *null_market(rng, design, 48, 8000)).statistic for _ in range(10)]
    assert abs(np.mean(found)) < 1 and np.std(found) > 0.5


@pytest.mark.parametrize(
    ("design", "n_periods", "n_assets", "doubt"),
    [
        ("skewed", 48, 8000, "many assets"),
        ("persistent", 48, 8000, "many assets"),
        ("correlated", 48, 8000, None),
        ("skewed", 120, 100, None),
        ("normal", 60, 1, "few returns"),
    ],
)
def test_the_bootstrap_is_doubted_where_its_first_order_centring_is_too_little(design, n_periods, n_assets, doubt):
    market = null_market(np.random.default_rng(0), design, n_periods, n_assets)
    assert bootstrap_doubt(estimate_alphas(*market, 0)) == doubt


def test_the_bootstrap_finds_alphas_too_small_to_show_one_by_one():
    rng = np.random.default_rng(0)
    returns, factors = null_market(rng, "uneven lives", 60, 1000)
    assert bootstrap(rng, returns + rng.normal(0, 0.12, 1000), factors).p_value == 1 / 200


@pytest.mark.slow
@pytest.mark.parametrize("n_assets", [1, 100])
@pytest.mark.parametrize("design", ["correlated", "persistent", "volatile with a factor", "skewed", "uneven lives"])
def test_the_bootstrap_holds_its_size_or_is_doubted(design, n_assets):
    """Only a single short life may be doubted. It is rejected about 6% of the time."""
    rng = np.random.default_rng(0)
    rejected, doubted = np.zeros((2, 1500), bool)
    for draw in range(1500):
        market = null_market(rng, design, 120, n_assets)
        rejected[draw] = bootstrap(rng, *market, 4 if design == "persistent" else 0).p_value <= 0.05
        doubted[draw] = bootstrap_doubt(estimate_alphas(*market, 0)) is not None
    assert doubted.any() == ((design, n_assets) == ("uneven lives", 1))
    assert rejected.mean() >= 0.03 and np.mean(rejected & ~doubted) <= 0.07


@settings(max_examples=10)
@given(SEEDS)
def test_the_degrees_of_freedom_of_hc2_are_those_of_its_eigenvalues(seed):
    returns, factors = ragged_market(seed, 4)
    for series, df in zip(returns.T, estimate_alphas(returns, factors, 0, "hc2").t_df, strict=True):
        design = sm.add_constant(factors[~np.isnan(series)])
        rest = np.eye(len(design)) - design @ np.linalg.pinv(design)
        values = np.linalg.eigvalsh(rest @ np.diag(np.linalg.pinv(design)[0] ** 2 / np.diag(rest)) @ rest)
        assert df == pytest.approx(values.sum() ** 2 / np.sum(values**2))


@pytest.mark.parametrize(("errors", "holds"), [("hc2", True), ("hc1", False)])
def test_short_lives_keep_their_size_only_if_errors_allow_for_leverage(errors, holds):
    """It is the far tail on which the adjustment for many tests depends."""
    rng = np.random.default_rng(0)
    factors = 0.01 + 0.03 * rng.standard_t(4, (24, 4))
    returns = rng.standard_normal((24, 20_000))
    returns[(np.arange(24)[:, None] - rng.integers(24, size=20_000)) % 24 >= 12] = np.nan
    fit = estimate_alphas(returns, factors, 0, errors)
    p_values = 2 * stats.t.sf(np.abs(fit.alphas / fit.se), fit.t_df)
    assert (np.mean(p_values < 0.005) < 0.006) == holds


def test_omitted_factors_of_unequal_strength_are_found_across_short_lives():
    rng = np.random.default_rng(0)
    truth = rng.standard_normal((240, 3))
    returns = truth * [1, 1, 0.4] @ rng.standard_normal((3, 800)) + rng.standard_normal((240, 800))
    age = np.arange(240)[:, None] - rng.integers(-30, 210, 800)
    returns[(age < 0) | (age >= 60)] = np.nan
    observed = truth[:, :1]
    latent = omitted_factors(returns, observed, estimate_alphas(returns, observed, 0), 2, standardise=True)
    design = np.column_stack([np.ones(240), observed, latent])
    assert all(sm.OLS(factor, design).fit().rsquared > 0.9 for factor in truth.T)
    np.testing.assert_allclose(latent.T @ design / 240, np.eye(4)[2:], atol=1e-10)


def test_noisy_betas_do_not_shrink_an_estimated_premium():
    rng = np.random.default_rng(0)
    factor = rng.standard_normal((60, 1))
    factor -= factor.mean()
    returns = (factor + 0.5) * rng.normal(1, 0.2, 8000) + rng.standard_normal((60, 8000))
    pricing = price_factors(with_lives(rng, returns, 20), factor, np.array([True]), robust=True)
    assert abs(pricing.factors.mean() - 0.5) < 3 * np.sqrt(pricing.covariance[0, 0]) < 0.1

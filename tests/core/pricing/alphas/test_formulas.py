"""The joint tests, and the corrections of the alphas' errors, against their formulas."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import linalg, stats

from factorcli.core.pricing.alphas import estimate_alphas, grs_test, pesaran_yamagata_test
from factorcli.core.pricing.alphas.bootstrap import block_length, block_products, bootstrap_test
from factorcli.core.pricing.alphas.fit import alpha_scores
from factorcli.core.pricing.alphas.joint import residual_dependence
from factorcli.core.pricing.alphas.omitted import informative_assets, omitted_factors
from factorcli.core.pricing.alphas.premia import EstimatedPremia, price_factors, with_published_se
from factorcli.errors import MethodError
from tests.core.pricing.alphas.test_alphas import ragged_market
from tests.core.pricing.twins import priced_market

RETURNS, FACTORS = priced_market(np.random.default_rng(0), 40, 6)
FIT = estimate_alphas(RETURNS, FACTORS, 0)


def test_grs_is_the_gain_in_the_squared_sharpe_ratio():
    def squared_sharpe(series):
        return series.mean(axis=0) @ np.linalg.solve(np.cov(series.T, ddof=0), series.mean(axis=0))

    statistic = 31 / 6 * ((1 + squared_sharpe(np.hstack([RETURNS, FACTORS]))) / (1 + squared_sharpe(FACTORS)) - 1)
    found = grs_test(FIT, FACTORS)
    assert_allclose([found.statistic, found.p_value], [statistic, stats.f.sf(statistic, 6, 31)])


@pytest.mark.parametrize(
    ("returns", "cause"),
    [
        (RETURNS[:9], "more periods"),
        (np.column_stack([RETURNS, RETURNS.sum(axis=1)]), "combination"),
        (np.where(np.eye(40, 6), np.nan, RETURNS), "every period"),
    ],
)
def test_grs_says_why_it_does_not_exist(returns, cause):
    factors = FACTORS[: len(returns)]
    with pytest.raises(MethodError, match=cause):
        grs_test(estimate_alphas(returns, factors, 0), factors)


@pytest.mark.parametrize("alpha", [0, 0.005])
def test_pesaran_yamagata_is_one_sided(alpha):
    found = pesaran_yamagata_test(estimate_alphas(RETURNS - FIT.alphas + alpha, FACTORS, 0))
    assert found.p_value == pytest.approx(stats.norm.sf(found.statistic))


def test_residual_dependence_discounts_the_chance_part_of_each_squared_correlation():
    squares = np.corrcoef(FIT.residuals.T)[np.triu_indices(6, 1)] ** 2
    assert residual_dependence(FIT) == pytest.approx(1 + 5 * np.mean(squares - 1 / 36))


def test_the_scores_and_the_published_error_are_whites():
    white = [sm.OLS(one, sm.add_constant(FACTORS)).fit().HC0_se[0] for one in RETURNS.T]
    assert_allclose(with_published_se(FIT, EstimatedPremia(FACTORS, 0, np.zeros((3, 3)))).se, white)
    assert_allclose(np.linalg.norm(alpha_scores(np.hstack([RETURNS, FACTORS]), FACTORS), axis=0), white)


def test_robust_premia_weight_by_precision_and_subtract_the_betas_errors():
    returns, factors = ragged_market(0, 30)
    fits = [sm.OLS(one, sm.add_constant(factors), missing="drop").fit() for one in returns.T]
    variances, df = np.array([[fit.scale, fit.df_resid] for fit in fits]).T
    shrunk = (df * variances + 4 * np.median(variances)) / (df + 4)
    weights = 1 / shrunk / [fit.normalized_cov_params[0, 0] for fit in fits]
    estimates = np.array([fit.params for fit in fits])
    noise = np.average([fit.cov_params() for fit in fits], axis=0, weights=weights)
    moments = np.cov(estimates.T, aweights=weights, ddof=0) - noise
    found = price_factors(returns, factors, np.array([True, True]), robust=True)
    assert_allclose((found.factors - factors)[0], np.linalg.solve(moments[1:, 1:], moments[1:, 0]))


@pytest.mark.parametrize(
    ("n_periods", "lags", "length"), [(119, 0, 1), (120, 0, 2), (120, 4, 5), (60, 9, 5), (59, 9, 4)]
)
def test_a_block_outlasts_the_lags_if_twelve_blocks_remain(n_periods, lags, length):
    returns, factors = priced_market(np.random.default_rng(0), n_periods, 2)
    assert block_length(estimate_alphas(returns, factors, 0), lags) == length


def test_the_bootstrap_is_scaled_for_the_covariance_between_blocks_of_an_ar1():
    scores = alpha_scores(RETURNS, FACTORS)
    rho = np.mean(np.sum(scores[1:] * scores[:-1], axis=0) / np.sum(scores**2, axis=0)) + 1 / 40
    within = linalg.toeplitz(rho ** np.arange(3)).sum() / 3
    terms = block_products(RETURNS, FACTORS, FIT, 3)
    assert terms.inflation == pytest.approx((1 + rho) / (1 - rho) / within)

    signs = 1 - 2 * (np.arange(2**14)[:, None] >> np.arange(14) & 1)
    every_draw = terms.inflation * np.sum(signs @ terms.products * signs, axis=1)
    found = bootstrap_test(RETURNS, FACTORS, FIT, 2, 9999, np.random.default_rng(0))
    assert found.statistic == pytest.approx(terms.statistic / every_draw.std())
    assert found.p_value == pytest.approx(np.mean(every_draw >= terms.statistic), abs=4 * 0.5 / np.sqrt(9999))


@pytest.mark.parametrize("standardise", [False, True])
def test_without_gaps_the_omitted_factors_are_principal_components_of_the_residuals(standardise):
    residuals = stats.zscore(FIT.residuals) if standardise else FIT.residuals
    found = omitted_factors(RETURNS, FACTORS, FIT, 2, standardise=standardise)
    assert_allclose(np.abs(found), np.abs(np.linalg.svd(residuals)[0][:, :2]) * np.sqrt(40))


def test_assets_with_under_24_degrees_of_freedom_do_not_help_to_find_the_factors():
    returns = RETURNS.copy()
    returns[27:, 0] = returns[28:, 1] = np.nan
    assert list(informative_assets(estimate_alphas(returns, FACTORS, 0))) == [False, *[True] * 5]


def test_a_constant_or_a_combination_of_the_factors_is_not_tested():
    spanned = FACTORS.sum(axis=1)
    returns = np.column_stack([spanned, np.full(40, 0.1), spanned + 1e-5 * RETURNS[:, 0]])
    assert list(estimate_alphas(returns, FACTORS, 0).usable) == [False, False, True]

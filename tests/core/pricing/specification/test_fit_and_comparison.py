"""Two passes, measures of fit and comparisons of models, against dense formulas and numerical derivatives."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import linalg, stats

from factorcli.core.pricing.specification import fit as fits
from factorcli.core.pricing.specification.comparison import compare_r2, compare_squared_sharpe
from factorcli.core.pricing.specification.inference import wald_test
from factorcli.core.pricing.specification.nesting import Overlap
from factorcli.core.pricing.specification.squared_sharpe import squared_sharpe
from factorcli.core.pricing.specification.tradable import Mimicking, mimic
from factorcli.core.pricing.two_pass import TwoPass, fit_two_pass
from factorcli.core.stats.weighted_chi_square import weighted_chi_square_p_value
from tests.core.pricing.specification.test_model_mathematics import effect_of_first_period, market
from tests.core.pricing.twins import newey_west

RETURNS, FACTORS = market(1, alpha=0.3)
COVARIANCE = np.cov(RETURNS.T, ddof=0)
FACTOR_COVARIANCE = np.cov(FACTORS.T, ddof=0)
MEANS = RETURNS.mean(axis=0)
BETAS = np.linalg.lstsq(sm.add_constant(FACTORS), RETURNS)[0][1:].T
DESIGN = sm.add_constant(BETAS)
each_weighting = pytest.mark.parametrize("weighting", ["ols", "gls"])


def second_pass(weighting, design=DESIGN):
    return sm.GLS(MEANS, design, COVARIANCE if weighting == "gls" else None).fit()


def with_rate(weighting, returns=RETURNS, factors=FACTORS):
    return fit_two_pass(returns, factors, weighting, zero_beta=True)


def sdf(premia):
    return 1 - (FACTORS - FACTORS.mean(axis=0)) @ np.linalg.solve(FACTOR_COVARIANCE, premia)


@each_weighting
def test_the_second_pass_and_its_errors_for_a_true_model(weighting):
    fit, peer = with_rate(weighting), second_pass(weighting)
    assert_allclose(fit.estimates, peer.params)
    assert_allclose(fit.fitted_means, peer.fittedvalues)
    assert fits.cross_sectional_r2(fit).value == pytest.approx(peer.rsquared)
    assert fit.shrinkage == pytest.approx(1 if weighting == "ols" else (120 - 7 - 3) / 120)

    weighted = DESIGN.T @ np.linalg.inv(COVARIANCE) if weighting == "gls" else DESIGN.T
    solver = np.linalg.solve(weighted @ DESIGN, weighted)
    noise = solver @ (COVARIANCE - BETAS @ FACTOR_COVARIANCE @ BETAS.T) @ solver.T
    inflation = 1 + peer.params[1:] @ np.linalg.solve(FACTOR_COVARIANCE, peer.params[1:])
    assert_allclose(120 * fit.shanken_variances(), inflation * np.diag(noise) + [0, *np.diag(FACTOR_COVARIANCE)])


def test_beta_strength_is_the_betas_own_variation_over_their_sampling_variance():
    noise = sum(sm.OLS(one, sm.add_constant(FACTORS)).fit().bse[1:] ** 2 for one in RETURNS.T)
    own = [sm.OLS(DESIGN[:, k], np.delete(DESIGN, k, axis=1)).fit().ssr for k in (1, 2)]
    assert_allclose(with_rate("ols").beta_strength(), own / noise)


@each_weighting
def test_without_kans_correction_each_influence_function_is_a_derivative(weighting, monkeypatch):
    monkeypatch.setattr(TwoPass, "shrinkage", 1.0)

    def figures(returns, factors):
        fit = with_rate(weighting, returns, factors)
        return np.array([*fit.estimates, *fit.sdf_slopes, fits.cross_sectional_r2(fit).value])

    fit = with_rate(weighting)
    found = [*fit.robust_influence()[0], *fit.slope_influence()[0], fits.cross_sectional_r2(fit).influence[0]]
    assert_allclose(found, effect_of_first_period(figures, RETURNS, FACTORS), rtol=1e-4)


def test_kans_correction_scales_only_the_term_for_misspecification():
    fit = with_rate("gls")
    extra = 110 / 120 * fit.misspecification_influence(1)
    assert_allclose(fit.robust_influence(), fit.correct_model_influence() + extra)
    assert_allclose(fit.slope_influence(), fit.slope_influence(0) + extra[:, 1:] @ np.linalg.inv(FACTOR_COVARIANCE))


@pytest.mark.parametrize(
    "measure",
    [lambda r, f: fits.squared_distance(fit_two_pass(r, f, "gls")), lambda r, f: squared_sharpe(mimic(f, r))],
)
def test_the_influence_on_the_distance_and_on_a_mimicked_sharpe_ratio_is_the_derivative(measure):
    effect = effect_of_first_period(lambda r, f: measure(r, f).value, RETURNS, FACTORS)
    assert measure(RETURNS, FACTORS).influence[0] == pytest.approx(effect, rel=1e-4)


def test_the_distance_and_the_tradable_premia():
    assert fits.squared_distance(fit_two_pass(RETURNS, FACTORS, "gls")).value == pytest.approx(
        second_pass("gls", BETAS).ssr
    )
    found = mimic(FACTORS, RETURNS)
    assert_allclose(found.premia, FACTOR_COVARIANCE @ BETAS.T @ np.linalg.solve(COVARIANCE, MEANS))
    effect = effect_of_first_period(lambda r, f: mimic(f, r).premia, RETURNS, FACTORS)
    assert_allclose(found.premium_influence()[0], effect, rtol=1e-4)


@each_weighting
def test_the_specification_tests_are_those_of_kan_robotti_and_shanken(weighting):
    peer = second_pass(weighting)
    portfolios = linalg.null_space(DESIGN.T)
    errors = MEANS @ portfolios
    covariance = newey_west((RETURNS @ portfolios).T * sdf(peer.params[1:]), 2)
    csrt = errors @ np.linalg.solve(covariance, errors)
    weights = linalg.eigvalsh(covariance, portfolios.T @ COVARIANCE @ portfolios if weighting == "gls" else None)
    found = fits.specification_tests(with_rate(weighting), 2)
    assert_allclose([found.csrt.statistic, found.csrt.p_value], [csrt, stats.f.sf(csrt * 113 / 5, 5, 113)])
    assert found.distance.statistic == pytest.approx(120 * peer.ssr)
    asymptotic = weighted_chi_square_p_value(120 * peer.ssr, weights)
    assert_allclose(found.distance.p_value, asymptotic)

    hotelling = stats.f.sf(peer.ssr * 113 / weights.sum(), 5, 113)
    for level, expected in [((asymptotic + hotelling) / 2, hotelling), (2 * hotelling, asymptotic), (0, asymptotic)]:
        guarded = fits.specification_tests(with_rate(weighting), 2, level).distance.p_value
        assert_allclose(guarded, expected if weighting == "gls" else asymptotic)


@each_weighting
def test_the_test_of_a_zero_r2_for_one_factor_is_a_chi_square_test_of_its_premium(weighting):
    fit = with_rate(weighting, factors=FACTORS[:, :1])
    influence = (fit.period_influence() + fit.misspecification_influence(fit.shrinkage))[:, 1]
    statistic = 120 * fit.premia[0] ** 2 / np.mean(influence**2)
    assert_allclose(fits.zero_r2_test(fit, 0).p_value, stats.chi2.sf(statistic, 1))


def test_walds_test_gives_a_repeated_estimate_no_degree_of_freedom():
    estimates = np.array([0.1, -0.2])
    statistic = 120 * estimates @ np.linalg.solve(newey_west(FACTORS.T, 1), estimates)
    found = wald_test(estimates[[0, 1, 0]], FACTORS[:, [0, 1, 0]], 1)
    assert_allclose([found.statistic, found.p_value, found.df], [statistic, stats.chi2.sf(statistic, 2), 2])


def test_one_added_factor_is_tested_by_its_alpha():
    peer = sm.OLS(FACTORS[:, 1], sm.add_constant(FACTORS[:, 0]))
    found = compare_squared_sharpe(Mimicking.of_traded(FACTORS), Overlap([0], [1], []), 0)
    assert_allclose([found.grs.statistic, found.grs.p_value], [peer.fit().tvalues[0] ** 2, peer.fit().pvalues[0]])
    assert found.unshared.statistic == pytest.approx(peer.fit(cov_type="HC0").tvalues[0] ** 2)
    assert np.isnan(found.se)


def test_disjoint_models_differ_by_their_unbiased_squared_sharpe_ratios():
    ratios = FACTORS.mean(axis=0) / FACTORS.std(axis=0)
    u = ratios * stats.zscore(FACTORS)
    difference = ratios**2 @ [1, -1] * 117 / 120
    se = np.std((2 * u - u**2) @ [1, -1]) / np.sqrt(120)
    found = compare_squared_sharpe(Mimicking.of_traded(FACTORS), Overlap([], [0], [1]), 0)
    expected = [difference, se, 2 * stats.norm.sf(abs(difference) / se)]
    assert_allclose([found.difference, found.se, found.normal_p_value], expected)

    mimicked = mimic(FACTORS, RETURNS)
    found = compare_squared_sharpe(mimicked, Overlap([], [0], [1]), 0)
    assert found.difference == pytest.approx(mimicked.premia**2 / mimicked.returns.var(axis=0) @ [1, -1])
    assert found.grs is None


def test_r2s_are_compared_by_the_slopes_of_the_factors_not_shared():
    a, b = (fits.cross_sectional_r2(with_rate("gls", factors=FACTORS[:, [k]])) for k in (0, 1))
    found = compare_r2(RETURNS, FACTORS, Overlap([], [0], [1]), "gls", 0)
    se = np.linalg.norm(a.influence - b.influence) / 120
    assert_allclose([found.difference, found.se, found.unshared.df], [a.value - b.value, se, 2])

    both = with_rate("gls")
    nested = compare_r2(RETURNS, FACTORS, Overlap([0], [1], []), "gls", 0)
    assert_allclose(nested.unshared.statistic, 120 * both.sdf_slopes[1] ** 2 / both.slope_influence(1)[:, 1].var())
    assert compare_r2(RETURNS, FACTORS, Overlap([0], [], []), "gls", 0).difference == 0

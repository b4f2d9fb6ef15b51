"""Each correction, degree of freedom and scaling of the model tests, against its textbook formula."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import signal, stats
from sklearn.linear_model import Lasso, lasso_path

from factorcli.core.pricing.specification import double_selection, identification, penalties
from factorcli.core.pricing.specification import robust_confidence_sets as sets
from factorcli.core.pricing.specification.screening import screen_factors
from factorcli.core.pricing.specification.squared_sharpe import unbiased_squared_sharpe
from factorcli.core.stats.ols import regress_on_factors
from tests.core.pricing.specification.test_model_mathematics import market
from tests.core.pricing.twins import newey_west


def test_screening_divides_its_level_by_the_number_of_factors_still_in():
    returns, factors = market(0, n_periods=600, n_factors=1)
    useless = np.random.default_rng(1).standard_normal((600, 2))
    steps = screen_factors(returns + 0.5 * returns.mean(axis=0), np.hstack([factors, useless]), 0, 0.05)
    assert_allclose([step.critical for step in steps], stats.norm.isf(0.025 / np.array([3, 2, 1])))
    assert (steps[-1].factors, steps[-1].dropped) == ([0], None)


@pytest.mark.parametrize(("n_periods", "n_factors", "truth"), [(20, 1, 0.3), (60, 5, 0.05)])
def test_the_adjusted_squared_sharpe_ratio_is_unbiased_for_normal_returns(n_periods, n_factors, truth):
    """The sample value is K / (T - K) times a noncentral F(K, T - K) whose noncentrality is T times the truth."""
    df = n_periods - n_factors
    mean = n_factors / df * stats.ncf.mean(n_factors, df, n_periods * truth)
    assert unbiased_squared_sharpe(mean, n_periods, n_factors) == pytest.approx(truth)


def test_a_population_set_gives_half_of_the_level_to_each_source_of_error():
    returns, factors = market(4)
    forms = sets.quadratic_forms(returns, factors)
    margins = stats.norm.isf(0.1 / 4) * factors.std(axis=0) / np.sqrt(120)
    ex_post = np.array([[one.low, one.high] for one in sets.ex_post_sets(forms, 0.05)])
    found = [[one.low, one.high] for one in sets.population_sets(forms, factors, 0, 0.1)]
    assert_allclose(found, ex_post + np.outer(margins, [-1, 1]), equal_nan=False)


def test_the_tests_of_given_premia_are_those_of_kleibergen():
    returns, factors = market(6, alpha=0.1)
    premia = np.array([0.1, 0.3])
    shifted = factors - factors.mean(axis=0) + premia
    slopes = np.linalg.lstsq(sm.add_constant(shifted), returns)[0]
    precision = np.linalg.inv(np.cov((returns - shifted @ slopes[1:]).T, ddof=0))
    inflation = 1 + premia @ np.linalg.solve(np.cov(factors.T, ddof=0), premia)
    q = slopes[0] @ precision @ slopes[0] / inflation
    betas = np.linalg.lstsq(shifted, returns)[0]
    score = betas @ precision @ slopes[0]
    lm = 117 * score @ np.linalg.solve(betas @ precision @ betas.T, score) / inflation
    found = sets.premia_tests(sets.quadratic_forms(returns, factors), premia)
    for name, statistic, null in [
        ("grs-far", q * 110 / 8, stats.f(8, 110)),
        ("far", 117 * q, stats.chi2(8)),
        ("gls-lm", lm, stats.chi2(2)),
        ("jgls", 117 * q - lm, stats.chi2(6)),
    ]:
        assert_allclose([found[name].statistic, found[name].p_value], [statistic, null.sf(statistic)])


def test_the_robust_sets_average_the_newey_west_covariance_of_hc2_scores():
    returns, factors = market(7)
    design = sm.add_constant(factors)
    hat = design @ np.linalg.pinv(design)
    residuals = returns - hat @ returns
    white = np.linalg.solve(np.linalg.cholesky(np.cov(residuals.T, ddof=0)), residuals.T) / np.sqrt(1 - np.diag(hat))
    z = np.vstack([np.ones(120), -np.linalg.solve(np.cov(factors.T, ddof=0), (factors - factors.mean(axis=0)).T)])
    expected = np.mean([newey_west(z * one, 2) for one in white], axis=0)
    assert_allclose(sets.quadratic_forms(returns, factors, 2).noise, expected)


def test_a_set_is_unbounded_if_a_factor_is_useless():
    returns, factors = market(8, n_factors=1)
    useless = np.random.default_rng(0).standard_normal((120, 1))
    forms = sets.quadratic_forms(returns, np.hstack([factors, useless]))
    assert sets.ex_post_sets(forms, 1e-4)[1].kind == "whole-line"
    assert sets.ex_post_sets(sets.quadratic_forms(returns + 3, useless), 1e-4)[0].kind == "two-rays"


@pytest.mark.parametrize("n_factors", [1, 3])
def test_the_rank_f_test_is_the_least_f_of_a_combination_of_the_factors_on_the_returns(n_factors):
    returns = market(9)[0]
    factors = np.random.default_rng(0).standard_normal((120, n_factors))
    unexplained = factors - sm.add_constant(returns) @ np.linalg.lstsq(sm.add_constant(returns), factors)[0]
    least = np.linalg.eigvals(
        np.linalg.solve(unexplained.T @ unexplained / 119, np.atleast_2d(np.cov(factors.T)))
    ).min()
    df = 9 - n_factors
    statistic = (least - 1) * 111 / df
    test = identification.rank_f_test(returns, factors).test
    assert_allclose([test.statistic, test.p_value, test.df], [statistic, stats.f.sf(statistic, df, 111), df])


def test_a_factors_strength_counts_the_classical_t_ratios_beyond_a_shrinking_level():
    returns, factors = market(10, n_periods=15, n_assets=16)
    t_ratios = np.array([sm.OLS(one, sm.add_constant(factors)).fit().tvalues[1:] for one in returns.T])
    assert_allclose(identification.classical_t_ratios(regress_on_factors(returns, factors)), t_ratios)
    found = identification.factor_strengths(t_ratios * [1, 0], 0.1, 0.25)
    count = np.sum(np.abs(t_ratios[:, 0]) > stats.norm.isf(0.025))
    counts = np.array([count, 1])
    assert list(found.counts) == [count, 0]
    assert_allclose(16**found.exponents, counts)
    assert_allclose(found.se, stats.binom.std(16 - counts, 0.05) / counts / np.log(16))


def test_only_the_useless_factor_fails_its_own_score_test():
    returns, factors = market(11, n_periods=300)
    useless = factors[:, 0] + np.random.default_rng(0).standard_normal(300)
    found = identification.rank_score_tests(returns, np.column_stack([factors, useless]), 0, zero_beta=True)
    assert [test.p_value < 0.01 for test in (found.joint, *found.by_factor)] == [False, True, True, False]
    assert (found.joint.df, found.n_portfolios) == (5, 7)


@pytest.mark.parametrize(("lags", "count"), [(0, 12), (3, 4), (12, 3)])
def test_the_score_test_uses_fewer_portfolios_as_the_lags_grow(lags, count):
    assert identification.rank_score_tests(*market(12, n_assets=40), lags, zero_beta=False).n_portfolios == count


def identified(returns, factors, lags):
    return identification.rank_score_tests(returns, factors, lags, zero_beta=False).joint.p_value < 0.05


def test_the_score_tests_own_lags_hold_its_size_where_none_would_not():
    """The factor is persistent and useless, and the returns are smoothed, so their products are serially correlated."""
    rng = np.random.default_rng(0)
    verdicts = []
    for _ in range(100):
        returns = signal.lfilter([1], [1, -0.5], rng.standard_normal((300, 8)), axis=0)
        factor = signal.lfilter([1], [1, -0.9], rng.standard_normal((300, 1)), axis=0)
        verdicts.append([identified(returns, factor, lags) for lags in (None, 0)])
    own, without = np.mean(verdicts, axis=0)
    assert own <= 0.1
    assert without > 0.4


def test_the_score_tests_own_lags_keep_the_power_that_needless_ones_lose():
    rng = np.random.default_rng(0)
    verdicts = []
    for _ in range(100):
        factor = rng.standard_normal((300, 1))
        returns = rng.standard_normal((300, 25)) + 0.06 * factor
        verdicts.append([identified(returns, factor, lags) for lags in (None, 0, 6)])
    own, without, needless = np.mean(verdicts, axis=0)
    assert own >= without - 0.05
    assert own > needless + 0.05


def test_a_new_factors_slope_and_the_papers_influence_function():
    returns, factors = market(13, n_factors=4, alpha=0.3)
    new, controls = factors[:, 0], factors[:, 1:]
    fit = double_selection.estimate_slope(returns, new, controls, np.array([0, 2]))
    covariances = np.cov(returns.T, factors.T)[:8, 8:]
    slopes = sm.OLS(returns.mean(axis=0), sm.add_constant(covariances[:, [0, 1, 3]])).fit().params[1:]
    assert_allclose(fit.slopes, slopes)
    z = sm.OLS(new, controls[:, 1]).fit().resid
    expected = z * (1 - factors[:, [0, 1, 3]] @ slopes) / np.mean(z**2)
    assert_allclose(double_selection.paper_influence(fit, new, controls, np.array([1])), expected)


def test_the_test_of_exposure_discounts_the_degrees_of_freedom_of_the_controls():
    returns, controls = market(14)
    new = np.random.default_rng(0).standard_normal(120)
    design = sm.add_constant(controls)
    rest = np.eye(120) - design @ np.linalg.pinv(design)
    products = rest @ (returns[:, 1:] - returns[:, :1]) * (rest @ new)[:, None]
    score = 120 - np.linalg.lstsq(products, np.ones(120))[1][0]
    found = double_selection.exposure_p_value(returns, new, controls, 0)
    assert found == pytest.approx(stats.chi2.sf(score * 117 / 120, 7))


@pytest.mark.parametrize("own_intercept", [False, True])
def test_a_folds_errors_are_those_of_scikit_learns_lasso_on_weighted_covariances(own_intercept):
    returns, factors = market(15, n_assets=20, n_factors=4)
    zoo = penalties.FactorZoo.of(returns, factors[:, 1:], factors[:, :1])
    weights = np.mean((np.cov(returns.T, factors.T)[:20, 21:] / factors[:, 1:].var(axis=0, ddof=1)) ** 2, axis=0)

    def moments(rows):
        covariances = np.cov(returns[rows].T, factors[rows].T)[:20, 20:]
        return covariances[:, 1:] * weights / weights.mean(), covariances[:, 0]

    held_out = np.arange(120) < 30
    peer = Lasso(alpha=0.3, tol=1e-14, max_iter=10**5).fit(*moments(~held_out))
    design, target = moments(held_out)
    errors = target - peer.predict(design)
    found = penalties.fold_errors(zoo, held_out, {1: np.array([0.3])}, own_intercept=own_intercept)[1]
    assert_allclose(found, errors.var() if own_intercept else np.mean(errors**2))
    kept = penalties.selections(*moments(~held_out), np.array([0.3, 0]))
    assert [list(one) for one in kept] == [list(np.flatnonzero(peer.coef_)), [0, 1, 2]]


@pytest.mark.parametrize(("n_columns", "n_periods", "most"), [(4, 100, 4), (30, 100, 8), (30, 13, 5)])
def test_the_grid_runs_on_the_authors_points_from_nothing_to_half_of_the_sample(n_columns, n_periods, most):
    rng = np.random.default_rng(16)
    design, target = rng.standard_normal((20, n_columns)), rng.standard_normal(20)
    grid = penalties.candidate_penalties(design, target, n_periods)
    steps = np.log(grid) * 99 / 35
    assert_allclose(steps, np.round(steps[0]) - np.arange(len(grid)), atol=1e-9)
    sizes = [len(one) for one in penalties.selections(design, target, np.append(grid, grid[-1] * np.exp(-35 / 99)))]
    assert sizes[2] == 0 < sizes[3]
    assert sizes[-3] < sizes[-2] == most if n_columns == most else max(sizes[:-1]) <= most < sizes[-1]


def test_the_tuned_penalty_is_the_geometric_mean_of_each_draws_best():
    nan = np.nan
    errors = np.array([[[1, 2, 3], [nan, nan, nan]], [[5, 2, nan], [5, 4, 0]]])
    assert penalties.tuned_penalty(np.array([9.0, 4, 1]), errors) == pytest.approx(6)


def test_the_time_series_lasso_follows_the_one_standard_error_rule():
    rng = np.random.default_rng(17)
    controls = rng.standard_normal((60, 12)) * np.geomspace(0.1, 10, 12)
    factor = controls / controls.std(axis=0) @ 0.7 ** np.arange(12) + 0.5 * rng.standard_normal(60)
    grid = np.exp(35 / 99 * np.arange(3, -20, -1))

    def slopes(rows):
        scale = controls[rows].std(axis=0)
        return lasso_path(controls[rows] / scale, factor[rows], alphas=grid, tol=1e-10)[1] / scale[:, None]

    folds = [np.arange(60) % 10 == fold for fold in range(10)]
    errors = np.array([np.mean((factor[rows, None] - controls[rows] @ slopes(~rows)) ** 2, axis=0) for rows in folds])
    means = errors.mean(axis=0)
    chosen = np.flatnonzero(means < means.min() + stats.sem(errors)[means.argmin()])[0] - 1
    assert list(penalties.time_series_selection(factor, controls)) == list(np.flatnonzero(slopes(np.s_[:])[:, chosen]))


@pytest.mark.parametrize(("means", "chosen"), [([9, 3.01, 2.99], 1), ([2.99, 2.5, 2.2], 3)])
def test_the_standard_error_of_two_folds_is_half_of_their_distance(means, chosen):
    errors = np.array([[*means, 1, 8], [*means, 3, 8]])
    assert penalties.one_standard_error_choice(errors) == chosen

"""The errors of premia and Sharpe ratios, and what prepares a holdout, against their formulas."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from factorcli.core.pricing import prepare, tuning
from factorcli.core.pricing.market import Market
from factorcli.core.pricing.mean_variance import inverse_root, tangency_weights
from factorcli.core.pricing.premia import cross_section
from factorcli.core.pricing.premia.estimate import estimate_premia
from factorcli.core.pricing.premia.weak import out_of_fold_p_values
from factorcli.core.pricing.sdf.estimators import Estimator, Tuning
from factorcli.core.pricing.sdf.sharpe import SharpeComparison, compare_sharpe_ratios, spanning_test
from factorcli.core.pricing.two_pass import fit_two_pass
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.errors import MethodError
from tests.core.pricing.twins import demeaned, newey_west, priced_market

RETURNS, FACTORS = priced_market(np.random.default_rng(0), 60, 12, n_factors=2)
MEANS = RETURNS.mean(axis=0)


def test_the_tangency_portfolio_and_the_periods_that_an_inverse_needs():
    assert_allclose(np.cov(FACTORS.T, ddof=0) @ tangency_weights(FACTORS), FACTORS.mean(axis=0))
    assert_allclose(np.cov((RETURNS[:16] @ inverse_root(RETURNS[:16])).T, ddof=0), np.eye(12), atol=1e-10)
    with pytest.raises(MethodError, match="cannot be inverted"):
        inverse_root(RETURNS[:15])
    with pytest.raises(MethodError, match="combination"):
        tangency_weights(FACTORS[:, [0, 1, 0]])


def test_the_two_pass_variance_is_divided_by_t_less_k_less_one():
    fit = fit_two_pass(RETURNS, FACTORS, zero_beta=True)
    found = cross_section.two_pass(RETURNS, FACTORS, 2, zero_beta=True)
    assert_allclose([found.zero_beta_se, *found.se], np.sqrt(np.diag(newey_west(fit.robust_influence().T, 2)) / 57))


def test_four_split_averages_four_instrumental_variable_regressions():
    blocks = zip(np.split(demeaned(FACTORS).T, 4), np.split(demeaned(RETURNS).T, 4), strict=True)
    betas = [np.linalg.lstsq(*block)[0].T for block in blocks]
    premia, influence = [], []
    for turn in range(4):
        a, b, c, d = np.roll(betas, -turn, axis=0)
        x, z = np.column_stack([a, (a - b)[:, 0]]), np.hstack([c, c - d])
        solver = np.linalg.pinv(z @ np.linalg.pinv(z) @ x)
        premia.append(solver[:2] @ MEANS)
        influence.append(solver[:2] * (MEANS - x @ solver @ MEANS))
    variances = np.sum(np.mean(influence, axis=0) ** 2, axis=1) + np.diag(newey_west(demeaned(FACTORS), 2)) / 60
    found = cross_section.four_split(RETURNS, FACTORS, 2)
    assert_allclose([found.premia, found.se**2], [np.mean(premia, axis=0), variances])


@pytest.mark.parametrize(("n_periods", "n_assets", "zero_beta"), [(12, 5, False), (12, 6, True)])
def test_four_split_runs_on_its_smallest_sample_and_on_none_smaller(n_periods, n_assets, zero_beta):
    def run(n_periods, n_assets):
        return cross_section.four_split(RETURNS[:n_periods, :n_assets], FACTORS[:n_periods], 0, zero_beta=zero_beta)

    assert np.isfinite(run(n_periods, n_assets).se).all()
    for smaller in [(n_periods - 1, n_assets), (n_periods, n_assets - 1)]:
        with pytest.raises(MethodError, match=f"{n_periods} periods and {n_assets} assets"):
            run(*smaller)


def test_the_out_of_fold_test_doubles_its_variance_and_is_one_sided():
    market = Market.of(RETURNS, np.random.default_rng(1).standard_normal((60, 6)))
    scores = []
    for rows in np.split(np.arange(60), 3):
        training, testing = market.split(rows)
        hedges = estimate_premia(Estimator("pca"), training, Tuning(2), 0).hedges
        scores.append(demeaned(testing.returns @ hedges) * demeaned(testing.targets))
    scores = np.hstack(scores).T
    ratios = scores.mean(axis=0) / np.sqrt(2 * np.diag(newey_west(demeaned(scores), 1)) / 60)
    assert_allclose(out_of_fold_p_values(Estimator("pca"), market, Tuning(2), 1), stats.norm.sf(ratios))


def test_a_difference_of_sharpe_ratios_has_the_error_of_ledoit_and_wolf():
    pair = 0.02 + RETURNS[:, :2]
    means, squares = pair.mean(axis=0), np.mean(pair**2, axis=0)
    gradient = np.concatenate([squares, -means / 2]) / np.tile(pair.std(axis=0) ** 3, 2) * [1, -1, 1, -1]
    se = np.sqrt(gradient @ newey_west(demeaned(np.hstack([pair, pair**2])), 2) @ gradient / 59)
    difference = means / pair.std(axis=0) @ [1, -1]
    p_value = 2 * stats.norm.sf(abs(difference) / se)
    found = compare_sharpe_ratios(pair[:, :1], pair[:, 1], 2, 0)
    assert_allclose(
        [found.differences, found.se, found.p_values, found.p_adjusted], np.c_[[difference, se, *[p_value] * 2]]
    )


def test_uncorrelated_candidates_get_sidaks_adjustment():
    noise = np.linalg.qr(np.hstack([sm.add_constant(FACTORS), RETURNS]))[0][:, 3:6]
    candidates = noise + np.array([0.01, 0.02, -0.04])
    t_ratios = np.array([sm.OLS(one, sm.add_constant(FACTORS)).fit(cov_type="HC1").tvalues[0] for one in candidates.T])
    found = spanning_test(candidates, FACTORS, 0, 0)
    assert_allclose(found.statistic, t_ratios)
    assert_allclose(found.p_value, 1 - (1 - 2 * stats.t.sf(np.abs(t_ratios), 57)) ** 3, atol=4 * 0.5 / np.sqrt(100_000))


@pytest.mark.parametrize(
    ("differences", "p_adjusted", "alphas", "expected"),
    [
        ([0.1, -0.1], 0.02, None, "missing-factor"),
        ([0.1, -0.1], 0.08, None, "inconclusive"),
        ([-0.1, -0.1], 0.08, None, "poor-test-assets"),
        ([0.1, -0.1], 0.08, [0.5, 0.5], "missing-factor"),
        ([0.1, -0.1], 0.02, [-0.5, 0.5], "inconclusive"),
    ],
)
def test_the_diagnosis_needs_one_winner_or_all_losers(differences, p_adjusted, alphas, expected):
    comparison = SharpeComparison(np.array(differences), np.ones(2), np.full(2, 0.01), np.full(2, p_adjusted))
    spanning = HypothesisTest(np.array(alphas), np.full(2, 0.01)) if alphas else None
    assert comparison.diagnosis(0.05, spanning) == expected


def test_a_holdout_is_prepared_from_the_training_periods_alone():
    series, previous = FACTORS[:, 0], np.append(np.nan, FACTORS[:-1, 0])
    line = np.polyfit(previous[1:30], series[1:30], 1)
    assert_allclose(prepare.ar1_innovations(series, previous, 30), series - np.polyval(line, previous))

    blanked = prepare.blank_outliers(np.array([[6.1], [5.9], [-1.9], [-2.1]]), np.arange(5.0)[:, None], 2)
    assert list(np.isnan(blanked[:, 0])) == [True, False, False, True]

    row = np.append(np.nan, RETURNS[-1, 1:])
    line = np.polyfit(RETURNS[:30].mean(axis=1), RETURNS[:30, 0], 1)
    assert_allclose(prepare.fill_from_average(row[None], RETURNS[:30])[0], [np.polyval(line, row[1:].mean()), *row[1:]])


def test_default_penalties_span_the_scale_of_the_data():
    ridge, lasso = (np.array(tuning.default_penalties(method, RETURNS)) for method in ("ridge", "lasso"))
    assert_allclose(ridge[::3] / np.trace(np.cov(RETURNS.T, ddof=0)), 10.0 ** np.arange(-5, 2), rtol=0.05)
    assert_allclose(lasso[::9] / np.abs(MEANS).max(), 0.01 * 90 ** (np.arange(4) / 3), rtol=0.05)


def test_tuning_scores_each_method_by_its_aim_and_prefers_the_simpler_fit():
    methods = ["spca", "pls", "pca", "rppca", "ridge", "lasso"]
    assert [tuning.criterion_for(one, sdf=False) for one in methods] == [*["r2"] * 5, "pricing"]
    assert [tuning.criterion_for(one, sdf=True) for one in methods] == ["r2", "r2", *["sharpe"] * 2, *["pricing"] * 2]
    assert tuning.Candidates((1, 2), (5, 6, 7)).best(np.array([[1.0, 1, 0], [1, 1, 1]])) == Tuning(1, 6)

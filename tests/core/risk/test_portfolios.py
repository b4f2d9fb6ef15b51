import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from factorcli.core.risk import min_variance
from factorcli.core.risk.accuracy import bias_corrections, volatility_ratio
from factorcli.core.risk.contributions import contributions, principal_loadings
from factorcli.core.risk.coverage import coverage
from factorcli.core.risk.forecast import SingularError, cholesky_root
from factorcli.core.risk.tails import FilteredHistory, historical_tail, normal_tail
from tests.core.risk import twins
from tests.core.risk.markets import clustered, stocks


@given(st.integers(0, 999), st.integers(1, 130))
def test_minimum_variance_weights_match_the_whole_problem_solved_at_once(seed, n_assets):
    matrix = np.cov(stocks(seed, 200, n_assets)[0].T).reshape(n_assets, n_assets)
    root, ones = cholesky_root(matrix), np.ones(n_assets)
    free, bound = np.linalg.inv(matrix) @ ones, optimize.nnls(root, np.linalg.solve(root.T, ones))[0]
    np.testing.assert_allclose(min_variance.min_variance_weights(root), free / free.sum(), atol=1e-10)
    np.testing.assert_allclose(min_variance.long_only_weights(matrix), bound / bound.sum(), atol=1e-10)


def test_contributions_are_weights_times_derivatives_and_factors_are_eigenvectors():
    matrix, weights = stocks(0, 1, 12)[1], np.random.default_rng(0).standard_normal(12)
    found = contributions(matrix, principal_loadings(matrix, 3), weights)
    slopes = optimize.approx_fprime(weights, lambda w: np.sqrt(w @ matrix @ w))
    np.testing.assert_allclose(found.assets, weights * slopes, atol=1e-7)
    values, vectors = np.linalg.eigh(matrix)
    parts = (values * (weights @ vectors) ** 2)[::-1] / found.volatility
    np.testing.assert_allclose(found.factors, [*parts[:3], parts[3:].sum()])


def test_normal_and_historical_tails_match_integration_and_counting():
    found, normal = normal_tail(2, 0.05), stats.norm(scale=2)
    assert found.value_at_risk == pytest.approx(normal.isf(0.05))
    assert found.expected_shortfall == pytest.approx(normal.expect(lb=normal.isf(0.05), conditional=True))
    losses = -np.arange(1.0, 101)
    assert historical_tail(losses, 0.29).value_at_risk == 71  # 0.29 * 100 falls just short of 29
    assert historical_tail(losses, 0.025).expected_shortfall == pytest.approx((100 + 99 + 98 / 2) / 2.5)
    assert np.isnan(historical_tail(losses, 0.005).value_at_risk)


@pytest.mark.parametrize("n_periods", [40, 600])
def test_filtered_history_matches_its_literal_form_and_sees_nothing_later(n_periods):
    returns = clustered(np.random.default_rng(0), n_periods + 30)[:, 0]
    np.testing.assert_allclose(
        FilteredHistory(returns).scenarios(n_periods), twins.filtered_scenarios(returns[:n_periods])
    )


def test_filtering_keeps_exceedances_from_clustering():
    returns, periods = clustered(np.random.default_rng(1), 8000)[:, 0], range(500, 8000)
    filtered = FilteredHistory(returns)
    own = coverage(returns[500:] < [-historical_tail(filtered.scenarios(t), 0.05).value_at_risk for t in periods], 0.05)
    plain = coverage(
        returns[500:] < [-historical_tail(returns[t - 500 : t], 0.05).value_at_risk for t in periods], 0.05
    )
    assert plain.christoffersen_p_value < 0.01 < own.christoffersen_p_value


def test_coverage_tests_are_the_likelihood_ratios_of_their_tables():
    hits = np.random.default_rng(0).random(6000) < 0.07
    found, count = coverage(hits, 0.05), hits.sum()
    moves = stats.contingency.crosstab(hits[:-1], hits[1:]).count
    kupiec = stats.power_divergence([count, 6000 - count], [300, 5700], lambda_=0)
    assert (found.kupiec, found.kupiec_p_value) == pytest.approx(tuple(kupiec))
    assert found.independence == pytest.approx(stats.chi2_contingency(moves, False, lambda_=0).statistic)
    assert found.christoffersen_p_value == pytest.approx(stats.chi2.sf(found.kupiec + found.independence, 2))
    assert coverage(np.zeros(250, bool), 0.01).christoffersen == pytest.approx(-500 * np.log(0.99))


def test_a_correction_is_the_root_mean_square_of_earlier_errors_alone():
    found = bias_corrections(np.repeat([2.0, -3.0], 20), np.ones(15))
    assert np.isnan(found[:12]).all()
    assert found[[12, 20, 21, 40]] == pytest.approx([2, 2, np.sqrt((14 * 4 + 9) / 15), 3])


def rejections(n_periods, spacing, ratio, n_draws):
    """Two portfolios that share most of their variance, with volatility that clusters in both parts."""
    shared, one, other = np.split(clustered(np.random.default_rng(0), n_periods * spacing, 3 * n_draws)[::spacing].T, 3)
    pairs = zip(ratio * (shared + one / 3), shared + other / 3, strict=True)
    return np.mean([volatility_ratio(*pair, 0.05).p_value < 0.05 for pair in pairs])


@pytest.mark.slow
@pytest.mark.parametrize(("n_periods", "spacing", "power"), [(120, 21, 0.4), (1000, 1, 0.75)])
def test_the_comparison_of_volatilities_has_its_size_and_some_power(n_periods, spacing, power):
    """Ten years of months, and four of days."""
    assert 0.02 < rejections(n_periods, spacing, 1, 300) < 0.09
    assert rejections(n_periods, spacing, 1.1, 100) > power


@pytest.mark.parametrize("variance", [1e-8, 1e8])
def test_a_covariance_is_singular_in_any_units_if_an_r2_is_within_1e_10_of_one(variance):
    def root(unexplained):
        return cholesky_root(variance * np.array([[1, 1], [1, 1 + unexplained]]))

    assert root(1e-9)[1, 1] ** 2 / variance == pytest.approx(1e-9, rel=1e-4)
    for unexplained in (1e-11, -1):
        with pytest.raises(SingularError) as caught:
            root(unexplained)
        assert caught.value.asset == 1

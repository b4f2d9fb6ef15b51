import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.ar_model import AutoReg, ar_select_order

from factorcli.core.forecasting.accuracy import compare
from factorcli.core.forecasting.direct import History, fit_direct, mean_variances
from factorcli.core.forecasting.factor_var import fit_dynamics, fit_exposure
from factorcli.core.forecasting.lags import autoregress, latest_values, lead
from factorcli.core.forecasting.tuning import tune
from factorcli.core.latent.supervised import Grid
from factorcli.core.stats.hac import newey_west_critical
from tests.core.forecasting.twins import literal_critical, literal_forecasts, literal_r2, literal_variances
from tests.core.latent.supervised.twins import factor_world

METHODS = ["spca", "pca", "pls", "sw"]
TRAINING = np.arange(68)


def world(seed=0):
    """A history whose last three outcomes are unknown, and the same for the twins."""
    x, targets = factor_world(71, 43, 5, seed)
    regressors, y = targets[:, :3], targets[:, 3:].copy()
    y[68:] = np.nan
    return History(x, regressors, y), (x, np.column_stack([np.ones(71), regressors]), y)


def autoregressive(n_periods, coefficients, seed=0):
    series = np.random.default_rng(seed).standard_normal(n_periods)
    for period in range(len(coefficients), n_periods):
        series[period] += 0.3 + series[period - len(coefficients) : period][::-1] @ coefficients
    return series


@pytest.mark.parametrize("method", METHODS)
def test_forecasts_match_the_literal_algorithms(method):
    history, arrays = world()
    fit, expected = fit_direct(history, method, 4, 15), literal_forecasts(*arrays, TRAINING, -1, method, 4, 15)
    assert_allclose(fit.forecasts, expected, atol=1e-8)
    parts = history.predictors[-1] @ fit.predictor_slopes + history.regressors[-1] @ fit.regressor_slopes
    assert_allclose(fit.intercepts + parts, expected, atol=1e-8)


@pytest.mark.parametrize("method", ["spca", "pca"])
@pytest.mark.parametrize(("lags", "robust"), [(0, False), (3, False), (2, True)])
def test_variances_match_theorem_4(method, lags, robust):
    history, arrays = world()
    expected = literal_variances(*arrays, TRAINING, method, 4, 15, lags, robust)
    assert_allclose(
        mean_variances(history, fit_direct(history, method, 4, 15), lags, robust=robust), expected, rtol=1e-8
    )


@pytest.mark.parametrize("method", METHODS)
def test_tuning_matches_literal_consecutive_folds(method):
    history, arrays = world()
    grid = Grid((1, 2, 5), (8, 20, 43) if method == "spca" else (43,))
    expected = [[literal_r2(*arrays, TRAINING, method, rank, size) for size in grid.selects] for rank in grid.ranks]
    assert_allclose(tune(history, method, grid).r2, expected, atol=1e-8)


@given(st.integers(0, 999), st.sampled_from(METHODS), st.floats(-6, 6))
def test_units_and_redundant_regressors_change_nothing(seed, method, power):
    history, _ = world(seed)
    scale, w = 10.0**power, history.regressors
    other = History(history.predictors[:, ::-1] + 5, np.c_[w * scale, w[:, 0] - w[:, 1]], history.outcomes * scale)
    ours, theirs = fit_direct(history, method, 3, 12), fit_direct(other, method, 3, 12)
    assert_allclose(theirs.forecasts / scale, ours.forecasts, atol=1e-8)
    assert_allclose(mean_variances(other, theirs, 2) / scale**2, mean_variances(history, ours, 2), rtol=1e-7)


def test_a_predictor_that_is_a_regressor_too_is_never_selected():
    history, _ = world()
    doubled = History(np.c_[history.predictors, 3 * history.regressors], history.regressors, history.outcomes)
    assert_allclose(fit_direct(doubled, "spca", 5, 6).forecasts, fit_direct(history, "spca", 5, 6).forecasts)


def test_leads_and_lags():
    series, nan = np.array([1.0, 2, 4, np.nan, 16]), np.nan
    assert_allclose(lead(series, 2), [4, nan, 16, nan, nan])
    assert_allclose(lead(series, 2, cumulate=True), [6, nan, nan, nan, nan])
    assert_allclose(latest_values(series, 2), [[1, nan], [2, 1], [4, 2], [nan, 4], [16, nan]])


@pytest.mark.parametrize("coefficients", [[0.0], [0.6], [0.3, 0.0, 0.4]])
def test_the_benchmark_matches_statsmodels(coefficients):
    series = autoregressive(300, coefficients)
    order = len(ar_select_order(series, 12, "bic").ar_lags or ())
    found = autoregress(series, lead(series, 1))
    assert found.order == order == len(np.trim_zeros(coefficients, "b"))
    expected = AutoReg(series, order).fit().forecast()[0] if order else series[1:].mean()
    assert found.forecast == pytest.approx(expected, abs=1e-8)


def test_the_benchmark_stops_short_of_a_recent_gap():
    series = autoregressive(300, [0.3, 0.0, 0.4])
    series[-3] = np.nan
    found = autoregress(series, lead(series, 2))
    assert found.order <= 2
    assert np.isfinite(found.forecast)


def test_diebold_mariano_is_the_hac_t_ratio_of_the_mean_gain():
    errors, theirs = autoregressive(90, [0.4], 1), 1.2 * autoregressive(90, [0.4], 2)
    peer = sm.OLS(theirs**2 - errors**2, np.ones(90)).fit(cov_type="HAC", cov_kwds={"maxlags": 4}, use_t=True)
    found = compare(errors, theirs, 4)
    assert_allclose([found.statistic, literal_critical(found.p_value, 90, 4)], peer.tvalues[0], rtol=1e-8)
    assert found.r2 == pytest.approx(1 - errors @ errors / (theirs @ theirs))
    assert np.isnan([compare(errors, errors, 4).statistic, compare(errors[:5], theirs[:5], 0).p_value]).all()


@pytest.mark.parametrize("cumulate", [False, True])
def test_factor_var_matches_a_literal_first_order_fit(cumulate):
    rng = np.random.default_rng(0)
    latent = np.column_stack([autoregressive(90, [rho], seed) for seed, rho in enumerate((0.8, 0.5, -0.4))])
    panel = 2 + latent @ rng.standard_normal((3, 25)) + rng.standard_normal((90, 25))
    centred = panel - panel.mean(axis=0)
    factors = np.sqrt(90) * np.linalg.svd(centred)[0][:, :3]
    loadings, transition = centred[:, 7] @ factors / 90, factors[1:].T @ factors[:-1] / 90
    powers = np.array([np.linalg.matrix_power(transition, step) for step in range(5)])
    path = panel[:, 7].mean() + loadings @ powers[1:] @ factors[-1]
    responses = loadings @ (powers[:4].cumsum(axis=0) if cumulate else powers[:4])
    noise = np.convolve(centred[:, 7] - factors @ loadings, np.ones(4 if cumulate else 1), "valid")[int(cumulate) :]
    variance = np.trace(responses @ (np.eye(3) - transition @ transition.T) @ responses.T) + np.mean(noise**2)
    dynamics = fit_dynamics(panel, 3, 1)
    factor_moments = dynamics.forecast_moments(4, cumulate=cumulate)
    found = fit_exposure(dynamics.factors, panel[:, 7]).forecast(factor_moments, 4, cumulate=cumulate)
    assert_allclose(found, [path.sum() if cumulate else path[-1], variance], rtol=1e-8)


@pytest.mark.parametrize(("n_periods", "lags"), [(50, 1), (108, 22), (20, 19), (20, 58)])
def test_the_newey_west_critical_value_is_its_literal_twin(n_periods, lags):
    assert newey_west_critical(0.05, n_periods, lags) == pytest.approx(literal_critical(0.05, n_periods, lags), 1e-8)


@pytest.mark.parametrize("b", [0.05, 0.1, 0.2])
def test_the_critical_value_is_near_the_fixed_b_one(b):
    """The polynomial of Kiefer and Vogelsang (2005) for Bartlett weights, at 97.5%."""
    printed = 1.96 + 2.9694 * b + 0.4160 * b**2 - 0.5324 * b**3
    assert newey_west_critical(0.05, 400, round(400 * b) - 1) == pytest.approx(printed, rel=0.02)


def test_diebold_mariano_without_lags_is_student_s_paired_test():
    errors, theirs = np.random.default_rng(0).standard_normal((2, 30))
    assert compare(errors, theirs, 0).p_value == pytest.approx(stats.ttest_rel(errors**2, theirs**2).pvalue)


def test_diebold_mariano_keeps_its_size_with_overlapping_errors():
    """Two equally good forecasts of a sum over 12 periods. The simulation error is 0.5 points."""
    shocks = np.random.default_rng(0).standard_normal((2000, 2, 111))
    errors = np.lib.stride_tricks.sliding_window_view(shocks, 12, axis=2).sum(axis=3)
    assert 0.02 < np.mean([compare(*pair, 22).p_value < 0.05 for pair in errors]) < 0.08

"""Degrees of freedom, small-sample corrections and the limits that a short sample sets."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import signal, stats

from factorcli.core.forecasting.accuracy import compare
from factorcli.core.forecasting.direct import History, corrected_mean_variances, fit_direct
from factorcli.core.forecasting.factor_var import fit_dynamics, fit_exposure
from factorcli.core.forecasting.lags import autoregress, lead
from factorcli.core.forecasting.tuning import max_tunable_rank, training_df, tune
from factorcli.core.latent.supervised import Grid
from factorcli.core.stats.hac import newey_west_critical, overlap_lags
from tests.core import long_run
from tests.core.forecasting import twins


def world(n_training, n_predictors=20):
    """Persistent predictors, two regressors and two outcomes; and the same for the twins."""
    rng = np.random.default_rng(0)
    draws = signal.lfilter([1], [1, -0.6], rng.standard_normal((n_training + 1, n_predictors + 7)), axis=0)
    series = draws[:, 3:] + draws[:, :3] @ rng.standard_normal((3, n_predictors + 4))
    x, w, y = series[:, 4:], series[:, :2], series[:, 2:4]
    y[-1] = np.nan
    return History(x, w, y), (x, sm.add_constant(w), y)


def literal_corrected(x, w, y, rank, select, lags):
    """One model's forecasts, their corrected variances, and the degrees of freedom."""
    n, training = len(x) - 1, np.arange(len(x) - 1)
    zeta, _, beta_w, _ = twins.literal_fit(x[:-1], w[:-1], y[:-1], "spca", rank, select)
    design = np.hstack([w, (x - w @ beta_w) @ zeta])
    solver = np.linalg.pinv(design[:-1])
    weights, hat, bartlett = design[-1] @ solver, design[:-1] @ solver, long_run.bartlett_matrix(n, lags)
    kept = np.clip(1 - np.trace((hat - 1 / n) @ (bartlett - np.eye(n))) / n, 0.5, 1)
    variances = twins.literal_variances(x, w, y, training, "spca", rank, select, lags, robust=True).copy()
    for outcome, residuals in enumerate((y[:-1] - hat @ y[:-1]).T):
        multiplier, df = long_run.corrections(weights * residuals, lags)
        regression = long_run.bartlett_sum(weights * residuals / (1 - np.diag(hat)), lags)
        variances[outcome] += (multiplier / kept - 1) * regression
    spells = bartlett @ weights**2
    return weights @ y[:-1], variances, df * spells.sum() ** 2 / (n * spells @ spells)


@pytest.mark.parametrize(("n_training", "rank", "richer_rank"), [(60, 1, 3), (60, 3, 5), (13, 4, 5)])
def test_the_corrected_variance_allows_for_a_richer_model(n_training, rank, richer_rank):
    """The richer model's factors use at most half of the periods that the regressors leave."""
    history, arrays = world(n_training)
    forecasts, variances, df = literal_corrected(*arrays, rank, 7, 3)
    richer_forecasts, richer_variances, _ = literal_corrected(*arrays, richer_rank, 14, 3)
    found = corrected_mean_variances(history, "spca", fit_direct(history, "spca", rank, 7), 7, 3)
    assert_allclose(found[0], np.maximum(variances, richer_variances) + (richer_forecasts - forecasts) ** 2)
    assert found[1] == pytest.approx(df)


def test_the_residual_variance_has_the_regressions_degrees_of_freedom():
    history, (x, w, y) = world(30)
    design = np.hstack([w, twins.stock_watson_factors(x, w, 3)])[:-1]
    expected = [sm.OLS(outcome, design).fit().scale for outcome in y[:-1].T]
    assert_allclose(fit_direct(history, "sw", 3).residual_variances, expected)


def test_tuning_reports_the_held_out_mean_squares_of_its_best_model():
    history, (x, w, y) = world(30)
    tuning, training = tune(history, "spca", Grid((1, 2, 3), (5, 12))), np.arange(30)
    errors = [
        y[held] - twins.literal_forecasts(x, w, y, np.setdiff1d(training, held), held, "spca", *tuning.best)
        for held in np.split(training, 3)
    ]
    assert_allclose(tuning.best_mean_squares, np.mean(np.vstack(errors) ** 2, axis=0))


@pytest.mark.parametrize(("n_training", "df", "rank"), [(31, 17, 16), (90, 57, 20), (6, 1, 1)])
def test_the_tuned_rank_leaves_each_fold_a_degree_of_freedom(n_training, df, rank):
    history, _ = world(n_training)
    assert (training_df(history), max_tunable_rank(history)) == (df, rank)


def test_the_lags_are_twice_the_overlap_and_without_any_the_critical_value_is_normal():
    assert [overlap_lags(horizon) for horizon in (1, 2, 12)] == [0, 2, 22]
    assert newey_west_critical(0.1, 20, 0) == pytest.approx(stats.norm.isf(0.05))


@pytest.mark.parametrize(("needed", "lags"), [(10, 0), (15, 5)])
def test_diebold_mariano_needs_ten_forecasts_and_three_for_each_lag(needed, lags):
    errors, benchmark = np.random.default_rng(0).standard_normal((2, needed)) / 1e9
    found = compare(errors, benchmark, lags)
    assert_allclose([found.rmse, found.benchmark_rmse], np.linalg.norm([errors, benchmark], axis=1) / np.sqrt(needed))
    assert np.isfinite(found.p_value)
    assert np.isnan(compare(errors[1:], benchmark[1:], lags).p_value)
    assert np.isnan(compare(errors, 0 * benchmark, lags).r2)


@pytest.mark.parametrize(("n_periods", "highest"), [(26, 2), (27, 3), (60, 6), (200, 12)])
def test_the_benchmarks_order_minimises_bic_among_those_with_eight_periods_a_lag(n_periods, highest):
    for seed in range(8):
        series = signal.lfilter([1], [1, -0.3, 0, -0.4], np.random.default_rng(seed).standard_normal(n_periods))
        lagged, outcomes = sm.tsa.lagmat(series, highest, trim="both", original="sep")
        design = sm.add_constant(lagged)
        bic = [sm.OLS(outcomes, design[:, : order + 1]).fit().bic for order in range(highest + 1)]
        assert autoregress(series, lead(series, 1)).order == np.argmin(bic)


def test_the_benchmark_of_a_constant_is_that_constant_and_needs_an_outcome():
    constant, unknown = (
        autoregress(np.full(40, 2.0), lead(np.full(40, 2.0), 1)),
        autoregress(np.ones(3), np.full(3, np.nan)),
    )
    assert_allclose([constant.order, constant.forecast, unknown.order, unknown.forecast], [0, 2, 0, np.nan])


def test_a_series_with_gaps_is_regressed_on_the_factors_over_its_own_periods():
    _, (x, _, y) = world(30)
    x[5] = y[:10] = np.nan
    factors = fit_dynamics(x, 2, 1).factors
    peer = sm.OLS(y[:, 0], sm.add_constant(factors), missing="drop").fit()
    found = fit_exposure(factors, y[:, 0])
    assert np.flatnonzero(np.isnan(factors).any(axis=1)).tolist() == [5]
    assert_allclose([found.intercept, *found.loadings], peer.params)
    assert_allclose(found.noise[10:-1], peer.resid)


def test_tuning_ignores_the_outcomes_units_and_an_outcome_that_never_varies():
    history, (x, _, y) = world(30)
    other, grid = History(x, history.regressors, np.column_stack([y / 1000, np.ones(31)])), Grid((1, 2), (20,))
    assert_allclose(tune(other, "sw", grid).r2, tune(history, "sw", grid).r2)

"""The intervals and tests of an unbalanced panel against their literal twins."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from factorcli.core.latent.factor_error import factor_error
from factorcli.core.latent.factor_test.unbalanced import unbalanced_spanning_tests
from factorcli.core.latent.intervals.unbalanced import UnbalancedErrors
from factorcli.core.latent.loadings.unbalanced_breaks import UnbalancedBreak
from factorcli.core.latent.loadings.unbalanced_controls import _without_clear_breaks, with_unbalanced_controls
from factorcli.core.latent.systematic_risk.unbalanced import UnbalancedRiskModel
from factorcli.core.latent.unbalanced.fit import UnbalancedFitter
from tests.core.latent.unbalanced import twins
from tests.core.latent.unbalanced.inference_twins import Literal

DRIFT = np.array([[1, 2], [3, 4], [5, 6]]) / 1000
REGIMES = (np.arange(90) >= 45).astype(int)


@pytest.fixture(autouse=True)
def known_drift(monkeypatch):
    """An estimated drift is often zero in so small a panel, which would hide its terms."""
    monkeypatch.setattr("factorcli.core.latent.intervals.unbalanced.drift_variances", lambda fit: DRIFT)


@pytest.fixture(scope="module")
def values():
    """Some assets share their noise, one has an outlier, and one changes its loadings."""
    values, rng = twins.gappy(0), np.random.default_rng(1)
    values[:, :3] += rng.standard_normal((90, 1))
    values[50, 4] += 15
    values[45:, 5] *= -2
    return values


@pytest.fixture(scope="module")
def fit(values):
    return UnbalancedFitter(values, standardize=True).fit(2)


@pytest.mark.parametrize(("constant", "lags"), [(1.0, 0), (0.6, 3)])
def test_the_covariances_of_factors_and_loadings_have_all_their_terms(values, fit, constant, lags):
    literal = Literal(values, fit, DRIFT, lags, constant)
    found = UnbalancedErrors(fit, constant, lags).uncertainty()
    assert_allclose(factor_error(fit).influence, literal.influence, atol=1e-12)
    assert_allclose(found.factors.covariances, [literal.factor_covariance(t) for t in range(90)], rtol=1e-6, atol=1e-9)
    assert_allclose(found.loadings.covariances, [literal.loading_covariance(i) for i in range(60)], 1e-6, 1e-9)
    assert_allclose(found.factors.df, literal.seen.sum(axis=1) - 2)
    assert_allclose(found.loadings.df, literal.loading_df)


@pytest.mark.parametrize(("significance", "lags"), [(0.05, 0), (0.2, 2)])
def test_the_systematic_risk_of_assets_and_portfolios_adds_its_errors_in_quadrature(values, fit, significance, lags):
    literal, model = Literal(values, fit, DRIFT, lags), UnbalancedRiskModel(fit, significance, lags)
    assets = np.transpose(astuple(model.assets()))
    assert_allclose(assets[::4], [literal.asset_risk(i, significance) for i in range(0, 60, 4)], rtol=1e-6)
    weights = np.column_stack([np.full(60, 1 / 60), np.arange(60) < 3, np.random.default_rng(0).normal(size=60) ** 5])
    expected = [literal.portfolio_risk(column, significance) for column in weights.T]
    assert_allclose(np.transpose(astuple(model.portfolios(weights))), expected, rtol=1e-6)


@pytest.mark.parametrize("rows", [np.arange(90), np.arange(30, 50), np.arange(40, 45)])
def test_the_spanning_test_sets_the_misfit_against_the_error_of_the_factors(values, fit, rows):
    literal = Literal(values, fit, DRIFT, lags=1)
    series = 3 + (fit.factors @ [1, -2])[:, None] + np.random.default_rng(0).standard_normal((90, 3)) * [0.3, 2, 50]
    tests = unbalanced_spanning_tests(fit, np.column_stack([series, np.full(90, np.nan)]), rows, lags=1)
    for found, own in zip(tests, series.T, strict=False):
        assert (found.statistic, found.df, found.r2) == pytest.approx(literal.spanning_test(own, rows), rel=1e-6)
        assert found.r2_window == pytest.approx(literal.spanning_test(own, np.arange(90))[2])
    assert [test.reason is None for test in tests] == [True, True, True, False]


def test_each_regimes_loadings_are_least_squares_with_common_slopes_on_the_controls(values, fit):
    controlled = with_unbalanced_controls(fit, 4, REGIMES)
    found = UnbalancedBreak(fit, controlled).regimes(45)
    own = np.column_stack([controlled.factors, np.ones(90)])
    design = np.hstack([own * (1 - REGIMES)[:, None], own * REGIMES[:, None], controlled.controls])
    for i, series in enumerate((values / fit.scales).T):
        seen = ~np.isnan(series)
        counts = seen[:45].sum(), seen[45:].sum()
        slopes = np.linalg.lstsq(design[seen], series[seen])[0] if min(counts) >= 2 + 2 + 1 else np.full(8, np.nan)
        assert (found.n_before[i], found.n_after[i]) == counts
        assert_allclose([found.before[i], found.after[i]], [slopes[:2], slopes[3:5]], rtol=1e-6)


def test_the_controls_are_orthonormal_and_orthogonal_to_the_tested_factors(fit):
    controlled = with_unbalanced_controls(fit, 4, REGIMES)
    everything = np.column_stack([controlled.controls, controlled.factors, np.ones(90)])
    assert_allclose(controlled.controls.T @ everything / 90, np.eye(2, 5), atol=1e-9)
    assert_allclose(controlled.factors.T @ fit.factors, controlled.factors.T @ controlled.factors, atol=1e-9)
    assert np.diag(controlled.factors.T @ fit.factors / 90).min() > 0.9


@pytest.mark.parametrize("n_regimes", [2, 3])
def test_only_clear_changes_of_loadings_are_kept_out_of_the_controls(n_regimes):
    """The changes grow from nothing, so that some lie on each side of the critical value and near it."""
    rng, regimes = np.random.default_rng(0), np.arange(90) * n_regimes // 90
    values = twins.gappy(2, n_assets=120) + np.outer(regimes, np.linspace(0, 3, 120) * rng.choice([-1, 1], 120))
    fit = UnbalancedFitter(values).fit(2, 3)
    expected, n_clear = np.nan_to_num(values), 0
    for series, seen in zip(expected.T, ~np.isnan(values.T), strict=True):
        x, lived = fit.model.regressors[seen], np.unique(regimes[seen])
        split = np.hstack([x * (regimes[seen] == regime)[:, None] for regime in lived])
        pooled, within = (series[seen] - z @ np.linalg.lstsq(z, series[seen])[0] for z in (x, split))
        change = pooled - within
        if len(lived) > 1 and len(x) > split.shape[1]:
            noise = max(np.mean(within**2), np.average(within**2, weights=change**2)) / (1 - split.shape[1] / len(x))
            if change @ change / noise > stats.chi2.isf(0.001, 3 * (len(lived) - 1)):
                series[seen] -= change
                n_clear += 1
    assert 10 < n_clear < 60
    assert_allclose(_without_clear_breaks(fit, regimes, 0.001).times_series(np.eye(90)).T, expected, atol=1e-4)


def test_a_factor_no_stronger_than_a_residual_component_has_a_bounded_turn(values, fit):
    components = fit.residual_components
    tied = replace(fit)
    vars(tied)["residual_components"] = replace(components, loadings=10 * components.loadings)
    assert tied.strengths(10 * components.loadings).max() > tied.strengths(fit.loadings).min()
    literal = Literal(values, tied, DRIFT)
    assert_allclose(UnbalancedErrors(tied).of_factors(), [literal.factor_covariance(t) for t in range(90)], 1e-6, 1e-9)

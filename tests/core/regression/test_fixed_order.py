"""The treatment effect against linearmodels, statsmodels and the formulas of docs/methods/treatment-effect.md."""

from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.api as sm
from linearmodels import IV2SLS
from scipy import signal

from factorcli.core.regression.fixed_order import (
    ErrorRule,
    conservative_rank,
    effect_lags,
    estimate_effect,
    partial_out,
    rate_ratio,
)
from factorcli.core.stats.hac import interval_lags
from tests.core import long_run

OLS, IV = (0, 1, 1), (0, 1, 2)
CLUSTERS = np.arange(60) % 7


def sample(n_rows=60, rho=0.6):
    """The outcome, treatment and instrument, and five components."""
    draws = signal.lfilter([1], [1, -rho], np.random.default_rng(0).standard_normal((n_rows, 8)), axis=0)
    components, (instrument, shock, error) = draws[:, :5], draws[:, 5:].T
    treatment = instrument + shock + components[:, 0]
    return 1 + np.column_stack([2 * treatment + error + components[:, 1], treatment, instrument]), components


def effect(columns, **rule):
    found = estimate_effect(partial_out(*sample(), [0, 3, 5])[1], columns, ErrorRule(**rule))
    return found.coefficient, found.se, found.df


@pytest.mark.parametrize(
    ("rule", "options"),
    [
        ({}, {"cov_type": "robust"}),
        ({"lags": 4}, {"cov_type": "kernel", "bandwidth": 4}),
        ({"clusters": CLUSTERS}, {"cov_type": "clustered", "clusters": CLUSTERS}),
    ],
)
def test_the_published_effect_is_two_stage_least_squares(rule, options):
    variables, components = sample()
    peer = IV2SLS(variables[:, 0], sm.add_constant(components[:, :3]), *variables.T[1:]).fit(**options)
    assert effect(IV, **rule) == pytest.approx((peer.params.iloc[-1], peer.std_errors.iloc[-1], np.inf))


@pytest.mark.parametrize(
    ("clusters", "options", "df"),
    [(None, {"cov_type": "HC2"}, 55), (CLUSTERS, {"cov_type": "cluster", "cov_kwds": {"groups": CLUSTERS}}, 6)],
)
def test_the_corrected_effect_is_statsmodels(clusters, options, df):
    variables, components = sample()
    peer = sm.OLS(variables[:, 0], sm.add_constant(np.c_[components[:, :3], variables[:, 1]])).fit(**options)
    assert effect(OLS, corrected=True, clusters=clusters) == pytest.approx((peer.params[-1], peer.bse[-1], df))


@pytest.mark.parametrize("positions", [None, np.r_[:20, 23:63]])
def test_the_short_sample_corrections_count_lags_in_calendar_time(positions):
    variables, components = sample()
    known = sm.add_constant(components[:, :3])
    y, g, z = (variables - known @ np.linalg.lstsq(known, variables)[0]).T
    design = np.column_stack([known, variables[:, 2]])
    leverage, residuals = np.diag(design @ np.linalg.pinv(design)), y - (z @ y) / (z @ g) * g
    place = np.eye(60) if positions is None else np.eye(63)[:, positions]
    n, bartlett = len(place), long_run.bartlett_matrix(len(place), 4)
    variance = long_run.bartlett_sum(place @ (z * residuals / np.sqrt(1 - leverage)), 4) / (z @ g) ** 2
    multiplier, df = long_run.corrections(place @ (z * residuals), 4)
    basis, spells = place @ np.linalg.qr(design)[0][:, 1:], bartlett @ place @ z**2
    multiplier /= np.clip(1 - np.trace(basis.T @ (bartlett - np.eye(n)) @ basis) / n, 0.5, 1)
    df *= spells.sum() ** 2 / (n * spells @ spells)
    found = effect(IV, corrected=True, lags=4, positions=positions, short_sample=True)
    assert found[1:] == pytest.approx((np.sqrt(variance * multiplier), df))


def test_a_treatment_that_the_components_span_has_no_effect_and_an_exact_fit_no_error():
    variables, components = sample()
    columns = np.column_stack([variables, 2 + components[:, 1], 3 * variables[:, 1]])
    partialled = partial_out(columns, components, [3])[0]
    assert estimate_effect(partialled, (0, 3, 3), ErrorRule()) is None
    exact = estimate_effect(partialled, (4, 1, 1), ErrorRule())
    assert exact.coefficient == pytest.approx(3)
    assert np.isnan(exact.se)


@pytest.mark.parametrize(("n_rows", "rho"), [(400, 0.6), (60, 0.95)])
def test_the_automatic_lags_are_those_of_the_instrument_times_the_residual(n_rows, rho):
    partialled = partial_out(*sample(n_rows, rho), [1])[0]
    y, g, z = partialled.values.T
    assert effect_lags(partialled, IV) == interval_lags(z * (y - (z @ y) / (z @ g) * g)) > 0


@pytest.mark.parametrize(("icp2", "expected"), [(None, 3), (2, 3), (7, 7), (8, 3)])
def test_the_rank_follows_icp2_upwards_unless_it_is_at_the_limit(icp2, expected):
    assert conservative_rank(SimpleNamespace(ranks={"icp2": icp2}, dominant=3, max_rank=8)) == expected


def test_the_rate_ratio_is_the_root_of_t_over_the_last_factors_strength():
    eigenvalues = np.r_[90, 41, np.linspace(3, 1, 48)]
    assert rate_ratio(eigenvalues, (100, 50), 2) == pytest.approx(10 / (41 / 2 - 1 - 50 / 100))
    assert rate_ratio(np.ones(50), (100, 50), 2) == np.inf
    assert rate_ratio(np.r_[9.0, 4, np.zeros(48)], (100, 50), 2) == 0


@pytest.mark.parametrize("units", [[1, 1, 1], [1e-12, 1, 1e6], [1e12, 1e-6, 1e-6], [1, 1e12, 1]])
def test_a_nearly_exact_fit_keeps_its_error_and_an_exact_one_has_none_in_any_units(units):
    variables, components = sample()
    noise, treatment, instrument = variables.T

    def error(outcome):
        partialled = partial_out(np.column_stack([outcome, treatment, instrument]) * units, components, [3])[0]
        return estimate_effect(partialled, IV, ErrorRule()).se * units[1] / units[0]

    assert error(3 * treatment + 1e-7 * noise) == pytest.approx(1e-7 * error(noise), rel=1e-5)
    assert np.isnan(error(3 * treatment + 1e-11 * noise))

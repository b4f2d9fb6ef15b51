"""The standard errors of docs/methods/fama-macbeth.md, from sums written out."""

import numpy as np
import pytest
from scipy import signal, stats

from factorcli.core.characteristics.means import newey_west_mean, prewhitened_mean
from tests.core.long_run import bartlett_sum, corrections


def slopes(n_periods, rho, seed=0):
    return 0.3 + signal.lfilter([1], [1, -rho], np.random.default_rng(seed).standard_normal(n_periods))


@pytest.mark.parametrize("corrected", [False, True])
def test_without_lags_the_mean_has_students_t_test(corrected):
    series = slopes(15, 0)
    found, peer = newey_west_mean(series, 0, corrected=corrected), stats.ttest_1samp(series, 0)
    assert (found.value, found.se, found.df, found.lags) == pytest.approx(
        (series.mean(), stats.sem(series), peer.df, 0)
    )


@pytest.mark.parametrize(("asked", "lags"), [(1, 1), (5, 5), (99, 29)])
def test_given_lags_have_the_plain_newey_west_variance(asked, lags):
    series = slopes(30, 0.4)
    found = newey_west_mean(series, asked)
    assert found.se**2 == pytest.approx(bartlett_sum(series - series.mean(), lags) / 30**2)
    assert (found.df, found.lags) == (29, lags)


@pytest.mark.parametrize(("rho", "lags"), [(0.5, 4), (-0.3, 1), (0.8, 10)])
def test_the_corrected_variance_has_its_multiplier_and_degrees_of_freedom(rho, lags):
    series = slopes(40, rho)
    errors = series - series.mean()
    multiplier, df = corrections(errors, lags)
    found = newey_west_mean(series, lags, corrected=True)
    assert (found.se**2, found.df) == pytest.approx((multiplier * bartlett_sum(errors, lags) / 40**2, df))


def plug_in_lags(residuals, n_periods):
    window = range(1, int(3 * (n_periods / 100) ** (2 / 9)) + 1)
    g = np.correlate(residuals, residuals, "full")[len(residuals) - 1 :]
    s = 2 * sum(j * g[j] for j in window) / (g[0] + 2 * sum(g[j] for j in window))
    return int(1.1447 * (n_periods * s**2) ** (1 / 3))


@pytest.mark.parametrize("n_periods", [12, 60, 99, 100, 500])
@pytest.mark.parametrize("lags", [None, 0, 3, 999])
def test_prewhitening_recolours_the_variance_of_the_ar1_residuals(n_periods, lags):
    for seed in range(3):
        series = np.convolve(slopes(n_periods + 2, 0.3, seed), [1, 0, 0.8], "valid")
        errors = series - series.mean()
        rho = np.linalg.lstsq(errors[:-1, None], errors[1:])[0][0]
        residuals = errors[1:] - rho * errors[:-1]
        used = min(plug_in_lags(residuals, n_periods) if lags is None else lags, n_periods - 2)
        found = prewhitened_mean(series, lags)
        assert (found.value, found.df, found.lags) == (series.mean(), n_periods - 1, used)
        assert found.se**2 == pytest.approx(bartlett_sum(residuals, used) / n_periods**2 / (1 - rho) ** 2)


def test_prewhitening_caps_the_autocorrelation_of_a_trend():
    errors = np.arange(-100.0, 101)
    residuals = errors[1:] - 0.97 * errors[:-1]
    assert prewhitened_mean(errors, 0).se == pytest.approx(np.linalg.norm(residuals) / 201 / 0.03)

"""The rules for lags and the allowances for them, each against its formula written out."""

import numpy as np
import pytest
from scipy import signal, stats

from factorcli.core.stats import hac


def autoregression(rho, n_periods, seed=0):
    series = signal.lfilter([1], [1, -rho], np.random.default_rng(seed).standard_normal(n_periods))
    return series - series.mean()


def weight_matrix(n_periods, lags):
    times = np.arange(n_periods)
    return np.maximum(0, 1 - np.abs(times[:, None] - times) / (lags + 1))


def andrews_bandwidth(columns, evidence):
    terms = []
    for series in columns:
        products = series[1:] * series[:-1] / (series @ series)
        rho = min(abs(products.sum()), 0.97)
        terms.append(4 * (rho**2 - evidence**2 * (products @ products)) / (1 - rho**2) ** 2)
    return 1.1447 * (max(np.mean(terms), 0) * len(series)) ** (1 / 3)


def test_the_rules_of_thumb():
    assert [hac.default_lags(n) for n in (1, 2, 99, 100, 272, 273, 10_000)] == [0, 1, 3, 4, 4, 5, 11]
    assert [hac.overlap_lags(horizon) for horizon in (1, 2, 12)] == [0, 2, 22]


@pytest.mark.parametrize("rho", [0, 0.15, 0.5, 0.8, -0.6, 0.999])
def test_automatic_lags(rho):
    columns = [autoregression(rho, 5000, seed) for seed in (0, 1)]
    expected = max(round(andrews_bandwidth(columns, 1)) - 1, 0)
    assert hac.automatic_lags(np.column_stack([*columns, np.zeros(5000)])) == expected
    assert hac.automatic_lags(np.zeros(9)) == 0


@pytest.mark.parametrize("n_periods", [79, 80, 1283])
@pytest.mark.parametrize("evidence", [1, 3])
@pytest.mark.parametrize("rho, noise", [(0, 0), (0.5, 0), (0.98, 0), (0.98, 12)])
def test_interval_lags(n_periods, evidence, rho, noise):
    series = autoregression(rho, n_periods) + noise * autoregression(0, n_periods, 1)
    bandwidths = [andrews_bandwidth([series], evidence)]
    for length in (length for length in (4, 16, 64) if n_periods // length >= 20):
        sums = series[: n_periods // length * length].reshape(-1, length).sum(axis=1)
        bandwidths.append(length * andrews_bandwidth([sums], evidence + 1))
    assert hac.interval_lags(series, evidence) == min(max(2 * (round(max(bandwidths)) - 1), 0), n_periods // 4)


@pytest.mark.parametrize("n_periods, pilot", [(99, 2), (100, 3), (5000, 7)])
def test_the_plug_in_lags_of_newey_and_west(n_periods, pilot):
    residuals = autoregression(0.7, n_periods - 1)
    sigma = {j: residuals[abs(j) :] @ residuals[: len(residuals) - abs(j)] for j in range(-pilot, pilot + 1)}
    ratio = sum(abs(j) * value for j, value in sigma.items()) / sum(sigma.values())
    assert hac.prewhitened_lags(residuals, n_periods) == int(1.1447 * (ratio**2 * n_periods) ** (1 / 3))


@pytest.mark.parametrize("lags", [0, 1, 4, 30])
def test_the_weights_and_the_fixed_b_tests(lags):
    weights, demeaning = weight_matrix(20, lags), np.eye(20) - 1 / 20
    np.testing.assert_allclose(hac.bartlett_weights(lags, 20), weights[0, 1 : lags + 1])
    assert hac.newey_west_df(50, lags) == pytest.approx(50 / np.sum(weight_matrix(99, lags)[49] ** 2))
    form = demeaning @ weights @ demeaning
    share, peer = np.trace(form) / 20, stats.t(np.trace(form) ** 2 / np.sum(form**2))
    assert hac.newey_west_p_value(-1.7, 20, lags) == pytest.approx(2 * peer.sf(1.7 * share**0.5))
    critical = peer.isf(0.05) / share**0.5 if lags else stats.norm.isf(0.05)
    assert hac.newey_west_critical(0.1, 20, lags) == pytest.approx(critical)


@pytest.mark.parametrize("rho, n_periods", [(-0.5, 40), (0.4, 40), (0.999, 40), (0.999, 300)])
def test_the_corrections_of_a_regression(rho, n_periods):
    lags, times = 8, np.arange(n_periods)
    residuals, influence = autoregression(rho, n_periods), 3 + 0.1 * autoregression(0.5, n_periods, 1)
    basis = np.linalg.qr(np.column_stack([autoregression(rho, n_periods, seed) for seed in range(2, 8)]))[0]
    weights, demeaning = weight_matrix(n_periods, lags), np.eye(n_periods) - 1 / n_periods
    form, scores = demeaning @ weights @ demeaning, influence * residuals
    first = scores[1:] @ scores[:-1] / (scores @ scores)
    first = np.clip(first + (1 + 4 * first) / n_periods, 0, min(0.97, 1 - 4 / n_periods))
    correlations = first ** np.abs(times[:, None] - times)
    absorbed = np.clip(np.trace(basis.T @ (weights - np.eye(n_periods)) @ basis) / n_periods, 0, 0.5)
    multiplier = correlations.sum() / np.sum(weights * correlations) * n_periods / np.trace(form) / (1 - absorbed)
    local = weights @ influence**2
    df = np.trace(form) ** 2 / np.sum(form**2) * local.sum() ** 2 / (n_periods * local @ local)
    found = hac.regression_correction(influence, residuals, basis, lags)
    assert (found.multiplier, found.df) == pytest.approx((multiplier, df))
    without_lags = hac.regression_correction(influence, residuals, basis, 0)
    assert (without_lags.multiplier, without_lags.df) == (1, np.inf)


def test_the_long_run_covariance_of_several_sets_of_scores():
    scores = np.random.default_rng(0).standard_normal((20, 3, 2))
    expected = np.einsum("tnj,ts,snk->njk", scores, weight_matrix(20, 4), scores) / 20
    np.testing.assert_allclose(hac.long_run_covariance(scores, 4), expected)
    np.testing.assert_allclose(hac.long_run_variance(scores, 4), np.einsum("njj->nj", expected))


def test_automatic_lags_stop_at_a_quarter_of_the_sample():
    assert hac.automatic_lags(np.linspace(-1, 1, 40)) == 10

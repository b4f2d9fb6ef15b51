import statistics
from dataclasses import astuple

import numpy as np
import pytest
from scipy import stats

from factorcli.core.risk.accuracy import bias_statistic, volatility_ratio
from tests.core import long_run
from tests.core.risk.markets import clustered


def test_the_bias_statistic_is_the_standard_deviation_of_twelve_or_more():
    values = np.random.default_rng(0).standard_normal(12)
    assert bias_statistic(np.r_[np.nan, values]) == pytest.approx(statistics.stdev(values))
    assert np.isnan(bias_statistic(np.r_[np.nan, values[1:]]))


@pytest.mark.parametrize("n_periods", [24, 61])
def test_the_ratio_of_volatilities_has_the_delta_methods_corrected_interval(n_periods):
    returns = 0.5 + clustered(np.random.default_rng(0), n_periods, 2) * [1.5, 1]
    squares, variances, lags = (returns - returns.mean(axis=0)) ** 2, returns.var(axis=0), n_periods // 4
    scores = (squares - variances) @ (np.array([0.5, -0.5]) / variances)
    multiplier, df = long_run.corrections(scores, lags)
    se = np.sqrt(multiplier * long_run.bartlett_sum(scores, lags)) / n_periods
    ratio = returns[:, 0].std() / returns[:, 1].std()
    low, high = np.exp(stats.t.interval(0.9, df, np.log(ratio), se))
    p_value = 2 * stats.t.sf(abs(np.log(ratio)) / se, df)
    assert astuple(volatility_ratio(*returns.T, 0.1)) == pytest.approx((ratio, low, high, p_value))


def test_short_proportional_or_constant_returns_get_no_test():
    one, other = np.random.default_rng(0).standard_normal((2, 40))
    for pair, ratio in [
        ((one[:23], other[:23]), one[:23].std() / other[:23].std()),
        ((3 * one, one), 3),
        ((one, np.zeros(40)), np.nan),
    ]:
        np.testing.assert_allclose(astuple(volatility_ratio(*pair, 0.05)), [ratio, np.nan, np.nan, np.nan])

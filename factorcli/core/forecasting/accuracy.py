"""Out-of-sample accuracy beside a benchmark (Diebold and Mariano 1995)."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.hac import long_run_variance, newey_west_p_value

PERIODS_PER_LAG = 3
"""The test needs this many forecasts for each Newey-West lag. A rule of thumb: with fewer, the variance is mostly
noise."""
MIN_FORECASTS = 10
"""The test needs this many forecasts. A rule of thumb, since differences of squared errors are far from normal."""


@dataclass(frozen=True)
class Accuracy:
    """NaN where a figure does not exist."""

    r2: float
    rmse: float
    benchmark_rmse: float
    statistic: float  # positive if the forecast beats the benchmark
    p_value: float  # two-sided


def compare(errors: Floats, benchmark_errors: Floats, lags: int) -> Accuracy:
    """Compare (n,) forecast errors with a benchmark's. R² is 1 minus the ratio of their mean squares.

    The statistic is the mean gain in squared error over its Newey-West standard error. It needs ten forecasts, and
    three for each lag.
    """
    count = len(errors)
    own, theirs = np.mean(errors**2), np.mean(benchmark_errors**2)
    gains = benchmark_errors**2 - errors**2
    se = np.sqrt(max(float(long_run_variance(gains - gains.mean(), lags)), 0) / count)
    testable = count >= max(MIN_FORECASTS, PERIODS_PER_LAG * lags) and se > 1e-12 * theirs
    statistic = gains.mean() / se if testable else np.nan
    p_value = newey_west_p_value(statistic, count, lags) if testable else np.nan
    r2 = 1 - own / theirs if theirs > 0 else np.nan
    return Accuracy(r2, np.sqrt(own), np.sqrt(theirs), statistic, p_value)

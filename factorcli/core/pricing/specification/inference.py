"""From an estimate's series to its standard error and its tests."""

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.distributions import chi_square_p_value
from factorcli.core.stats.hac import long_run_covariance, long_run_variance
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.core.stats.tolerances import ROUNDING_VARIANCE

RAY = np.exp(1j * np.pi / 3)
LOG_STEP = 0.05
LOG_DISTANCES = np.arange(-32, 60, LOG_STEP)
BISECTIONS = 50


def standard_errors(series: Floats, lags: int) -> Floats:
    """(T, ...) to (...)."""
    return np.sqrt(np.maximum(long_run_variance(series, lags), 0) / len(series))


def wald_test(estimates: Floats, series: Floats, lags: int) -> HypothesisTest[float]:
    """That all of the (M,) estimates are zero. One that is a combination of the others adds no degree of freedom."""
    scale = np.maximum(np.linalg.norm(series, axis=0), np.finfo(float).tiny)
    values, vectors = np.linalg.eigh(long_run_covariance(series / scale, lags))
    kept = values > ROUNDING_VARIANCE * values[-1]
    value = len(series) * float(np.sum((estimates / scale @ vectors[:, kept]) ** 2 / values[kept]))
    return HypothesisTest(value, float(chi_square_p_value(value, max(kept.sum(), 1))), df=int(kept.sum()))


def weighted_chi_square_p_value(statistic: float, weights: Floats) -> float:
    """The chance that sum_j w_j z_j^2 exceeds x, for independent standard normals z and weights that are not negative.

    It is the integral of M(s) exp(-s x) / (2 pi i s) up any line with 0 < Re s < 1 / (2 max w), M being the moment
    generating function. Imhof's (1961) line oscillates. Bent at the saddle point into two rays at 60 degrees, the
    integrand dies away, and the trapezoid rule in the log of the distance keeps its relative accuracy far in the tail.
    """
    if statistic <= 0 or weights.max() <= 0:
        return 1.0
    x, weights = statistic / weights.max(), np.maximum(weights, 0) / weights.max()
    low, high = 0.0, 0.5
    for _ in range(BISECTIONS):
        saddle = (low + high) / 2
        rising = np.sum(weights / (1 - 2 * weights * saddle)) > x + 1 / saddle
        low, high = (low, saddle) if rising else (saddle, high)
    steps = min(saddle, 0.5 - saddle) * np.exp(LOG_DISTANCES) * RAY
    s = saddle + steps
    integrand = np.exp(-np.log(1 - 2 * np.outer(s, weights)).sum(axis=1) / 2 - s * x) * steps / s
    return float(np.clip(integrand.imag.sum() * LOG_STEP / np.pi, 0, 1))

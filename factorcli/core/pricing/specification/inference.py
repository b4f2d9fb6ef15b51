"""Standard errors and tests from an estimate's influence function."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.distributions import chi_square_critical, chi_square_p_value, f_p_value
from factorcli.core.stats.hac import fixed_b_moments, long_run_covariance, long_run_variance, small_sample_correction
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.core.stats.power import detectable_noncentrality
from factorcli.core.stats.tolerances import ROUNDING_VARIANCE

RAY = np.exp(1j * np.pi / 3)
"""The direction in which the contour of integration leaves the saddle point."""
LOG_STEP = 0.05
"""The trapezoid rule's step, in the log of the distance along the ray."""
LOG_DISTANCES = np.arange(-32, 60, LOG_STEP)
"""The rule's nodes. The first is at about 1e-14 of the saddle point's distance from the nearest singularity."""
BISECTIONS = 50
"""Enough to find the saddle point to double precision."""


def standard_errors(influence: Floats, lags: int) -> Floats:
    """Newey-West standard errors, from (T, ...) influence functions to (...)."""
    return np.sqrt(np.maximum(long_run_variance(influence, lags), 0) / len(influence))


def wald_test(estimates: Floats, influence: Floats, lags: int) -> HypothesisTest[float]:
    """Test that all (M,) estimates are zero. One that is a combination of the others adds no degree of freedom."""
    scale = np.maximum(np.linalg.norm(influence, axis=0), np.finfo(float).tiny)
    values, vectors = np.linalg.eigh(long_run_covariance(influence / scale, lags))
    kept = values > ROUNDING_VARIANCE * values[-1]
    value = len(influence) * float(np.sum((estimates / scale @ vectors[:, kept]) ** 2 / values[kept]))
    return HypothesisTest(value, float(chi_square_p_value(value, max(kept.sum(), 1))), df=int(kept.sum()))


@dataclass(frozen=True)
class SmallSampleTest:
    statistic: float  # against F(df, denominator_df)
    df: int
    denominator_df: float

    @property
    def p_value(self) -> float:
        return float(f_p_value(self.statistic, self.df, self.denominator_df))

    def detectable_multiple(self, significance: float) -> float:
        """True values of this multiple of the estimates would be found with 80% power."""
        needed = detectable_noncentrality(significance, self.df, self.denominator_df)
        return float(np.sqrt(needed / (self.df * self.statistic))) if self.statistic else np.nan


def small_sample_test(estimates: Floats, influence: Floats, lags: int, n_slopes: int) -> SmallSampleTest:
    """Wald's test as Hotelling's T², after fitting a mean and `n_slopes` slopes.

    The covariance has the multiplier and the degrees of freedom of docs/methods/long-run-variance.md. Without lags or
    slopes this is Hotelling's exact test of a mean.
    """
    n_periods = len(influence)
    wald = wald_test(estimates, influence, lags)
    df = wald.df or 1
    residual_df = n_periods - n_slopes - 1
    multiplier = small_sample_correction(influence, lags).multiplier.mean() * n_periods / residual_df
    covariance_df = fixed_b_moments(n_periods, lags)[1] * residual_df / (n_periods - 1)
    denominator_df = max(covariance_df - df + 1, 1)
    return SmallSampleTest(wald.statistic / multiplier * denominator_df / (covariance_df * df), df, denominator_df)


def weighted_chi_square_critical(tail: float, weights: Floats) -> float:
    """About the value that sum_j w_j z_j^2 exceeds with probability `tail`, by matching two moments (Satterthwaite)."""
    scale = weights @ weights / weights.sum()
    return float(scale * chi_square_critical(tail, weights.sum() / scale))


def weighted_chi_square_p_value(statistic: float, weights: Floats) -> float:
    """The chance that sum_j w_j z_j^2 exceeds x, for independent standard normals z and weights that are not negative.

    It is the integral of M(s) exp(-s x) / (2 pi i s) up any line with 0 < Re s < 1 / (2 max w), M being the moment
    generating function. Imhof's (1961) line oscillates. Bent at the saddle point into two rays at 60 degrees, the
    integrand dies away, and the trapezoid rule in the log of the distance keeps its relative accuracy far in the tail.
    """
    if statistic <= 0 or weights.max() <= 0:
        return 1.0
    x = statistic / weights.max()
    weights = np.maximum(weights, 0) / weights.max()
    low, high = 0.0, 0.5
    for _ in range(BISECTIONS):
        saddle = (low + high) / 2
        rising = np.sum(weights / (1 - 2 * weights * saddle)) > x + 1 / saddle
        low, high = (low, saddle) if rising else (saddle, high)
    steps = min(saddle, 0.5 - saddle) * np.exp(LOG_DISTANCES) * RAY
    s = saddle + steps
    integrand = np.exp(-np.log(1 - 2 * np.outer(s, weights)).sum(axis=1) / 2 - s * x) * steps / s
    return float(np.clip(integrand.imag.sum() * LOG_STEP / np.pi, 0, 1))

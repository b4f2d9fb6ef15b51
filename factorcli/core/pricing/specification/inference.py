"""Standard errors and tests from an estimate's influence function."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.distributions import chi_square_p_value, f_p_value
from factorcli.core.stats.hac import fixed_b_moments, long_run_covariance, long_run_variance, small_sample_correction
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.core.stats.power import detectable_noncentrality
from factorcli.core.stats.tolerances import ROUNDING_VARIANCE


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

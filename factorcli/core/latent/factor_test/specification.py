"""Test observed factors against a fit, with either kind of inference."""

import math
from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices
from factorcli.core.latent.factor_test.periods import Regression, regression, tested_periods
from factorcli.core.latent.factor_test.published import PublishedTest
from factorcli.core.latent.factor_test.robust import RobustTest
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.noise_covariance import NoiseCovariance
from factorcli.core.stats.distributions import chi_square_critical, chi_square_p_value
from factorcli.errors import MethodError

DEFAULT_RULE = {"robust": "hard", "published": "soft"}
"""The thresholding rule. The robust test uses correlations only to raise a variance, so it does not shrink them."""
NEGLIGIBLE = 1e-20
"""A sum of squares this small beside another is rounding error."""
POOR_FIT = 0.5
"""The verdict is "cannot tell" if the test would not reject even at this adjusted R². A rule of thumb: such a factor is
half noise.
"""

REJECTED = "rejected"
NOT_REJECTED = "not rejected"
CANNOT_TELL = "cannot tell"


@dataclass(frozen=True)
class SpanningTest:
    """Under the null, `statistic` is chi-square with `df` degrees of freedom. If it is NaN, `reason` says why."""

    n_tested: int
    statistic: float = math.nan
    df: int | None = None
    r2: float = math.nan
    r2_window: float = math.nan
    intercept: bool = False
    reason: str | None = None
    rank: int = 0

    @property
    def p_value(self) -> float:
        return math.nan if self.df is None else float(chi_square_p_value(self.statistic, self.df))

    @property
    def noise_to_signal(self) -> float:
        """The variance of the misfit over that of the fitted factor (Bai and Ng 2006)."""
        return (1 - self.r2) / self.r2 if self.r2 > 0 else math.nan

    def critical_r2(self, significance: float) -> float:
        """The R² at which the statistic, taken as proportional to the misfit, would reach its critical value."""
        if self.df is None:
            return math.nan
        if self.statistic <= 0 or self.r2 >= 1:
            return self.r2
        return 1 / (1 + self.noise_to_signal * float(chi_square_critical(significance, self.df)) / self.statistic)

    def verdict(self, significance: float) -> str | None:
        if self.df is None:
            return None
        if self.p_value < significance:
            return REJECTED
        n_free = self.n_tested - self.intercept
        adjusted = 1 - (1 - self.critical_r2(significance)) * n_free / (n_free - self.rank)
        return CANNOT_TELL if adjusted < POOR_FIT else NOT_REJECTED


def exact_fit_error(rank: int) -> MethodError:
    return MethodError(f"{rank} factors fit the panel exactly, and leave no noise to test against. Lower --rank.")


def require_more_periods(n_tested: int, rank: int) -> None:
    if n_tested <= rank:
        raise MethodError(
            f"The test needs more periods than latent factors, and has {n_tested} usable for {rank}. Test more periods "
            "(--span or --test-period), or lower --rank."
        )


def spanning_tests(
    fit: FactorFit,
    observed: Floats,
    rows: Indices,
    inference: str = "robust",
    *,
    lags: int = 0,
    rule: str | None = None,
    constant: float = 1.0,
) -> list[SpanningTest]:
    """Test that each column of `observed` is, in `rows`, a combination of the factors of `fit`.

    `observed` is (T, K), with NaN where a series does not exist. `inference` is robust or published.
    `rule` and `constant` threshold the noise covariance.
    """
    noise = NoiseCovariance(fit, rule or DEFAULT_RULE[inference], constant)
    if noise.variances.sum() <= NEGLIGIBLE * fit.singular_values[0] ** 2:
        raise exact_fit_error(fit.rank)
    periods = tested_periods(fit, _with_noise(fit, rows, noise) if inference == "robust" else rows)
    require_more_periods(len(periods.rows), fit.rank)
    test = RobustTest(fit, periods, noise, lags) if inference == "robust" else PublishedTest(periods, noise)
    return [
        _test_one(test, fit, series, regression(fit, series, periods.rows, periods.factors)) for series in observed.T
    ]


def _with_noise(fit: FactorFit, rows: Indices, noise: NoiseCovariance) -> Indices:
    """A period without residuals, such as a holiday's row of zeros, has no variance of its own to be judged by."""
    residuals = fit.data[rows] - fit.factors[rows] @ fit.loadings.T
    return rows[np.sum(residuals**2, axis=1) > NEGLIGIBLE * noise.variances.sum()]


def _test_one(test: RobustTest | PublishedTest, fit: FactorFit, series: Floats, tested: Regression) -> SpanningTest:
    n_tested = len(tested.observed)
    if reason := obstacle(tested):
        return SpanningTest(n_tested, reason=reason)
    r2 = tested.r2(), regression(fit, series, np.arange(fit.n_periods), fit.factors).r2()
    try:
        return SpanningTest(n_tested, test.statistic(tested), tested.df, *r2, tested.intercept, rank=fit.rank)
    except MethodError as error:
        reason = str(error)
    except np.linalg.LinAlgError:
        reason = "The covariance of the factors' errors is singular. Use more assets and periods, or lower --rank."
    return SpanningTest(n_tested, math.nan, None, *r2, tested.intercept, reason)


def obstacle(tested: Regression) -> str | None:
    """The reason why this regression cannot be tested, or None if it can."""
    n_tested, n_regressors = tested.regressors.shape
    if tested.df < 1:
        return f"The factor exists in {n_tested} of the tested periods, and the test needs {n_regressors + 1}."
    if np.ptp(tested.observed) ** 2 <= NEGLIGIBLE * np.sum(tested.observed**2):
        return "The factor is constant in the tested periods."
    if np.linalg.matrix_rank(tested.regressors, rtol=math.sqrt(NEGLIGIBLE)) < n_regressors:
        return "The latent factors are collinear in the tested periods."
    if tested.r2() <= 1e-14:
        return "The factor is exactly orthogonal to the latent ones, where the statistic is infinite."
    return None

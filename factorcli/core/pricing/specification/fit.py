"""How well a model fits mean returns: the cross-sectional R², the specification tests and the Hansen-Jagannathan
distance (Kan, Robotti and Shanken 2013; Kan and Robotti 2008). Symbols are those of docs/methods/test-model.md.
"""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.pricing.specification.inference import standard_errors, wald_test
from factorcli.core.pricing.two_pass import TwoPass, Weighting, fit_two_pass
from factorcli.core.stats.distributions import chi_square_critical, f_critical, f_p_value
from factorcli.core.stats.hac import long_run_covariance
from factorcli.core.stats.hypothesis_tests import HypothesisTest, confirmed_p_value
from factorcli.core.stats.power import POWER
from factorcli.core.stats.weighted_chi_square import (
    BISECTIONS,
    weighted_chi_square_critical,
    weighted_chi_square_p_value,
)
from factorcli.errors import MethodError

ALL_EQUAL = 1e-24
"""Mean returns are equal, but for rounding, if their squared deviations sum to under this share of a squared return."""


@dataclass(frozen=True)
class FitMeasure:
    """An R², a squared distance or a squared Sharpe ratio, with its influence function."""

    value: float
    influence: Floats  # (T,)


@dataclass(frozen=True)
class Specification:
    """Two tests that every pricing error is zero."""

    distance: HypothesisTest[float]  # T Q, against a weighted sum of chi-squares
    csrt: HypothesisTest[float]  # Shanken's (1985) statistic, with the p-value of its F form
    weights: Floats  # (N - P,): those of the chi-squares


def cross_sectional_r2(fit: TwoPass) -> FitMeasure:
    """1 - Q / Q0, for a fit with a zero-beta rate. Its influence function vanishes where the true R² is 0 or 1."""
    errors = fit.pricing_errors
    deviations = _deviations(fit)
    unexplained = errors @ errors / (deviations @ deviations)
    u = fit.shrinkage * fit.demeaned_returns(errors)
    v = fit.shrinkage * fit.demeaned_returns(deviations)
    influence = 2 * (unexplained * v - u * fit.sdf)
    if fit.weighting == "gls":  # The weighting matrix is estimated too.
        influence += u**2 - unexplained * v**2
    return FitMeasure(float(1 - unexplained), influence / (deviations @ deviations))


def r2_figures(fit: TwoPass, returns: Floats, lags: int, *, with_gls: bool) -> dict[str, float]:
    """The fit's R² with its standard error, and those by OLS and GLS, which Kan, Robotti and Shanken print together."""
    own = cross_sectional_r2(fit)
    figures = {"r2": own.value, "r2_se": float(standard_errors(own.influence, lags)), f"r2_{fit.weighting}": own.value}
    other: Weighting = "gls" if fit.weighting == "ols" else "ols"
    if with_gls:
        refitted = fit_two_pass(returns, fit.centred_factors, other, zero_beta=True)
        figures[f"r2_{other}"] = cross_sectional_r2(refitted).value
    return figures


def zero_r2_test(fit: TwoPass, lags: int) -> HypothesisTest[float]:
    """Test that the betas explain none of the differences in mean returns, for a fit with a zero-beta rate."""
    errors = fit.pricing_errors
    deviations = _deviations(fit)
    influence = (fit.period_influence() + fit.misspecification_influence(fit.shrinkage))[:, 1:]
    root = np.linalg.cholesky(fit.solver[1:] @ fit.solver[1:].T)
    weights = np.linalg.eigvalsh(long_run_covariance(np.linalg.solve(root, influence.T).T, lags)).astype(float)
    value = len(influence) * float(deviations @ deviations - errors @ errors)
    return HypothesisTest(value, weighted_chi_square_p_value(value, weights))


def specification_tests(fit: TwoPass, lags: int, confirmed_at: float | None = None) -> Specification:
    """Test that every pricing error is zero. The caller checks that the assets' covariance has full rank.

    GLS estimates its weights, which inflates T Q by about T / (T - N). With `confirmed_at`, a GLS rejection at that
    level stands only if Hotelling's F distribution confirms it; otherwise the p-value is that distribution's.
    """
    n_periods, n_assets = fit.returns.shape
    n_estimates = fit.design.shape[1]
    unspanned = np.linalg.qr(fit.design, mode="complete")[0][:, n_estimates:]
    errors = fit.pricing_errors @ unspanned
    influence = fit.returns @ unspanned * fit.sdf[:, None]
    value = n_periods * float(errors @ errors)
    weights = np.linalg.eigvalsh(long_run_covariance(influence, lags)).astype(float)
    csrt = wald_test(errors, influence, lags).statistic / n_periods
    df = len(errors)
    denominator_df = n_periods - n_assets + 1
    p_value = weighted_chi_square_p_value(value, weights)
    if confirmed_at is not None and fit.weighting == "gls":
        finite_sample = float(f_p_value(value / weights.sum() * denominator_df / n_periods, df, denominator_df))
        p_value = float(confirmed_p_value(p_value, finite_sample, confirmed_at))
    return Specification(
        HypothesisTest(value, p_value),
        HypothesisTest(csrt, float(f_p_value(csrt * denominator_df / df, df, denominator_df)), df=df),
        weights,
    )


def detectable_errors(fit: TwoPass, tests: Specification, significance: float, *, confirmed: bool) -> float:
    """The size of pricing errors, in a random direction, that the test of T Q finds with 80% power.

    For OLS it is their standard deviation, and for GLS the Sharpe ratio of the portfolio that exploits them. Errors of
    variance v add T v to every weight. `confirmed` says whether a GLS rejection needs Hotelling's F too.
    """
    n_periods, n_assets = fit.returns.shape
    df = len(tests.weights)
    critical = weighted_chi_square_critical(significance, tests.weights)
    if confirmed and fit.weighting == "gls":
        denominator_df = n_periods - n_assets + 1
        finite_sample = f_critical(significance, df, denominator_df) * tests.weights.sum() * n_periods / denominator_df
        critical = max(critical, finite_sample)
    low, high = 0.0, critical / chi_square_critical(POWER, 1)
    for _ in range(BISECTIONS):
        added = (low + high) / 2
        is_enough = weighted_chi_square_critical(POWER, tests.weights + added) > critical
        low, high = (low, added) if is_enough else (added, high)
    return float(np.sqrt(high / n_periods * (df if fit.weighting == "gls" else 1)))


def squared_distance(fit: TwoPass) -> FitMeasure:
    """The squared Hansen-Jagannathan distance for excess returns, which is Q of a GLS fit without a zero-beta rate."""
    value = float(fit.pricing_errors @ fit.pricing_errors)
    u = fit.demeaned_returns(fit.pricing_errors)
    return FitMeasure(value, 2 * u * fit.sdf - u**2 + value)


def _deviations(fit: TwoPass) -> Floats:
    """e0: the pricing errors of a model with nothing but a zero-beta rate."""
    means = fit.returns.mean(axis=0)
    deviations = means - fit.constant * (fit.constant @ means) / (fit.constant @ fit.constant)
    if deviations @ deviations <= ALL_EQUAL * np.mean(fit.returns**2):
        raise MethodError("All assets have the same mean return, so there is nothing for an R² to explain.")
    return deviations

"""What needs an inverse covariance matrix of returns: whitening, the tangency portfolio and the GRS test."""

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.hypothesis_tests import HypothesisTest, f_test
from factorcli.core.stats.ols import demean, first_redundant, least_squares_weights
from factorcli.errors import MethodError

SPARE_PERIODS = 4
"""An inverse covariance matrix of N assets is used only with at least N + this many periods.

It is the fewest at which Kan's correction for the bias of that inverse, (T - N - 3) / T, is positive.
"""
COLLINEAR_FACTORS = "One of a model's factors is a combination of the others. Leave it out."


def require_invertible(series: Floats) -> None:
    """Refuse (T, N) series whose covariance matrix is singular, or rests on too few periods."""
    n_periods, n_series = series.shape
    if n_periods < n_series + SPARE_PERIODS or first_redundant(series) is not None:
        raise MethodError(
            f"The covariance of {n_series} series over {n_periods} periods cannot be inverted: they are too many, or "
            "one is a combination of the others. Use fewer."
        )


def inverse_root(series: Floats) -> Floats:
    """L, (N, N), such that the columns of `series` @ L are uncorrelated and of unit variance."""
    require_invertible(series)
    return np.linalg.inv(np.linalg.qr(series - series.mean(axis=0), mode="r") / np.sqrt(len(series)))


def whitened(series: Floats) -> Floats:
    """Combinations of the demeaned series that are uncorrelated and of unit variance."""
    return (series - series.mean(axis=0)) @ inverse_root(series)


def tangency_weights(factors: Floats, complaint: str = COLLINEAR_FACTORS) -> Floats:
    """Cov(f)^-1 mean(f), which is also the SDF's slopes in a model of traded factors.

    The portfolio's mean and its variance both equal the squared Sharpe ratio. Collinear factors raise
    MethodError(complaint).
    """
    solver = least_squares_weights(demean(factors), complaint)
    return len(factors) * solver @ (factors.mean(axis=0) @ solver)


def max_squared_sharpe(factors: Floats) -> float:
    """mean(f)' Cov(f)^-1 mean(f), the squared Sharpe ratio of the tangency portfolio."""
    return float(factors.mean(axis=0) @ tangency_weights(factors))


def grs_f_test(alphas: Floats, residual_covariance: Floats, factors: Floats) -> HypothesisTest[float]:
    """Gibbons, Ross and Shanken (1989): (T - N - K) / N * a' Cov(e)^-1 a / (1 + f' Cov(f)^-1 f) is F(N, T - N - K).

    The caller checks that the covariance, whose divisor is T, is invertible.
    """
    n_periods, n_factors = factors.shape
    df = n_periods - len(alphas) - n_factors
    gain = alphas @ np.linalg.solve(residual_covariance, alphas)
    return f_test(df / len(alphas) * gain / (1 + max_squared_sharpe(factors)), len(alphas), df)

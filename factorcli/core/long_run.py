"""The Newey-West (1987) long-run covariance."""

import numpy as np

from factorcli.core.arrays import Floats

MOST_PERSISTENT = 0.97


def default_lags(n_periods: int) -> int:
    """The rule of thumb floor(4 (T/100)^(2/9))."""
    return min(int(4 * (n_periods / 100) ** (2 / 9)), max(n_periods - 1, 0))


def automatic_lags(scores: Floats) -> int:
    """Andrews' (1991) bandwidth for Bartlett weights, from an AR(1) fitted to each of the (T, ...) series of scores.

    It is 1.1447 (a T)^(1/3), for a the mean of 4 rho^2 / (1 - rho^2)^2. Each rho^2 first loses its own sampling
    variance, so that many independent series ask for no lags. At most a quarter of the periods are used.
    """
    series, n_periods = scores.reshape(len(scores), -1), len(scores)
    squares = np.einsum("tn,tn->n", series, series)
    if not (varies := squares > 0).any():
        return 0
    products = (series[1:] * series[:-1])[:, varies] / squares[varies]
    rho_squared = np.minimum(products.sum(axis=0) ** 2, MOST_PERSISTENT**2)
    curvature = np.mean(4 * (rho_squared - np.sum(products**2, axis=0)) / (1 - rho_squared) ** 2)
    bandwidth = 1.1447 * (max(curvature, 0) * n_periods) ** (1 / 3)
    return int(np.clip(round(bandwidth) - 1, 0, n_periods // 4))


def bartlett_smooth(scores: Floats, lags: int) -> Floats:
    """W @ scores along the first axis, where W_ts = max(0, 1 - |t - s| / (lags + 1))."""
    smoothed = scores.copy() if lags else scores
    for lag in range(1, min(lags, len(scores) - 1) + 1):
        weight = 1 - lag / (lags + 1)
        smoothed[lag:] += weight * scores[:-lag]
        smoothed[:-lag] += weight * scores[lag:]
    return smoothed


def long_run_covariance(scores: Floats, lags: int) -> Floats:
    """(T, ..., k) scores to (..., k, k): Bartlett weights, divisor T, no prewhitening and no demeaning."""
    return np.moveaxis(scores, 0, -1) @ np.moveaxis(bartlett_smooth(scores, lags), 0, -2) / len(scores)


def long_run_variance(scores: Floats, lags: int) -> Floats:
    """(T, ...) scores to (...): the diagonal of `long_run_covariance`."""
    return np.einsum("t...,t...->...", scores, bartlett_smooth(scores, lags)) / len(scores)

"""The Newey-West (1987) long-run covariance."""

import numpy as np

from factorcli.core.arrays import Floats


def default_lags(n_periods: int) -> int:
    """The rule of thumb floor(4 (T/100)^(2/9))."""
    return min(int(4 * (n_periods / 100) ** (2 / 9)), max(n_periods - 1, 0))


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

"""The formulas of docs/methods/long-run-variance.md, with every T by T matrix written out."""

import numpy as np
from scipy.linalg import toeplitz


def bartlett_matrix(n_periods, lags):
    return toeplitz(np.maximum(0, 1 - np.arange(n_periods) / (lags + 1)))


def bartlett_sum(scores, lags):
    """T times the long-run variance."""
    return scores.T @ bartlett_matrix(len(scores), lags) @ scores


def corrections(scores, lags):
    """The multiplier of the variance, and the degrees of freedom."""
    n = len(scores)
    rho = scores[1:] @ scores[:-1] / (scores @ scores)
    ar1 = toeplitz(np.clip(rho + (1 + 4 * rho) / n, 0, min(0.97, 1 - 4 / n)) ** np.arange(n))
    weights, demean = bartlett_matrix(n, lags), np.eye(n) - 1 / n
    a = demean @ weights @ demean
    return ar1.sum() / (weights * ar1).sum() * n / np.trace(a), np.trace(a) ** 2 / np.trace(a @ a)

"""Linear shrinkage towards a multiple of the identity (Ledoit and Wolf 2004)."""

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.risk.history import History


def ledoit_wolf(history: History) -> Floats:
    """(1 - d) S + d m I, (N, N), for S = Y'Y / T and m its mean variance.

    d is the sampling variance of S over its squared distance from m I, and at most 1. Under weights w, that variance
    is the sum of w_t^2 |y_t y_t' - S|^2, with y_t'S y_t at its mean.
    """
    n_periods, n_assets = history.rows.shape
    matrix = history.rows.T @ history.rows
    matrix /= n_periods
    mean_variance = np.trace(matrix) / n_assets
    size = float(np.vdot(matrix, matrix))
    lengths = np.einsum("ti,ti->t", history.rows, history.rows) / n_periods
    sampling_variance = max(lengths @ lengths - size / history.effective_periods, 0)
    distance = size - n_assets * mean_variance**2
    intensity = sampling_variance / distance if distance > sampling_variance else 1
    matrix *= 1 - intensity
    matrix[np.diag_indices(n_assets)] += intensity * mean_variance
    return matrix

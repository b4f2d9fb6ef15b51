"""Fully invested portfolios of least variance."""

import numpy as np
import scipy.linalg

from factorcli.core.arrays import Floats

ADDED_AT_ONCE = 50
"""How many assets join the candidates in each round. It affects the speed alone."""
TOLERANCE = 1e-10
"""An asset stays out unless it breaks the first-order condition (Cv)_i >= 1 by more than this."""


def min_variance_weights(root: Floats) -> Floats:
    """C^-1 1 / (1'C^-1 1), (N,), for the covariance C = root.T @ root."""
    direction = scipy.linalg.cho_solve((root, False), np.ones(len(root)), check_finite=False)
    return np.asarray(direction / direction.sum())


def long_only_weights(covariance: Floats) -> Floats:
    """(N,): v / sum(v), for the v >= 0 that minimises v'Cv / 2 - 1'v.

    With C = R'R that is non-negative least squares of R'^-1 1 on R. Few assets are held, so it is solved on a growing
    set of candidates, until no other has (Cv)_i < 1.
    """
    from scipy.optimize import nnls  # slow to import

    candidates = np.argsort(np.diag(covariance), kind="stable")[:ADDED_AT_ONCE]
    while True:
        root = scipy.linalg.cholesky(covariance[np.ix_(candidates, candidates)])
        target = scipy.linalg.solve_triangular(root, np.ones(len(root)), trans="T")
        direction = np.zeros(len(covariance))
        direction[candidates] = nnls(root, target, maxiter=30 * len(root))[0]
        slopes = covariance @ direction - 1
        slopes[candidates] = 0
        steepest = np.argsort(slopes, kind="stable")[:ADDED_AT_ONCE]
        if not len(wanted := steepest[slopes[steepest] < -TOLERANCE]):
            return direction / direction.sum()
        candidates = np.concatenate([candidates, wanted])

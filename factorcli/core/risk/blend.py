"""The mean of POET and of nonlinear shrinkage applied to correlations."""

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.risk.history import History
from factorcli.core.risk.poet import PoetOptions, poet
from factorcli.core.risk.qis import scaled, shrunk_covariance


def blend(history: History, options: PoetOptions) -> Floats:
    """(N, N). The shrunk half is rescaled so that its diagonal holds the sample variances."""
    matrix = shrunk_covariance(history.unweighted / history.unweighted.std(axis=0))
    matrix = scaled(matrix, np.sqrt(history.variances / np.diag(matrix)))
    matrix += poet(history, options)[0]
    matrix /= 2
    return matrix

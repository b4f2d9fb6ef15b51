"""A covariance by the name of its method: positive definite, or refused."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from factorcli.core.arrays import Floats
from factorcli.core.risk.blend import blend
from factorcli.core.risk.floor import floored_variances
from factorcli.core.risk.history import History
from factorcli.core.risk.ledoit_wolf import ledoit_wolf
from factorcli.core.risk.poet import PoetOptions, poet
from factorcli.core.risk.qis import qis
from factorcli.core.risk.sample import sample_covariance
from factorcli.errors import MethodError

MIN_RESIDUAL_SHARE = 1e-10
"""An asset is a linear combination of those before it if 1 - R² of its regression on them is below this."""


@dataclass(frozen=True)
class Covariance:
    matrix: Floats  # (N, N)
    root: Floats  # (N, N): upper triangular, with root.T @ root the matrix
    loadings: Floats | None  # (N, K), if the method has its own
    raised: Floats  # (N,): each variance over what it was before the floor


class SingularError(MethodError):
    """`asset` is the position of the first asset that is a linear combination of those before it."""

    def __init__(self, asset: int) -> None:
        super().__init__(asset)
        self.asset = asset


def forecast_covariance(
    method: str, returns: Floats, history: History, options: PoetOptions, floor: float | None = None
) -> Covariance:
    """The covariance from the `history` of (T, N) `returns`. By default only the blend has a variance floor."""
    loadings = None
    if method == "blend":
        matrix = blend(history, options)
    elif method == "poet":
        matrix, loadings = poet(history, options)
    else:
        matrix = {"ledoit-wolf": ledoit_wolf, "qis": qis, "sample": sample_covariance}[method](history)
    variances = np.diag(matrix).copy()
    if floor is not None or method == "blend":
        np.fill_diagonal(matrix, floored_variances(variances, returns, floor))
    return Covariance(matrix, cholesky_root(matrix), loadings, np.diag(matrix) / variances)


def cholesky_root(matrix: Floats) -> Floats:
    root, failed_at = lapack.dpotrf(matrix.T, clean=True)
    if failed_at:
        raise SingularError(failed_at - 1)
    if (spanned := ~(np.diag(root) ** 2 > MIN_RESIDUAL_SHARE * np.diag(matrix))).any():
        raise SingularError(int(spanned.argmax()))
    return np.asarray(root)

"""A positive definite covariance from a factor fit: B B' plus the thresholded noise covariance."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg
from scipy.sparse import csr_array
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from factorcli.core.arrays import Floats
from factorcli.core.latent.noise_covariance import NoiseCovariance

MENDED_EIGENVALUE = 0.05
"""The least eigenvalue of the noise correlations after shrinking. A rule of thumb: a portfolio optimiser takes extreme
positions in any direction far below it.
"""
LANCZOS_FROM = 1000
"""The number of assets from which the least eigenvalue is found by iteration."""
SPARSE_SHARE = 0.2
"""The matrix is multiplied in sparse form if under this share of its entries are not zero. It affects only speed."""
LEAST_NOISE_SHARE = 1e-10
"""An asset that the factors span exactly keeps this share of its variance as noise."""


@dataclass(frozen=True)
class FactorCovariance:
    """In the panel's own units, whether or not it was standardised."""

    loadings: Floats  # (N, r)
    noise: Floats  # (N, N), positive definite
    shrinkage: float  # the share taken off every noise correlation to make it so

    def rows(self, assets: slice) -> Floats:
        """Some rows of the whole covariance."""
        return np.einsum("ik,jk->ij", self.loadings[assets], self.loadings) + self.noise[assets]


def factor_covariance(estimate: NoiseCovariance, mend_below: float = MENDED_EIGENVALUE) -> FactorCovariance:
    """Thresholded correlations R with an eigenvalue under `mend_below` become (1 - a) R + a I, which keeps every zero.

    The share a lifts the least eigenvalue to `MENDED_EIGENVALUE`, which `mend_below` must not exceed.
    """
    fit = estimate.fit
    matrix = estimate.correlations()
    least = _least_eigenvalue(matrix, mend_below)
    shrinkage = (MENDED_EIGENVALUE - least) / (1 - least) if least < mend_below else 0.0
    matrix *= 1 - shrinkage
    np.fill_diagonal(matrix, 1)
    variances = np.maximum(estimate.variances, LEAST_NOISE_SHARE * np.sum(fit.loadings**2, axis=1))
    deviations = np.sqrt(variances) * fit.scales
    for row, deviation in zip(matrix, deviations, strict=True):
        row *= deviation * deviations
    return FactorCovariance(fit.loadings * fit.scales[:, None], matrix, shrinkage)


def _least_eigenvalue(correlations: Floats, bound: float) -> float:
    """The least eigenvalue, or else `bound` where a Cholesky factorisation shows more cheaply that it is above that."""
    if len(correlations) >= LANCZOS_FROM and (least := _by_lanczos(correlations)) is not None:
        return least
    work = correlations.copy()
    np.fill_diagonal(work, 1 - bound)
    try:
        scipy.linalg.cholesky(work.T, overwrite_a=True, check_finite=False)
    except np.linalg.LinAlgError:
        work[:] = correlations
        return float(scipy.linalg.eigvalsh(work.T, overwrite_a=True, check_finite=False, subset_by_index=(0, 0))[0])
    return bound


def _by_lanczos(correlations: Floats) -> float | None:
    """The least eigenvalue, or None without convergence. A shift by 1 makes a relative tolerance work near zero."""
    is_sparse = np.count_nonzero(correlations) < SPARSE_SHARE * correlations.size
    matrix = csr_array(correlations) if is_sparse else correlations
    shifted = LinearOperator(matrix.shape, lambda vector: matrix @ vector - vector, dtype=float)
    start = np.random.default_rng(0).standard_normal(len(correlations))
    try:
        return 1 + float(eigsh(shifted, 1, which="SA", v0=start, ncv=40, maxiter=20, tol=1e-8)[0][0])
    except ArpackError:
        return None

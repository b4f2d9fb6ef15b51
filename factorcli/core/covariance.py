"""A positive definite covariance from a factor fit: B B' plus the thresholded noise covariance."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from factorcli.core.arrays import Floats
from factorcli.core.noise import NoiseCovariance

NEARLY_SINGULAR = 1e-3
"""A noise correlation matrix with an eigenvalue below this is mended."""
MENDED_EIGENVALUE = 0.05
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


def factor_covariance(estimate: NoiseCovariance) -> FactorCovariance:
    """Thresholded correlations R that are not positive definite become (1 - a) R + a I, which keeps every zero."""
    fit = estimate.fit
    matrix = estimate.correlations()
    shrinkage = _shrinkage(matrix)
    matrix *= 1 - shrinkage
    np.fill_diagonal(matrix, 1)
    variances = np.maximum(estimate.variances, LEAST_NOISE_SHARE * np.sum(fit.loadings**2, axis=1))
    deviations = np.sqrt(variances) * fit.scales
    for row, deviation in zip(matrix, deviations, strict=True):
        row *= deviation * deviations
    return FactorCovariance(fit.loadings * fit.scales[:, None], matrix, shrinkage)


def _shrinkage(correlations: Floats) -> float:
    """A Cholesky factorisation settles the usual case at a fraction of the cost of an eigenvalue."""
    work = correlations.copy()
    np.fill_diagonal(work, 1 - NEARLY_SINGULAR)
    try:
        scipy.linalg.cholesky(work.T, overwrite_a=True, check_finite=False)
    except np.linalg.LinAlgError:
        work[:] = correlations
        least = scipy.linalg.eigvalsh(work.T, overwrite_a=True, check_finite=False, subset_by_index=(0, 0))[0]
        return float((MENDED_EIGENVALUE - least) / (1 - least))
    return 0.0

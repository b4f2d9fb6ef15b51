"""Least squares with an intercept, on regressors that may be redundant."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.supervised.fit import demean
from factorcli.core.latent.supervised.loop import SPANNED

REDUNDANT = 1e-9


@dataclass(frozen=True)
class Projection:
    means: Floats  # (M,)
    basis: Floats  # (T, m): orthonormal, and equal to (regressors - means) @ mixes
    mixes: Floats  # (M, m)

    @property
    def n_coefficients(self) -> int:
        return 1 + int(self.basis.shape[1])

    @property
    def leverages(self) -> Floats:
        return 1 / len(self.basis) + np.vecdot(self.basis, self.basis)

    def slopes(self, series: Floats) -> Floats:
        """Of (T, d) series, (M, d)."""
        return self.mixes @ (self.basis.T @ demean(series))

    def predict(self, series: Floats, regressors: Floats) -> Floats:
        """What the regression of the series gives at other regressors, (M,) or (n, M)."""
        return series.mean(axis=0) + (regressors - self.means) @ self.slopes(series)

    def influence(self, regressors: Floats) -> Floats:
        """The weight of each period in the prediction at (M,) regressors, (T,)."""
        return 1 / len(self.basis) + self.basis @ ((regressors - self.means) @ self.mixes)

    def residuals(self, series: Floats) -> Floats:
        """Exactly zero for a series that the regressors span, so that rounding cannot pass for a predictor."""
        residuals = demean(series)
        floor = SPANNED * np.vecdot(residuals.T, residuals.T)
        residuals -= self.basis @ (self.basis.T @ residuals)
        residuals *= np.vecdot(residuals.T, residuals.T) > floor
        return residuals


def project_on(regressors: Floats) -> Projection:
    """The projection on a constant and (T, M) regressors, whatever their units."""
    centred = demean(regressors)
    lengths = np.linalg.norm(centred, axis=0)
    lengths[lengths == 0] = np.inf
    left, values, right = np.linalg.svd(centred / lengths, full_matrices=False)
    kept = values > REDUNDANT
    return Projection(regressors.mean(axis=0), left[:, kept], right[kept].T / values[kept] / lengths[:, None])

"""The factor specification test of Fan, Yan and Zheng (2024, Theorem 2)."""

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.factor_test.periods import Periods, Regression
from factorcli.core.latent.noise_covariance import NoiseCovariance
from factorcli.errors import MethodError

VANISHES = 1e-10
"""A variance this small beside that of uncorrelated noise is rounding error."""


class PublishedTest:
    """v'(I - P)v / phi, with P the projection on the factors and phi = w' S^-1 U' Cov(noise) U S^-1 w.

    Where assets are missing, phi is worked out for each period from the rest, and weights the regression.
    """

    def __init__(self, periods: Periods, noise: NoiseCovariance) -> None:
        weights = periods.weights
        by_asset = weights.transpose(1, 0, 2)
        shape = (len(periods.rows), *periods.factors.shape[1:] * 2)
        self.covariances: Floats = np.broadcast_to(
            weights.transpose(0, 2, 1) @ noise.times(by_asset).transpose(1, 0, 2), shape
        )
        self.uncorrelated: Floats = np.broadcast_to(weights.transpose(0, 2, 1) * noise.variances @ weights, shape)

    def statistic(self, regression: Regression) -> float:
        slopes = regression.coefficients()[: regression.factors.shape[1]]
        variances = self.covariances[regression.kept] @ slopes @ slopes
        if np.any(variances <= VANISHES * (self.uncorrelated[regression.kept] @ slopes @ slopes)):
            raise MethodError(
                "The thresholded noise covariance gives the fitted factor no positive variance. Raise "
                "--threshold-constant, or use --threshold soft."
            )
        deviations = np.sqrt(variances)
        scaled = regression.observed / deviations
        regressors = regression.regressors / deviations[:, None]
        residuals = scaled - regressors @ np.linalg.lstsq(regressors, scaled)[0]
        return float(residuals @ residuals)

"""Corollaries 2 and 3 of Fan, Yan and Zheng (2024)."""

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.intervals.regions import Regions, Uncertainty
from factorcli.core.latent.intervals.regressions import Regressions, asset_regressions, period_regressions
from factorcli.core.latent.noise_covariance import NoiseCovariance

CANCELLED = 1e-8
"""U' Sigma U this small beside its diagonal part is rounding error: the residuals are orthogonal to U."""


def published_uncertainty(fit: FactorFit, rule: str = "soft", constant: float = 1.0) -> Uncertainty:
    """A factor has covariance S^-1 U' Sigma U S^-1, and a loading Sigma_ii I / T, with Sigma thresholded."""
    noise = NoiseCovariance(fit, rule, constant)
    variances = noise.variances
    projected = fit.directions.T @ noise.times(fit.directions)
    del noise  # It holds an array as large as the panel.
    residuals = fit.residuals()
    assets = asset_regressions(fit, residuals)
    periods = period_regressions(fit, residuals)
    loadings = variances[:, None, None] * assets.inverses + assets.filling_errors()
    factors = _factor_covariances(periods, variances, projected) + periods.filling_errors()
    return Uncertainty(
        Regions(fit.factors, factors / np.outer(fit.singular_values, fit.singular_values)),
        Regions(fit.loadings, loadings[:, : fit.rank, : fit.rank]),
    )


def _factor_covariances(periods: Regressions, variances: Floats, projected: Floats) -> Floats:
    """U' Sigma U in a complete period. In one with gaps, correlation adds to the variances in the same proportion."""
    whitening = _power(periods.design.T * variances @ periods.design, -0.5)
    proportion = whitening @ projected @ whitening
    if np.linalg.eigvalsh(proportion)[0] <= CANCELLED:
        return np.full(periods.inverses.shape, np.nan)
    halves = periods.inverses @ _power(periods.non_missing_sums(variances), 0.5)
    return halves @ proportion @ halves.swapaxes(1, 2)


def _power(symmetric: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(symmetric)
    powers = np.power(values, exponent, out=np.zeros_like(values), where=values > 0)
    return (vectors * powers[..., None, :]) @ vectors.swapaxes(-1, -2)

"""The principal components of a fit's residuals, on which every allowance for the factors' own error rests.

The derivations are in docs/methods/factor-error.md.
"""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, blocks
from factorcli.core.latent.fit import FactorFit
from factorcli.core.stats.tolerances import ROUNDING_VARIANCE

N_COMPONENTS = 5
"""The residual components that are allowed for. Tuned by simulation (docs/methods/factor-error.md)."""
LEAST_GAP = 1e-3
"""Lower bound on the gap between a factor's eigenvalue and a component's, as a share of the factor's, so that a tie
gives a finite variance. Tuned by simulation (docs/methods/factor-error.md).
"""
SAMPLED_ASSETS = 100
"""The assets whose scores choose the lags. A rule of thumb: precision against time."""
SAMPLED_FACTORS = 5
"""The factors whose scores choose the lags, likewise."""


@dataclass(frozen=True)
class ResidualSpectrum:
    """E / sqrt(T) = V diag(l)^(1/2) W', for the (T, N) residuals E."""

    eigenvalues: Floats  # l, (m,), descending and positive
    periods: Floats  # V, (T, m), orthonormal
    assets: Floats  # W, (N, m), orthonormal


def residual_spectrum(fit: FactorFit, most: int | None = None) -> ResidualSpectrum:
    """The `most` leading components, or all.

    They come from the Gram matrix of the shorter side, since Lanczos is slow among eigenvalues as crowded as those of
    noise. When all are wanted, the longer of V and W takes the place of the residuals in memory.
    """
    residuals = fit.residuals()
    is_tall = fit.n_periods > fit.n_assets
    tall = residuals if is_tall else residuals.T
    squares, short = (part[..., ::-1][..., :most] for part in np.linalg.eigh(tall.T @ tall))
    positive = squares > ROUNDING_VARIANCE * squares[0]
    squares = squares[positive]
    short = short[:, positive]
    long = tall[:, : len(squares)] if most is None else np.empty((len(tall), len(squares)))
    for rows in blocks(*tall.shape):
        long[rows] = tall[rows] @ short / np.sqrt(squares)
    return ResidualSpectrum(squares / fit.n_periods, *((long, short) if is_tall else (short, long)))


def coupling_variances(
    factor_values: Floats,
    noise_values: Floats,
    noise_level: float,
    asset_overlaps: Floats,
    period_overlaps: Floats,
    n_periods: int,
) -> Floats:
    """c_jk, (m, r): the variance of the chance covariance that rotates factor k towards component j.

    The values are the eigenvalues lambda_k and l_j, and the level is mu, the mean of l over T directions. The (m, r)
    overlaps are sum_i W_ij^2 U_ik^2 and sum_t V_tj^2 F_tk^2.
    """
    levels = noise_values[:, None]
    return levels * factor_values * asset_overlaps + (levels - noise_level) ** 2 * period_overlaps / n_periods


def softened_gaps(factor_values: Floats, noise_values: Floats, couplings: Floats) -> Floats:
    """sqrt((lambda_k - l_j)^2 + c_jk), (m, r).

    c_jk divided by the square of this is the squared sine of the rotation, which stays below 1 even at a tie.
    """
    return np.sqrt(np.maximum(factor_values - noise_values[:, None], LEAST_GAP * factor_values) ** 2 + couplings)


def loading_scores(fit: FactorFit) -> Floats:
    """The leading factors times the residuals of some evenly spaced assets, (T, n, k)."""
    assets = slice(None, None, -(-fit.n_assets // SAMPLED_ASSETS))
    return fit.residuals(assets)[:, :, None] * fit.factors[:, None, :SAMPLED_FACTORS]

"""How far the estimated factors stray towards the principal components that follow them.

To first order (Anderson 1963), factor k picks up component m in proportion to their sample covariance, times
l_m / (l_k - l_m), where l is an eigenvalue. That ratio is negligible for a strong factor, but on real returns the last
factor kept and the first one left out are close, and it is often above 1.
"""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, blocks
from factorcli.core.factors import FactorFit

RUNNERS_UP = 5
SMALLEST_GAP = 1e-3
"""Eigenvalues closer than this, in proportion, are tied: the factor then carries no evidence either way."""
ROUNDING = 1e-14


@dataclass(frozen=True)
class Mixing:
    components: Floats  # (T, m): the leading principal components of the residuals, of unit length
    paths: Floats  # (m, T, r): components[t, m] * factors[t, k] * l_m / (l_k - l_m)


def factor_mixing(fit: FactorFit) -> Mixing:
    squares, components = _leading_residual_components(fit)
    kept, left_out = fit.singular_values**2, squares[:, None] / fit.n_periods
    ratios = left_out / np.maximum(kept - left_out, SMALLEST_GAP * kept)
    return Mixing(components, components.T[:, :, None] * fit.factors * ratios[:, None, :])


def _leading_residual_components(fit: FactorFit) -> tuple[Floats, Floats]:
    """From the Gram matrix of the shorter side: Lanczos is slow among eigenvalues as crowded as those of noise."""
    is_tall = fit.n_periods > fit.n_assets
    if is_tall:
        residuals = fit.residuals()
        gram = residuals.T @ residuals
    else:
        gram = np.zeros((fit.n_periods, fit.n_periods))
        for assets in blocks(fit.n_assets, fit.n_periods, 2**23):
            residuals = fit.residuals(assets)
            gram += residuals @ residuals.T
    squares, vectors = (part[..., ::-1][..., :RUNNERS_UP] for part in np.linalg.eigh(gram))
    real = squares > ROUNDING * fit.n_periods * fit.singular_values[0] ** 2
    squares, vectors = squares[real], vectors[:, real]
    return squares, residuals @ vectors / np.sqrt(squares) if is_tall else vectors

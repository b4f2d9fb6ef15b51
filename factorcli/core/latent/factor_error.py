"""The first-order error of the estimated factors along the principal components that follow them.

Factor k absorbs component m in proportion to their sample covariance, times l_m / (lambda_k - l_m), where lambda and
l are their eigenvalues (Anderson 1963). That ratio is negligible for a strong factor, but on real returns the last
factor kept and the first one left out are close, and it is often above 1. See docs/methods/factor-error.md.
"""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.residuals import LEAST_GAP, N_COMPONENTS, residual_spectrum
from factorcli.core.latent.unbalanced.fit import UnbalancedFit
from factorcli.core.latent.unbalanced.residual_components import ResidualComponents

ROUNDING = 1e-14
"""An eigenvalue this small beside the first factor's is zero."""


@dataclass(frozen=True)
class FactorError:
    components: Floats  # V, (T, m): the leading principal components of the residuals, of unit length
    influence: Floats  # (m, T, r): period t's term in the error, V_tm F_tk l_m / (lambda_k - l_m)
    asset_variances: Floats  # (m, r): of V_m'F_k, from the chance overlap of the loadings with the component's


def factor_error(fit: FactorFit) -> FactorError:
    if isinstance(fit, UnbalancedFit):
        return unbalanced_factor_error(fit, fit.residual_components)
    found = residual_spectrum(fit, N_COMPONENTS)
    kept = fit.singular_values**2
    real = found.eigenvalues > ROUNDING * kept[0]
    components = found.periods[:, real]
    left_out = found.eigenvalues[real, None]
    ratios = left_out / np.maximum(kept - left_out, LEAST_GAP * kept)
    overlaps = (found.assets[:, real] ** 2).T @ fit.directions**2
    asset_variances = fit.n_periods * ratios**2 * kept / left_out * overlaps
    return FactorError(components, components.T[:, :, None] * fit.factors * ratios[:, None, :], asset_variances)


def unbalanced_factor_error(fit: UnbalancedFit, residual: ResidualComponents) -> FactorError:
    """`factor_error` for an unbalanced fit, with the strengths of docs/methods/observed-cells.md as eigenvalues.

    It is computed in the rotation that makes the strengths diagonal, and rotated back. The variances are bounded,
    because even at a tie a factor cannot rotate by more than a right angle.
    """
    kept, rotation = np.linalg.eigh(fit.model.strengths(fit.panel))
    weights = fit.n_observed / fit.n_periods / fit.model.noise
    components = residual.series / np.sqrt(fit.n_periods)
    left_out = fit.strengths(residual.loadings)[:, None]
    gaps = np.maximum(kept - left_out, LEAST_GAP * kept)
    shares = components.T[:, :, None] * (fit.factors @ rotation) * (left_out / gaps)[:, None, :]
    overlaps = (residual.loadings.T**2 * weights / fit.model.noise) @ (fit.loadings @ rotation) ** 2
    asset_variances = fit.n_periods * overlaps / gaps**2
    bounds = 1 + (np.sum(shares**2, axis=1) + asset_variances) / fit.n_periods
    return FactorError(
        components, shares / np.sqrt(bounds)[:, None] @ rotation.T, asset_variances / bounds @ rotation.T**2
    )

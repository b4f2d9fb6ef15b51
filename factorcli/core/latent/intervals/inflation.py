"""How far the principal components of the noise inflate the errors of factors and loadings.

To first order, the error of eigenvector k along residual component j is proportional to 1 / (lambda_k - l_j). The
usual limit theory puts 1 / lambda_k in its place, which is far too small when l_j is near lambda_k. See
docs/methods/factor-error.md.
"""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, outer
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.residuals import LEAST_GAP, coupling_variances, residual_spectrum, softened_gaps
from factorcli.core.latent.strength import largest_noise_eigenvalue

NEGLIGIBLE = 0.01
"""The inflation is skipped when max(1, T / N) l_1 / lambda_r is below this, where it adds about 1% or less to a
standard error. Tuned by simulation (docs/methods/factor-error.md).
"""


@dataclass(frozen=True)
class Inflation:
    """For the factors (n = T) or the loadings (n = N)."""

    ratios: Floats  # (n, r): of the standard errors to those of the limit theory
    second_order: Floats  # (n, r, r): the covariance that correlated noise adds

    def applied(self, covariances: Floats) -> Floats:
        return covariances * outer(self.ratios) + self.second_order


def inflation(fit: FactorFit, *, wide: bool = False) -> tuple[Inflation, Inflation]:
    """The inflation of the factors' errors, and that of the loadings' errors.

    Write E / sqrt(T) = V diag(l)^(1/2) W', g_jk = 1 / (1 - l_j / lambda_k), and m for the mean of l over T
    directions. Noise of m in every direction raises lambda_k and rotates no eigenvector, so it is netted out.

        period t   squared ratio: the mean of g_jk^2, weighted by V_tj^2 l_j sum_i W_ij^2 u_ik^2
                   second order: sum_j V_tj^2 (g_jk (l_j - m) / lambda_k)^2 sum_s V_sj^2 f_sk^2
        asset i    squared ratio: the mean of (g_jk (1 - m / lambda_k))^2, weighted by W_ij^2 l_j sum_t V_tj^2 f_tk^2
                   second order: sum_j W_ij^2 (g_jk l_j)^2 / lambda_k sum_h W_hj^2 u_hk^2

    Unless the factors' intervals are to be `wide`, their g_jk takes the `softened_gaps`, and their squared ratio is
    multiplied by 1 - m / lambda_k, the share of the loadings' squared length that is not noise.
    """
    own = fit.singular_values**2
    rank = fit.rank
    if largest_noise_eigenvalue(fit) * max(1, fit.n_periods / fit.n_assets) < NEGLIGIBLE * own[-1]:
        periods, assets = (Inflation(np.ones((n, rank)), np.zeros((n, rank, rank))) for n in fit.data.shape)
        return periods, assets
    found = residual_spectrum(fit)
    by_period, by_asset = (np.square(vectors, out=vectors) for vectors in (found.periods, found.assets))
    levels = found.eigenvalues[:, None]
    mean = found.eigenvalues.sum() / fit.n_periods
    resolvent = 1 / np.maximum(1 - levels / own, LEAST_GAP)
    in_time = np.tensordot(by_period.T, outer(fit.factors), 1)
    in_assets = np.tensordot(by_asset.T, outer(fit.directions), 1)
    period_overlaps, asset_overlaps = (np.diagonal(sums, axis1=1, axis2=2) for sums in (in_time, in_assets))
    if wide:
        softened = resolvent
        signal = np.ones(rank)
    else:
        couplings = coupling_variances(own, found.eigenvalues, mean, asset_overlaps, period_overlaps, fit.n_periods)
        softened = own / softened_gaps(own, found.eigenvalues, couplings)
        signal = np.sqrt(1 - mean / own)
    return (
        Inflation(
            _error_ratios(by_period, levels * asset_overlaps, softened) * signal,
            np.tensordot(by_period, outer(softened * (levels - mean) / own) * in_time, 1),
        ),
        Inflation(
            _error_ratios(by_asset, levels * period_overlaps, resolvent * (1 - mean / own)),
            np.tensordot(by_asset, outer(resolvent * levels / fit.singular_values) * in_assets, 1),
        ),
    )


def _error_ratios(squares: Floats, weights: Floats, resolvent: Floats) -> Floats:
    """The weighted root mean square of the `resolvent` for each row, and at least 1."""
    plain = squares @ weights
    means = np.divide(squares @ (weights * resolvent**2), plain, out=np.ones_like(plain), where=plain > 0)
    return np.sqrt(np.maximum(means, 1))

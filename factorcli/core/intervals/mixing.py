"""How much a factor mixes with the principal components of the noise.

To first order, the error of eigenvector k along residual component j is proportional to 1 / (lambda_k - l_j). The
usual limit theory puts 1 / lambda_k in its place, which is far too small when l_j is near lambda_k.
"""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, blocks
from factorcli.core.factors import FactorFit
from factorcli.core.intervals.regions import outer
from factorcli.core.strength import largest_noise_eigenvalue

NO_MIXING = 0.01
"""Below this max(1, T / N) l_1 / lambda_r, mixing adds about 1% or less to a standard error, and is left out."""
LEAST_GAP = 1e-3
"""The floor under 1 - l_j / lambda_k."""
ROUNDING = 1e-12


@dataclass(frozen=True)
class Widening:
    """For the factors (n = T) or the loadings (n = N)."""

    gains: Floats  # (n, r): multiply the standard errors
    second_order: Floats  # (n, r, r): the covariance that correlated noise adds

    def applied(self, covariances: Floats) -> Floats:
        return covariances * outer(self.gains) + self.second_order


def mixing(fit: FactorFit, residuals: Floats) -> tuple[Widening, Widening]:
    """The widening of the factors and of the loadings. `residuals` is overwritten.

    Write E / sqrt(T) = V diag(l)^(1/2) W', g_jk = 1 / (1 - l_j / lambda_k), and m for the mean of l over T
    directions. Noise of m in every direction raises lambda_k and turns no eigenvector, so it is netted out.

        period t   squared gain: the mean of g_jk^2, weighted by V_tj^2 l_j sum_i W_ij^2 u_ik^2
                   second order: sum_j V_tj^2 (g_jk (l_j - m) / lambda_k)^2 sum_s V_sj^2 f_sk^2
        asset i    squared gain: the mean of (g_jk (1 - m / lambda_k))^2, weighted by W_ij^2 l_j sum_t V_tj^2 f_tk^2
                   second order: sum_j W_ij^2 (g_jk l_j)^2 / lambda_k sum_h W_hj^2 u_hk^2
    """
    own, rank = fit.singular_values**2, fit.rank
    if largest_noise_eigenvalue(fit) * max(1, fit.n_periods / fit.n_assets) < NO_MIXING * own[-1]:
        periods, assets = (Widening(np.ones((n, rank)), np.zeros((n, rank, rank))) for n in fit.data.shape)
        return periods, assets
    by_period, eigenvalues, by_asset = _squared_components(residuals)
    levels, mean = eigenvalues[:, None], eigenvalues.sum() / fit.n_periods
    gains = 1 / np.maximum(1 - levels / own, LEAST_GAP)
    in_time = np.tensordot(by_period.T, outer(fit.factors), 1)
    in_assets = np.tensordot(by_asset.T, outer(fit.directions), 1)
    return (
        Widening(
            _mean_gains(by_period, levels * np.diagonal(in_assets, axis1=1, axis2=2), gains),
            np.tensordot(by_period, outer(gains * (levels - mean) / own) * in_time, 1),
        ),
        Widening(
            _mean_gains(by_asset, levels * np.diagonal(in_time, axis1=1, axis2=2), gains * (1 - mean / own)),
            np.tensordot(by_asset, outer(gains * levels / fit.singular_values) * in_assets, 1),
        ),
    )


def _mean_gains(squares: Floats, weights: Floats, gains: Floats) -> Floats:
    """Root mean squares, and at least 1."""
    plain = squares @ weights
    means = np.divide(squares @ (weights * gains**2), plain, out=np.ones_like(plain), where=plain > 0)
    return np.sqrt(np.maximum(means, 1))


def _squared_components(residuals: Floats) -> tuple[Floats, Floats, Floats]:
    """V^2 (T, m), l (m,) and W^2 (N, m). The longer of V and W takes the place of the residuals in memory."""
    is_tall = residuals.shape[0] > residuals.shape[1]
    tall = residuals if is_tall else residuals.T
    squares, short = np.linalg.eigh(tall.T @ tall)
    kept = squares > ROUNDING * squares[-1]
    squares, short = squares[kept], short[:, kept]
    long = tall[:, : len(squares)]
    for rows in blocks(*tall.shape):
        long[rows] = (tall[rows] @ short) ** 2 / squares
    eigenvalues = squares / len(residuals)
    return (long, eigenvalues, short**2) if is_tall else (short**2, eigenvalues, long)

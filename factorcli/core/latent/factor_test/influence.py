"""How much each asset and each period moves the estimated factors: an infinitesimal jackknife of the eigenvectors.

With E the residuals, G = EE'/T, l_k the k-th eigenvalue, b the loadings and R_k = (l_k - G)^-1, factor k is off by

    sum over assets i of  R_k E[:, i] b_ik    +    sum over periods s of  R_k (G - mu_k)[:, s] F_sk

to first order, outside the span of the factors. Theorem 2 of Fan, Yan and Zheng (2024) has the first sum, with
R_k = 1 / l_k. The second is the factor's chance correlation with the noise's own components; mu_k, the mean of G's
diagonal with weights F_sk^2, is the part of G that rotates no eigenvector. See docs/methods/spanning-test.md.
"""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.factor_test.periods import Periods
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.residuals import LEAST_GAP, residual_spectrum
from factorcli.core.stats.ols import leverages, one_minus_leverage

ROUNDING = 1e-10
"""The loadings span a constant vector if they leave no more than this share of it."""


@dataclass(frozen=True)
class Influence:
    """Errors of the r factors in the n tested periods, by their source. Sources are taken to be uncorrelated."""

    assets: Floats  # (r, n, N)
    periods: Floats  # (r, n, T)
    common: Floats  # (r, n): of a shock that moves all assets alike
    direct: Floats  # (r, n, N): `assets` with R_k = 1 / l_k


def factor_influence(fit: FactorFit, tested: Periods) -> Influence:
    """Each asset's and period's term is divided by one less its leverage, as in HC3 standard errors."""
    found = residual_spectrum(fit)
    residuals = fit.residuals()
    values = found.eigenvalues
    vectors = found.periods
    coordinates = np.multiply(found.assets, np.sqrt(fit.n_periods * values), out=found.assets).T
    eigenvalues = fit.singular_values[:, None] ** 2

    period_divisors = one_minus_leverage((fit.demeaned + np.sum(fit.factors**2, axis=1)) / fit.n_periods)
    factors = fit.factors.T / period_divisors
    centres = (fit.factors.T * factors @ np.einsum("ti,ti->t", residuals, residuals) / fit.n_periods**2)[:, None]
    loadings = fit.loadings.T / one_minus_leverage(leverages(fit.directions))
    perturbation_variances = loadings**2 @ (coordinates**2).T + factors**2 @ vectors**2 * (values - centres) ** 2
    gaps = _unperturbed_gaps(eigenvalues, values, perturbation_variances / fit.n_periods)

    noise = vectors[tested.rows] * (eigenvalues / gaps)[:, None] @ coordinates
    weights = tested.weights.transpose(2, 0, 1) / one_minus_leverage(
        np.einsum("tik,ik->ti", tested.weights, fit.loadings)
    )

    resolvent = (eigenvalues - gaps - centres) / gaps + centres / eigenvalues
    periods = vectors[tested.rows] * resolvent[:, None] @ vectors.T
    periods -= (centres / eigenvalues)[:, None] * _annihilator_rows(fit, tested)
    periods *= factors[:, None]
    periods = _allow_for_gaps(periods, fit, tested)
    common = _common_shock(noise, fit, tested)
    return Influence(noise * weights, periods, common, residuals[tested.rows] * weights)


def _unperturbed_gaps(eigenvalues: Floats, values: Floats, perturbation_variances: Floats) -> Floats:
    """The distance (r, m) from each factor's sample eigenvalue to each of the noise's before level repulsion.

    An off-diagonal term of variance c lowers the noise's by c / g, so a gap g is seen as g + c / g. Where that has no
    root, half the gap is kept.
    """
    seen = np.maximum(eigenvalues - values, LEAST_GAP * eigenvalues)
    return (seen + np.sqrt(np.maximum(seen**2 - 4 * perturbation_variances, 0))) / 2


def _annihilator_rows(fit: FactorFit, tested: Periods) -> Floats:
    """The tested rows of the matrix that removes the factors and any mean, (n, T)."""
    rows = -(fit.demeaned + fit.factors[tested.rows] @ fit.factors.T) / fit.n_periods
    rows[np.arange(len(rows)), tested.rows] += 1
    return rows


def _allow_for_gaps(errors: Floats, fit: FactorFit, tested: Periods) -> Floats:
    """Scale up errors (r, n, T) by (B_o'B_o)^-1 B'B, where only the assets o are observed."""
    scaling = tested.weights.transpose(0, 2, 1) @ tested.weights * fit.singular_values**2
    return (scaling @ errors.transpose(1, 0, 2)).transpose(1, 0, 2)


def _common_shock(noise: Floats, fit: FactorFit, tested: Periods) -> Floats:
    """The factors' error from a shock to all assets alike, (r, n), which does not diversify away.

    The shock is estimated from the part of a constant vector that the loadings do not span.
    """
    unspanned = fit.n_assets - np.sum(fit.directions.sum(axis=0) ** 2)
    if unspanned <= ROUNDING * fit.n_assets:
        return np.zeros(noise.shape[:2])
    return noise.sum(axis=2) / unspanned * tested.weights.sum(axis=1).T
